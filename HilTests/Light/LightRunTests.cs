using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

[Trait("Speed", "Slow")]
public sealed class LightRunTests : CliTest
{
    private const string Spot = "pattern: spot, diameter: 200 um";
    private const string Drive = "irradiance: 1 mW/mm2, pulse: 5 ms, frequency: 60 Hz, duration: 500 ms";
    private const string Checks = "pattern: checkerboard, check: 100 um, size: 200 um, illuminance: 300 lux";
    private const string Infrared = "light: {device: virtual, wavelength: 880 nm}";
    private const string Chip = "device: dlpc900, wavelength: 880 nm, mirror: 2 um, led: red";

    [Fact]
    public void The_ourep_example_peaks_at_the_papers_spot_and_its_report_and_exports_come_from_the_store()
    {
        var run = Cli("run", Example("ourep-spots.yaml"), "--json", "--out", Out).Json;
        Assert.Equal(("pass", "true"), (run.Text("verdict"), run.Text("simulated")));
        var steps = run.List("steps");
        Assert.Equal("200 um", steps.MaxBy(step => step.Number("light.response.depolarization_mv")).Text("parameters.diameter"));
        Assert.Equal(
            [false, false, false, false, false, true],
            steps.Select(step => step.Text("light.response.notes").Contains("little or no"))
        );
        string report = File.ReadAllText(run.Text("report"));
        Assert.All(["The light on the sample", "The potential at the dendrites", "Depolarisation of a", "The whole beam"], part =>
            Assert.Contains(part, report)
        );

        var files = Cli("runs", "export", "--json", "--out", Out)
            .Json.List("files")
            .Select(file => file.ToString())
            .ToDictionary(f => Path.GetFileName(f), f => File.ReadLines(f).Count() - 1);
        Assert.Equal(
            (6, 12, 6 * 400, 6 * 3 * 128 * 128),
            (files["light.csv"], files["measurements.csv"], files["photodiode.csv"], files["maps.csv"])
        );
        Assert.Contains("up to 18.9 mV", Cli("runs", "show", "--out", Out).Output);
    }

    [Theory]
    [InlineData(
        $"{Spot}, illuminance: 300 lux, brightness: 20 %, duration: 50 ms",
        $"{Spot}, illuminance: 60 lux, duration: 50 ms"
    )]
    [InlineData($"{Checks}, reverse_every: 5 ms, duration: 50 ms", $"{Checks}, duration: 5 ms")]
    public void The_film_gets_the_grey_and_the_time_that_a_frame_really_had(string light, string plain)
    {
        var run = Run(
            $"implant: ourep\nrest: 1 s\nsteps: [{{light: {{{light}, lux_at: film}}}}, {{light: {{{plain}, lux_at: film}}}}]",
            "light: {device: virtual}\nlimits: {max_flash_rate: 50 Hz}"
        );
        Near(
            run.Json.Number("steps.1.light.response.depolarization_mv"),
            run.Json.Number("steps.0.light.response.depolarization_mv"),
            0.02
        );
    }

    [Fact]
    public void A_step_that_ends_before_its_first_lit_frame_is_an_error()
    {
        const string Bar = "pattern: moving-bar, width: 100 um, speed: 10 mm/s, travel: 10 mm, frame_time: 20 ms";
        var result = Run($"steps: [{{light: {{{Bar}, irradiance: 1 mW/mm2, duration: 40 ms}}}}]", Infrared);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("ends before the first frame with any light", result.Error);
    }

    [Theory]
    [InlineData("stimulator: {device: virtual}\narray: {type: argus-i}\n", "the protocol has no current")]
    [InlineData("", "the bench file has no 'stimulator'")]
    public void A_stimulators_flags_are_refused_for_light_alone(string more, string cause)
    {
        var result = Cli([
            "run",
            Write("p.yaml", $"steps: [{{light: {{{Spot}, {Drive}}}}}]"),
            "--bench",
            Write("b.yaml", more + Infrared),
            "--device",
            "stimjim",
            "--port",
            Path.Combine(Out, "port"),
            "--out",
            Out,
        ]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void The_prima_example_answers_each_reversal_and_remembers_its_charge()
    {
        var run = Cli("run", Example("prima-grating.yaml"), "--json", "--out", Out).Json;
        Assert.Equal("pass", run.Text("verdict"));
        Near(17.2, run.Number("steps.0.light.response.first_charge_nc"), 0.02);
        Near(13.8, run.Number("steps.0.light.response.last_charge_nc"), 0.02);
        Assert.True(run.Number("steps.0.light.response.contrast_percent") > 90);

        // The frequency doubling of Werginz 2020, Fig. 7: a burst at every reversal, two in each cycle.
        using var store = RunStore.Open(Out);
        var quarters = store.LightOf(run.Text("run_id"), 1)!.Curves[0].Values.Chunk(125).Select(bins => bins.Max()).ToArray();
        Assert.All([0, 2, 4, 6], i => Assert.True(quarters[i] > 1.5 * quarters[i + 1]));
    }

    [Theory]
    [InlineData("dlpc900.yaml", "picture.yaml", "unconfirmed", "pass")]
    [InlineData("dlpc900-photodiode.yaml", "prima-grating.yaml", "unconfirmed", "pass")]
    [InlineData("led.yaml", "led-flashes.yaml", "completed", "not-measured")]
    public void The_example_benches_play_on_their_emulators(string bench, string protocol, string outcome, string measured)
    {
        var run = Cli("run", Example(protocol), "--bench", Example($"benches/{bench}"), "--json", "--out", Out).Json;
        Assert.Equal(
            ("pass", "true", outcome),
            (run.Text("verdict"), run.Text("simulated"), run.Text("steps.0.delivery.outcome"))
        );
        Assert.Equal([measured, measured, measured], run.List("steps.0.measurements").Select(m => m.Text("status")));
    }

    [Theory]
    [InlineData("gain_error: -8 %", 1, "irradiance", 0.92)]
    [InlineData("timing_error: 3 %", 1, "light_width rate", 1.03)]
    [InlineData("gain_error: 40 %", 4, "too-bright", 0)]
    [InlineData("gain_error: -100 %", 4, "no-light", 0)]
    [InlineData("stuck_on: true", 4, "light-stays-on", 0)]
    public void The_photodiode_catches_a_planted_fault(string fault, int exit, string found, double ratio)
    {
        var result = Run(
            $"steps: [{{light: {{{Spot}, {Drive}}}, repeat: 2}}]",
            $"light: {{device: virtual, wavelength: 880 nm, faults: {{{fault}}}}}"
        );
        var step = result.Json.At("steps.0");
        Assert.Equal(exit, result.ExitCode);
        if (exit == 4)
        {
            Assert.Equal(
                (found, "partial", "not-run"),
                (step.Text("delivery.trip.cause"), step.Text("delivery.outcome"), result.Json.Text("steps.1.verdict"))
            );
            Assert.InRange(step.Number("delivery.pulses"), 1, 2);
            return;
        }

        var failed = step.List("measurements").Where(m => m.Text("status") == "fail").ToArray();
        Assert.Equal(found, string.Join(" ", failed.Select(m => m.Text("name"))));
        Near(ratio, failed[0].Number("measured") / failed[0].Number("expected"), 0.002);
    }

    [Fact]
    public void A_small_excess_trips_if_it_breaks_a_limit() =>
        Assert.Contains(
            "breaks a limit",
            Run(
                $"limits: {{max_irradiance: 1 mW/mm2}}\n{Step($"{Spot}, {Drive}")}",
                "light: {device: virtual, wavelength: 880 nm, faults: {gain_error: 2 %}}"
            )
                .Json.Text("message")
        );

    [Theory]
    [InlineData($"pattern: grating, stripe: 4 um, {Drive}", Infrared, "finer than one mirror")]
    [InlineData($"pattern: landolt-c, diameter: 0.05 deg, {Drive}", Infrared, "finer than one mirror")]
    [InlineData($"{Spot}, x: 5 mm, {Drive}", Infrared, "outside the projector's field")]
    [InlineData($"{Spot}, illuminance: 300 lux, lux_at: film, duration: 1 s", Infrared, "lux cannot describe infrared")]
    [InlineData($"{Spot}, illuminance: 300 lux, duration: 1 s", null, "lux_at")]
    [InlineData($"{Spot}, irradiance: 300 lux, duration: 1 s", null, "'illuminance'")]
    [InlineData($"{Spot}, irradiance: 1 MW/mm2, duration: 1 s", null, "letter case")]
    [InlineData(
        $"{Spot}, irradiance: 1 mW/mm2, duration: 100 us",
        $"light: {{{Chip}, emulated: true}}",
        "cannot hold an exposure of 100 µs"
    )]
    [InlineData(
        $"{Spot}, irradiance: 1 mW/mm2, pulse: 9.95 ms, frequency: 100 Hz, pulses: 3",
        $"light: {{{Chip}}}",
        "cannot hold a pause of 50 µs"
    )]
    [InlineData(
        $"{Spot}, irradiance: 11 mW/mm2, duration: 1 ms",
        $"light: {{{Chip}, emulated: true}}",
        "outside the calibration"
    )]
    [InlineData($"{Spot}, irradiance: 0.01 mW/mm2, duration: 1 ms", $"light: {{{Chip}, emulated: true}}", "neutral filter")]
    [InlineData(
        "pattern: checkerboard, check: 9 um, size: 50 um, reverse_every: 5 s, irradiance: 1 mW/mm2, pulse: 5 ms, "
            + "frequency: 60 Hz, duration: 10 s",
        $"light: {{{Chip}}}",
        "table of 400"
    )]
    [InlineData($"{Spot}, irradiance: 1 mW/mm2, pulse: 20 ms, frequency: 60 Hz, pulses: 3", Infrared, "does not fit a period")]
    [InlineData($"pattern: grating, stripe: 50 um, reverse_every: 0.5 us, {Drive}", Infrared, "shorter than the time step")]
    [InlineData($"{Spot}, stripe: 50 um, {Drive}", Infrared, "no meaning for the pattern 'spot'")]
    [InlineData($"{Spot}, groups: 3, {Drive}", Infrared, "no pixel array")]
    [InlineData($"pattern: letters, text: Ü, height: 1 mm, {Drive}", Infrared, "A to Z")]
    [InlineData($"{Spot}, {Drive}", "light: {device: led, emulated: true, wavelength: 880 nm, beam: 2 mm}", "has no mirrors")]
    [InlineData(
        "pattern: full-field, irradiance: 1 mW/mm2, pulse: 9.5 ms, frequency: 100 Hz, duration: 50 ms",
        "light: {device: led, emulated: true, wavelength: 880 nm, beam: 2 mm}",
        "cannot hold a pause of 500 µs"
    )]
    [InlineData($"{Spot}, {Drive}", "stimulator: {device: virtual}\narray: {type: argus-i}", "no light source")]
    public void Light_that_cannot_be_shown_is_bad_input_and_nothing_is_written(string light, string? bench, string cause)
    {
        var result = Run(Step(light), bench);
        Assert.Equal((2, 2), (result.ExitCode, result.Json.Number("line")));
        Assert.Contains(cause, result.Error);
        Assert.False(Directory.Exists(Out));
    }

    [Fact]
    public void An_uncalibrated_real_source_is_refused_without_being_opened()
    {
        var result = Run(Step($"{Spot}, {Drive}"), $"light: {{{Chip}}}");
        Assert.Equal(
            (3, "calibration", "false"),
            (result.ExitCode, result.Json.Text("steps.0.violations.0.rule"), result.Json.Text("simulated"))
        );
    }

    [Fact]
    public void One_refused_step_keeps_the_whole_run_dark()
    {
        var result = Run(
            $"steps: [{{light: {{{Spot}, {Drive}}}, sweep: {{irradiance: [1 mW/mm2, 9 mW/mm2]}}}}]",
            $"{Infrared}\nimplant: prima"
        );
        Assert.Equal((3, "peak-irradiance"), (result.ExitCode, result.Json.Text("steps.1.violations.0.rule")));
        Assert.All(result.Json.List("steps"), step => Assert.Equal("not-fired", step.Text("delivery.outcome")));
    }

    [Theory]
    [InlineData("implant: ourep", "can name its type")]
    [InlineData("implant: {type: prima, access_resistance: 1 Mohm}", "can name its type")]
    [InlineData("limits: {max_implant_irradiance: 9 mW/mm2}", "cannot loosen")]
    [InlineData("limits: {max_flash_rate: 20 Hz}", "cannot loosen")]
    public void A_protocol_cannot_talk_its_way_past_the_bench(string key, string cause) =>
        Assert.Contains(cause, Check($"{key}\n{Step($"{Spot}, {Drive}")}", $"{Infrared}\nimplant: prima").Error);

    [Fact]
    public void Degrees_and_room_lux_are_brought_to_the_sample()
    {
        var light = Check(Step("pattern: spot, diameter: 2°, illuminance: 30000 lx, lux_at: room, duration: 1 s"))
            .Json.At("steps.0.light");
        Assert.Equal("spot of 593.4 µm", light.Text("pattern"));
        Near(30_000 / 128.4 / 683e3, light.Number("irradiance_mw_mm2"), 0.002);
    }

    [Fact]
    public void Current_light_and_a_blank_share_a_run()
    {
        var run = Run(
            $$"""
            steps:
              - stimulus: {electrode: A1, amplitude: 20 uA, phase: 450 us}
              - light: {pattern: moving-bar, width: 100 um, travel: 1 mm, speed: 2 mm/s, irradiance: 1 uW/mm2}
              - light: {{{Spot}}, irradiance: 0 mW/mm2, duration: 500 ms}
            """
        ).Json;
        Assert.Equal(["completed", "completed", "completed"], run.List("steps").Select(step => step.Text("delivery.outcome")));
        Assert.Equal(
            ("pass", 30, 0),
            (run.Text("verdict"), run.Number("steps.1.light.frames"), run.Number("steps.2.light.drive"))
        );
        Assert.InRange(run.Number("bench_time_s"), 1.2, 1.35);
    }

    [Fact]
    public void The_intent_is_saved_before_it_lights_and_a_failed_save_keeps_it_dark()
    {
        var (protocol, plan, bench) = Planned(Infrared);
        using var rig = protocol.Light!.Setup.Open(1, new());
        using var store = RunStore.Open(Out);
        using var states = TestState.Open();
        void Play(Action<StepRecord> onSave) =>
            new ProtocolRun(protocol, plan, bench, null, store, new StoppedClock())
            {
                States = states,
                Light = rig,
                Watcher = new SaveWatcher(onSave),
            }.Execute(1, (_, _) => { }, default);

        Assert.Throws<IOException>(() => Play(_ => throw new IOException()));
        var saves = new List<(Verdict, int)>();
        Play(record => saves.Add((record.Verdict, ((VirtualBeam)SimulatedLight.Of(rig)!.Emitted).Lightings)));

        // The step is saved once more, with what the models predict.
        Assert.Equal([(Verdict.Unfinished, 0), (Verdict.Pass, 1), (Verdict.Pass, 1)], saves);
    }

    [Fact]
    public void A_trip_on_a_real_source_is_latched_for_later_runs()
    {
        var (protocol, plan, bench) = Planned(
            "light: {device: virtual, wavelength: 880 nm, faults: {stuck_on: true}}",
            place: "DLPC900"
        );
        using var store = RunStore.Open(Out);
        RunRecord Play()
        {
            using var rig = protocol.Light!.Setup.Open(1, new());
            using var states = TestState.Open();
            return new ProtocolRun(protocol, plan, bench, null, store, new StoppedClock())
            {
                States = states,
                Light = rig,
            }.Execute(1, (_, _) => { }, default);
        }

        Assert.Equal(Verdict.Fault, Play().Verdict);
        Assert.Contains("a fault is latched for DLPC900", Assert.ThrowsAny<IOException>(Play).Message);
    }

    private static string Step(string light) => $"steps:\n  - light: {{{light}}}";

    private static (Protocol, Plan, Bench) Planned(string benchText, string? place = null)
    {
        var read = BenchReader.Read(new TextFile("bench", benchText));
        var bench = read with { Light = implant => read.Light!(implant) with { Place = place } };
        var protocol = ProtocolReader.Read(new TextFile("protocol", Step($"{Spot}, {Drive}")), bench);
        return (protocol, Plan.Make(protocol.Steps, protocol.Limits, bench.Array, bench.DataSheet), bench);
    }

    private sealed class SaveWatcher(Action<StepRecord> onSave) : RunWatcher
    {
        public override void Saved(StepRecord step) => onSave(step);
    }
}
