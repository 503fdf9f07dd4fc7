using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Light;

namespace RetinaHil.HilTests.Library;

public class OwnLightTests : LibraryTest
{
    private const string File = "light: {device: own}";

    [Fact]
    public async Task It_gets_the_drive_from_its_calibration_and_its_light_is_said_to_be_not_measured()
    {
        var script = new DeviceScript();
        var run = await Own(script).RunAsync(Flashes("2.005 mW/mm2"), Options);
        Assert.Equal(["arm 200 for 4000 *10", "fire", "stop", "close"], script.Calls);
        Assert.Equal((Verdict.Pass, true, DeliveryOutcome.Unconfirmed), (run.Verdict, run.IsSimulated, run.Steps[0].Outcome));
        Assert.Equal([MeasurementStatus.NotMeasured], run.Steps[0].Measurements.Select(one => one.Status).Distinct());
        Assert.False(run.Record.Bench.Light!.HasPhotodiode);
    }

    [Fact]
    public async Task It_is_not_even_connected_for_light_that_is_too_bright_or_has_no_calibration()
    {
        var script = new DeviceScript();
        Assert.Equal(Verdict.Refused, (await Own(script).RunAsync(Flashes("900 mW/mm2"), Options)).Verdict);
        var unknown = Own(script, LabLamp.DataSheet with { Calibration = null });
        Assert.Equal(Verdict.Refused, (await unknown.RunAsync(Flashes("2 mW/mm2"), Options)).Verdict);
        Assert.Empty(script.Calls);
    }

    [Fact]
    public async Task One_that_says_it_is_still_on_after_a_stop_trips()
    {
        var run = await Own(new() { StaysOn = true }).RunAsync(Flashes("2 mW/mm2"), Options);
        Assert.Equal((Verdict.Fault, DeliveryOutcome.Unknown), (run.Verdict, run.Steps[0].Outcome));
        Assert.Contains("switch it off by hand", run.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(10, Verdict.Pass, DeliveryOutcome.Completed)]
    [InlineData(0, Verdict.Fault, DeliveryOutcome.Unknown)]
    [InlineData(99, Verdict.Fault, DeliveryOutcome.Unknown)]
    public async Task One_that_counts_must_keep_its_count(long flashes, Verdict verdict, DeliveryOutcome outcome)
    {
        var run = await Own(new() { FlashesAtStop = flashes }).RunAsync(Flashes("2 mW/mm2"), Options);
        Assert.Equal((verdict, outcome, verdict == Verdict.Fault), (run.Verdict, run.Steps[0].Outcome, run.Trip is not null));
    }

    [Fact]
    public async Task A_real_one_is_not_taken_for_a_simulation()
    {
        var script = new DeviceScript { SaysSimulated = false };
        await Assert.ThrowsAsync<DeviceException>(() => Own(script).RunAsync(Flashes("2 mW/mm2"), Options));
        Assert.Equal(["close"], script.Calls);
    }

    [Fact]
    public async Task A_real_one_keeps_its_trip_until_it_is_cleared()
    {
        var script = new DeviceScript { FailsIn = "poll", SaysSimulated = false };
        var bench = Own(script, simulated: false);
        var run = await bench.RunAsync(Flashes("2 mW/mm2"), Options);
        Assert.Equal((Verdict.Fault, false), (run.Verdict, run.IsSimulated));
        Assert.Equal(["fire", "stop latched", "close"], script.Calls[1..]);
        await Assert.ThrowsAsync<DeviceException>(() => bench.RunAsync(Flashes("2 mW/mm2"), Options));
        Assert.Contains("a defect in poll", bench.ClearFault(), StringComparison.Ordinal);
        Assert.Null(bench.ClearFault());
    }

    [Fact]
    public async Task A_source_that_differs_from_its_data_sheet_shows_nothing()
    {
        var script = new DeviceScript();
        var green = LabLamp.DataSheet with { WavelengthNm = 530 };
        var driver = new OwnLight(LabLamp.DataSheet, clock => new LabLamp(green, clock, script)) { IsSimulated = true };
        await Assert.ThrowsAsync<DeviceException>(() =>
            Bench(File, new() { Light = driver }).RunAsync(Flashes("2 mW/mm2"), Options)
        );
        Assert.Equal(["close"], script.Calls);
    }

    [Fact]
    public void A_data_sheet_that_cannot_be_judged_is_refused()
    {
        var sheet = LabLamp.DataSheet;
        AssertBad("400 to 1050 nm", () => Own(new(), sheet with { WavelengthNm = 365 }));
        AssertBad("must cover its beam", () => Own(new(), sheet with { BeamDiameterUm = 5000 }));
        AssertBad("must be above zero", () => Own(new(), sheet with { Grid = new(64, 64, double.NaN) }));
        AssertBad("no longest time", () => Own(new(), sheet with { LongestExposureUs = 10 }));
        AssertBad("needs a program that gives its driver", () => Bench(File));
    }

    private static ProtocolFile Flashes(string irradiance) =>
        ProtocolFile.Parse(
            $"steps: [{{light: {{pattern: full-field, irradiance: {irradiance}, pulse: 4 ms, frequency: 100 Hz, duration: 100 ms}}}}]"
        );

    private static LabBench Own(DeviceScript script, LightDevice? sheet = null, bool simulated = true)
    {
        return Bench(
            File,
            new()
            {
                Light = new(sheet ?? LabLamp.DataSheet, clock => new LabLamp(sheet ?? LabLamp.DataSheet, clock, script))
                {
                    IsSimulated = simulated,
                },
            }
        );
    }
}
