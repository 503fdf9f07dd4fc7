using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Library;

public class OwnStimulatorTests : LibraryTest
{
    private const string OnePulse = "{electrode: A1, amplitude: 50 uA, phase: 450 us}";

    [Fact]
    public async Task It_gets_the_program_in_its_own_steps_and_its_read_back_is_measured()
    {
        var script = new DeviceScript();
        var run = await Own(script).RunAsync(Steps(Train), Options);
        Assert.Equal(["arm 1: -25x45 25x45 *10", "fire", "stop", "close"], script.Calls);
        Assert.Equal((Verdict.Pass, true, 10), (run.Verdict, run.IsSimulated, run.Steps[0].Pulses));

        var weak = await Own(new() { Gain = 0.8 }).RunAsync(Steps(Train), Options);
        var failed = weak.Steps[0].Measurements.First(measurement => measurement.Status == MeasurementStatus.Fail);
        Assert.Equal(40, Math.Abs(failed.Measured!.Value), 0.01);
    }

    [Fact]
    public async Task It_is_given_nothing_if_safety_refuses_any_step()
    {
        var script = new DeviceScript();
        var protocol = Steps(Train, Train.Replace("50 uA", "900 uA"));
        Assert.Contains(Own(script).Check(protocol).Violations, broken => broken.Rule == "charge-density");
        Assert.Empty(script.Calls);
        Assert.Equal(Verdict.Refused, (await Own(script).RunAsync(protocol, Options)).Verdict);
        Assert.Equal(["close"], script.Calls);
    }

    [Theory]
    [InlineData("arm", 0, DeliveryOutcome.NotFired)]
    [InlineData("fire", 1, DeliveryOutcome.Partial)]
    [InlineData("poll", 1, DeliveryOutcome.Partial)]
    [InlineData("stop", 1, DeliveryOutcome.Unknown)]
    public async Task A_defect_in_it_ends_in_a_stop_and_nothing_is_fired_twice(string call, int fires, DeliveryOutcome outcome)
    {
        var script = new DeviceScript { FailsIn = call };
        var run = await Own(script).RunAsync(Steps(Train, Train), Options);
        Assert.Equal((Verdict.Fault, outcome), (run.Verdict, run.Steps[0].Outcome));
        Assert.Contains($"defect in {call}", run.Message, StringComparison.Ordinal);
        Assert.Equal(fires, script.Calls.Count(made => made == "fire"));
        Assert.Equal([call == "stop" ? "stop" : "stop latched", "close"], script.Calls[^2..]);
        Assert.Equal(call == "stop", run.Steps[0].DeliveryNote?.Contains("Disconnect the electrode") ?? false);
    }

    [Theory]
    [InlineData(0L, null)]
    [InlineData(null, DeliveryOutcome.NotFired)]
    [InlineData(null, DeliveryOutcome.Completed)]
    public async Task A_count_that_cannot_be_true_is_unknown_and_the_totals_keep_every_pulse(long? pulses, DeliveryOutcome? said)
    {
        var script = new DeviceScript { AfterStop = progress => progress with { Pulses = pulses, Uncounted = said } };
        var run = await Own(script).RunAsync(Steps(Train), Options);
        Assert.Equal((Verdict.Fault, DeliveryOutcome.Unknown), (run.Verdict, run.Steps[0].Outcome));
        Assert.Equal(10, run.Record.Totals!.Electrodes.Single().Pulses);
    }

    [Fact]
    public async Task A_fault_with_no_words_is_still_recorded()
    {
        var run = await Own(new() { AfterStop = progress => progress with { Fault = "" } }).RunAsync(Steps(Train), Options);
        Assert.Equal("The interlock tripped in step 1. The driver failed, and gave no reason.", run.Message);
    }

    [Fact]
    public async Task A_real_one_keeps_its_trip_until_it_is_cleared_and_an_emulator_of_it_cannot_clear_that()
    {
        var script = new DeviceScript { SaysSimulated = false, FailsIn = "poll" };
        var bench = Own(script, simulated: false);
        Assert.False((await bench.RunAsync(Steps(OnePulse), Options)).IsSimulated);
        script.FailsIn = null;
        script.Calls.Clear();
        Assert.Null(Own(new()).ClearFault());
        Assert.Contains("a defect in poll", bench.Check(Steps(OnePulse)).LatchedTrip, StringComparison.Ordinal);
        var latched = await Assert.ThrowsAsync<DeviceException>(() =>
            bench.RunAsync(Steps(OnePulse), new() { Folder = Scratch("elsewhere") })
        );
        Assert.Contains("a fault is latched for Lab chip 7", latched.Message, StringComparison.Ordinal);
        Assert.Contains("a defect in poll", bench.ClearFault(), StringComparison.Ordinal);
        Assert.Equal(["close", "clear", "close"], script.Calls);
        Assert.Equal(Verdict.Pass, (await bench.RunAsync(Steps(OnePulse), Options)).Verdict);
    }

    [Fact]
    public async Task A_real_one_keeps_its_totals_until_they_are_reset()
    {
        var bench = Own(new() { SaysSimulated = false }, simulated: false, file: OwnBench + "limits: {max_total_pulses: 1}");
        Assert.Equal(Verdict.Pass, (await bench.RunAsync(Steps(OnePulse), Options)).Verdict);
        Assert.False(bench.Check(Steps(OnePulse)).IsApproved);
        bench.ResetTotals("a new array");
        Assert.True(bench.Check(Steps(OnePulse)).IsApproved);
    }

    [Theory]
    [InlineData(true, false, ReadBack.Levels, "IsSimulated")]
    [InlineData(false, true, ReadBack.Levels, "IsSimulated")]
    [InlineData(true, true, ReadBack.None, "ReadBack")]
    public async Task A_driver_that_is_not_the_declared_one_is_given_nothing(
        bool declared,
        bool says,
        ReadBack readBack,
        string key
    )
    {
        var script = new DeviceScript { SaysSimulated = says };
        var connected = LabStimulator.DataSheet with { ReadBack = readBack };
        var driver = new OwnStimulator(LabStimulator.DataSheet, clock => new LabStimulator(connected, clock, script))
        {
            IsSimulated = declared,
        };
        var bench = Bench(OwnBench, new() { Stimulator = driver });
        var refusal = await Assert.ThrowsAsync<DeviceException>(() => bench.RunAsync(Steps(Train), Options));
        Assert.Contains($"has another {key}", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(["close"], script.Calls);
    }

    [Fact]
    public async Task One_that_cannot_be_connected_is_a_device_fault()
    {
        var driver = new OwnStimulator(LabStimulator.DataSheet, _ => throw new TimeoutException("no answer"));
        var bench = Bench(OwnBench, new() { Stimulator = driver });
        var failure = await Assert.ThrowsAsync<DeviceException>(() => bench.RunAsync(Steps(Train), Options));
        Assert.Equal("Lab chip 7 cannot be connected: no answer", failure.Message);
    }

    [Fact]
    public async Task A_real_one_serves_one_run_at_a_time()
    {
        var script = new DeviceScript { SaysSimulated = false };
        var (bench, other) = (Own(script, simulated: false), Own(new() { SaysSimulated = false }, simulated: false));
        Exception? refusal = null;
        script.OnFire = () => refusal = Record.Exception(() => other.ResetTotals("too soon"));
        await bench.RunAsync(Steps(OnePulse), Options);
        Assert.Equal("Lab chip 7 is in use by another run", refusal?.Message);
        other.ResetTotals("a new array");
    }

    [Fact]
    public async Task The_calibration_in_its_data_sheet_is_used()
    {
        var script = new DeviceScript { Gain = 1.25 };
        var sheet = LabStimulator.DataSheet with
        {
            Calibrations = ImmutableDictionary<int, ChannelCalibration>.Empty.Add(1, new(1.25, 0, new(2030, 1, 1))),
        };
        Assert.Equal(Verdict.Pass, (await Own(script, sheet: sheet).RunAsync(Steps(Train), Options)).Verdict);
        Assert.Equal("arm 1: -20x45 20x45 *10", script.Calls[0]);
    }

    [Fact]
    public void A_driver_and_a_bench_file_that_do_not_match_are_refused()
    {
        AssertBad("needs 'stimulator: {device: own}'", () => Own(new(), file: OwnBench.Replace("own", "virtual")));
        AssertBad("needs a program that gives its driver", () => Bench(OwnBench));
        Assert.Equal(2, Check(Steps(Train).Text, OwnBench).ExitCode);
    }

    [Fact]
    public void A_data_sheet_that_no_device_can_have_is_refused()
    {
        var sheet = LabStimulator.DataSheet;
        AssertBad("ComplianceV of Lab chip 7 is NaN", () => Own(new(), sheet: sheet with { ComplianceV = double.NaN }));
        AssertBad("CurrentStepUa of Lab chip 7 is -2", () => Own(new(), sheet: sheet with { CurrentStepUa = -2 }));
        AssertBad("needs an Identity", () => Own(new(), sheet: sheet with { Identity = " " }));
        var tenth = ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(0.1, 0, default));
        AssertBad("a gain of 0.8 to 1.25", () => Own(new(), sheet: sheet with { Calibrations = tenth }));
    }
}
