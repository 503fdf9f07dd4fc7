using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.FalseAlarms;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

/// <summary>A bench file's photodiode, behind the real drivers of the source and of the recorder.</summary>
[Trait("Speed", "Slow")]
public sealed class PhotodiodeTests : CliTest
{
    private const string Projector = "dlpc900-photodiode.yaml",
        Led = "led-photodiode.yaml";
    private const string Rigol = "rigol-ds1000z",
        Pi = "raspberry-pi",
        Board = "retinahil";
    private const string Pulses = "irradiance: 2 mW/mm2, pulse: 8 ms, frequency: 60 Hz, duration: 200 ms",
        Steady = "irradiance: 2 mW/mm2, duration: 300 ms";

    /// <summary>The LED's 6.3 mW then give 1.26 V.</summary>
    private const string Sound = "gain: 2 V/mW, bandwidth: 100 kHz";

    [Theory]
    [InlineData(Projector)]
    [InlineData(Led)]
    public void On_the_example_benches_a_lamp_8_percent_too_bright_fails(string example)
    {
        var step = new MemoryRun(ExampleWith(example, "gain_error: 8 %"), ProtocolFor(example)).Play().Single();
        var failed = Assert.Single(step.Measurements, m => m.Status != MeasurementStatus.Pass);
        Assert.Equal((Verdict.Fail, "irradiance"), (step.Verdict, failed.Name));
        Near(1.08, failed.Measured!.Value / failed.Expected, 0.005);
    }

    [Theory]
    [InlineData(Projector)]
    [InlineData(Led)]
    public void On_the_example_benches_a_stuck_lamp_trips_and_is_latched(string example)
    {
        // A simulated source keeps no state between runs, so it is given a real one's place.
        var read = BenchReader.Read(new TextFile("bench", ExampleWith(example, "stuck_on: true")));
        var bench = read with { Light = implant => read.Light!(implant) with { Place = example } };
        var protocol = ProtocolReader.Read(new TextFile("protocol", ProtocolFor(example)), bench);
        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, bench.DataSheet);
        using var store = RunStore.Open(Out);
        using var rig = protocol.Light!.Setup.Connect(1);
        RunRecord Play()
        {
            using var states = TestState.Open();
            var run = new ProtocolRun(protocol, plan, bench, null, store, new StoppedClock()) { States = states, Light = rig };
            return run.Execute(1, (_, _) => { }, default);
        }

        Assert.Equal("light-stays-on", Play().Steps[0].Delivery.Trip?.Cause);
        rig.ClearFault();
        Assert.Contains($"a fault is latched for {example}", Assert.ThrowsAny<IOException>(Play).Message);
    }

    [Theory]
    [InlineData(Rigol)]
    [InlineData("rigol-dho")]
    [InlineData("keysight-infiniivision")]
    [InlineData(Pi)]
    [InlineData(Board)]
    public void Each_recorder_reads_the_true_level_width_and_rate(string recorder)
    {
        var step = Play(recorder, Pulses, "gain_error: -7 %, timing_error: 4 %", $"{Sound}, invert: true, attenuation: 2");
        Assert.All(step.Measurements, m => Assert.Equal(MeasurementStatus.Fail, m.Status));
        Near(0.93, step.Measurements[0].Measured!.Value / step.Measurements[0].Expected, 0.005);
        Near(8000 * 1.04, step.Measurements[1].Measured!.Value, 0.005);
        Near(60 / 1.04, step.Measurements[2].Measured!.Value, 0.002);
    }

    [Theory]
    [InlineData(Rigol, $"{Sound}, faults: {{unplugged: true}}", Verdict.Fault, "cable")]
    [InlineData(Pi, $"{Sound}, faults: {{unplugged: true}}", Verdict.Fault, "cable")]
    [InlineData(Board, $"{Sound}, faults: {{unplugged: true}}", Verdict.Fault, "cable")]
    [InlineData(Rigol, "gain: 20 V/mW, bandwidth: 100 kHz", Verdict.Fail, "saturates")]
    [InlineData(Pi, "gain: 6 V/mW, bandwidth: 100 kHz", Verdict.Fail, "saturates")]
    [InlineData(Board, "gain: 400 V/mW, bandwidth: 100 kHz", Verdict.Fail, "saturates")]
    [InlineData(Pi, "gain: 2 V/mW, bandwidth: 30 Hz", Verdict.Fail, "bandwidth")]
    [InlineData(Rigol, "gain: 2 V/mW, bandwidth: 2 Hz", Verdict.Fail, "bandwidth")]
    [InlineData(Pi, $"{Sound}, faults: {{bandwidth: 30 Hz}}", Verdict.Fault, "'bandwidth'")]
    [InlineData(Pi, $"{Sound}, faults: {{noise: 300 mV}}", Verdict.Fail, "noise")]
    [InlineData(Board, "gain: 0.002 V/mW, bandwidth: 100 kHz", Verdict.Fail, "noise")]
    [InlineData(Pi, $"{Sound}, faults: {{offset: -1 V}}", Verdict.Fault, "in the dark")]
    public void A_blind_photodiode_passes_nothing_and_is_named(string recorder, string photodiode, Verdict verdict, string cause)
    {
        var step = Play(recorder, Pulses, "", photodiode);
        Assert.Equal(verdict, step.Verdict);
        Assert.Contains(cause, step.Delivery.Trip?.Message ?? step.Delivery.Note);
        Assert.DoesNotContain(step.Measurements, m => m is { Name: not "rate", Status: MeasurementStatus.Pass });
    }

    [Theory]
    [InlineData(Rigol, Steady, "stuck_on: true", Sound)]
    [InlineData(Pi, Pulses, "stuck_on: true, after: 50 ms", "gain: 200 V/mW, bandwidth: 100 kHz")]
    [InlineData(Pi, Pulses, "stuck_on: true, after: 50 ms", "gain: 2 V/mW, bandwidth: 5 Hz")]
    [InlineData(Board, Steady, "never_dark: true, after: 50 ms", "gain: 0.5 V/mW, bandwidth: 100 kHz")]
    [InlineData(Rigol, Pulses, "never_dark: true, after: 50 ms", "gain: 2 V/mW, bandwidth: 2 Hz")]
    [InlineData(Pi, Pulses, "never_dark: true, after: 50 ms", $"{Sound}, faults: {{noise: 300 mV}}")]
    public void Light_that_stays_on_is_not_hidden(string recorder, string light, string fault, string photodiode) =>
        Assert.Equal("light-stays-on", Play(recorder, light, fault, photodiode).Delivery.Trip?.Cause);

    [Theory]
    [InlineData(Rigol)]
    [InlineData(Pi)]
    [InlineData(Board)]
    public void Light_that_is_on_already_keeps_the_step_from_firing(string recorder)
    {
        var delivery = Play(recorder, Pulses, "", $"{Sound}, faults: {{offset: 1 V}}").Delivery;
        Assert.Equal(DeliveryOutcome.NotFired, delivery.Outcome);
        Assert.Matches("light .*before the step|light is on already", delivery.Trip?.Message);
    }

    [Fact]
    public void A_lamp_that_drives_the_photodiode_into_saturation_trips()
    {
        var trip = Play(Pi, Pulses, "gain_error: 300 %", "gain: 3.5 V/mW, bandwidth: 100 kHz").Delivery.Trip;
        Assert.Equal("too-bright", trip?.Cause);
        Assert.Contains("saturates", trip!.Message);
    }

    /// <summary>The photodiode has 3 % of room, so a lamp that is four times too bright reads as nearly right.</summary>
    [Theory]
    [InlineData("light: {pattern: full-field, " + Pulses + "}", 100)]
    [InlineData(
        "light: {pattern: full-field, pulse: 8 ms, frequency: 60 Hz, duration: 50 ms}, "
            + "procedure: {method: quest-plus, from: 1.8 mW/mm2, to: 2 mW/mm2, stop: {trials: 4}}",
        300
    )]
    public void Good_flashes_do_not_make_up_for_later_ones_that_saturate(string step, int afterMs)
    {
        string bench = Bench(Pi, $"gain_error: 300 %, after: {afterMs} ms", Sound)
            .Replace("saturation: 5 V", "saturation: 1.32 V");
        var result = Run($"participant: {{observer: {{threshold: 1.95 mW/mm2}}}}\nsteps: [{{{step}}}]", bench);
        var shown = Cli("runs", "show", "--json", "--out", Out).Json;
        Assert.Equal((1, "not-measured"), (result.ExitCode, shown.Text("steps.0.measurements.0.status")));
        Assert.Contains("saturates", shown.Text("steps.0.delivery.note"));
        Assert.Contains("light that the photodiode could not measure", shown.Text("message"));
    }

    /// <summary>
    /// The bar is cut off by the field's edge, so its frames differ in area, and a scope cannot tell them apart.
    /// </summary>
    [Theory]
    [InlineData(0, Verdict.Pass)]
    [InlineData(10, Verdict.Fail)]
    [InlineData(-10, Verdict.Fail)]
    public void A_lamp_that_goes_wrong_late_in_a_video_fails_on_a_scope(int errorPercent, Verdict verdict)
    {
        string bench =
            "light: {device: virtual, wavelength: 880 nm, columns: 128, rows: 128, mirror: 20 um, "
            + $"faults: {{gain_error: {errorPercent} %, after: 1 s}}, recorder: {{device: {Rigol}}}, "
            + $"photodiode: {{channel: 1, share: 10 %, saturation: 5 V, {Sound}}}}}";
        string light =
            "pattern: moving-bar, width: 2 mm, x: 1 mm, travel: 1 mm, speed: 2 mm/s, "
            + "irradiance: 2 mW/mm2, pulse: 4 ms, frequency: 50 Hz, duration: 4 s";
        var step = new MemoryRun(bench, $"steps: [{{light: {{{light}}}}}]").Play().Single();
        Assert.Equal(verdict, step.Verdict);
        Assert.True(verdict == Verdict.Fail || step.Delivery.Note!.Contains("could not tell the later flashes apart"));
    }

    [Theory]
    [InlineData(Rigol, "irradiance: 2 mW/mm2, duration: 10 s")]
    [InlineData(Pi, "irradiance: 2 mW/mm2, duration: 10 s")]
    [InlineData(Pi, "irradiance: 2 mW/mm2, pulse: 8 s, frequency: 0.1 Hz, pulses: 1")]
    public void Long_light_is_watched_throughout(string recorder, string light)
    {
        var run = new MemoryRun(Bench(recorder, "gain_error: 50 %, after: 2 s", Sound), Protocol(light));
        Assert.Equal("too-bright", run.Play().Single().Delivery.Trip?.Cause);
        Assert.InRange(run.LightTime.TotalSeconds, 2, 5);
    }

    [Theory]
    [InlineData("photodiode: {channel: 1}", "needs a 'recorder'")]
    [InlineData("recorder: {device: raspberry-pi}, photodiode: {channel: 5}", "0, 2, 4 or 6")]
    [InlineData("recorder: {device: raspberry-pi}, photodiode: {channel: 4, gain: 2 V}", "voltage per power")]
    [InlineData("recorder: {device: raspberry-pi}, photodiode: {channel: 4, gain: 2 V/mW, share: 4 %}", "'bandwidth' is missing")]
    [InlineData("recorder: {device: rigol-ds1000z}", "'address' is missing")]
    [InlineData("recorder: {device: scope}", "has no 'scope'")]
    [InlineData("recorder: {device: retinahil, port: gate}", "cannot record too")]
    public void A_photodiode_that_is_wrongly_described_is_bad_input(string keys, string cause)
    {
        var result = Check(Protocol(Pulses), $"light: {{device: led, port: gate, wavelength: 880 nm, beam: 2 mm, {keys}}}");
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_channel_of_the_stimulators_scope_cannot_take_the_photodiode_too()
    {
        string bench =
            File.ReadAllText(Example("benches/virtual-scope.yaml"))
            + "light: {device: virtual, recorder: {device: scope}, photodiode: {channel: 1}}";
        Assert.Contains("channel 1 of the recorder is used twice", Check(Protocol(Pulses), bench).Error);
    }

    private static string ExampleWith(string example, string faults) =>
        File.ReadAllText(Example($"benches/{example}")).Replace("  recorder:", $"  faults: {{{faults}}}\n  recorder:");

    private static string ProtocolFor(string example) =>
        Protocol(example == Led ? "illuminance: 300 lux, lux_at: film, duration: 2 s" : Pulses.Replace("2 mW", "1 mW"));

    private static string Protocol(string light) => $"waive_cff: a test\nsteps: [{{light: {{pattern: full-field, {light}}}}}]";

    private static string Bench(string recorder, string faults, string photodiode) =>
        $"light: {{device: led, emulated: true, wavelength: 880 nm, beam: 2 mm, faults: {{{faults}}}, "
        + $"recorder: {{device: {recorder}}}, "
        + $"photodiode: {{channel: {(recorder == Pi ? 4 : 1)}, share: 10 %, saturation: 5 V, {photodiode}}}}}";

    private static StepRecord Play(string recorder, string light, string faults, string photodiode) =>
        new MemoryRun(Bench(recorder, faults, photodiode), Protocol(light)).Play().Single();
}
