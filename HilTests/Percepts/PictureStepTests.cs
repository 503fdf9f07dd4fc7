using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;
using SkiaSharp;

namespace RetinaHil.HilTests.Percepts;

[Trait("Speed", "Slow")]
public class PictureStepTests : CliTest
{
    private const string ArgusII = "stimulator: {device: virtual, preflight: false}\narray: {type: argus-ii}\n",
        Pulses = "phase: 450 us, frequency: 60 Hz",
        Waiver = "waive_cff: pauses between frames\n",
        Reversing = "pattern: grating, stripe: 575 um, size: 1150 um, reverse_every";

    /// <summary>The upper field is the lower retina, where row A lies. The strokes are 5 × 5 electrodes, from A4 to E8.</summary>
    private static readonly string[] LetterE = "A4 A5 A6 A7 A8 B4 C4 C5 C6 C7 C8 D4 E4 E5 E6 E7 E8".Split(' ');

    [Fact]
    public void The_letter_is_played_on_the_electrodes_under_it_and_its_percept_is_whole()
    {
        var run = Cli("run", Example("letter.yaml"), "--bench", Example("benches/argus-ii.yaml"), "--json", "--out", Out).Json;

        Assert.Equal("pass", run.Text("verdict"));
        Assert.Equal(LetterE, run.List("steps.0.trains").Select(train => train.Text("electrode")));
        Assert.InRange(Difference(run.At("steps.0")).Number("measured"), 0, 2);
        Assert.Contains("What would be seen?", File.ReadAllText(run.Text("report")));
    }

    [Fact]
    public void A_weak_channel_damages_the_percept_and_fails_the_step()
    {
        var result = Cli(
            "run",
            Example("letter.yaml"),
            "--bench",
            Example("benches/argus-ii-faulty.yaml"),
            "--json",
            "--out",
            Out
        );

        var step = result.Json.At("steps.0");
        Assert.Equal((1, "fail"), (result.ExitCode, Difference(step).Text("status")));
        IEnumerable<string> Lit(string which) => step.List($"percept.{which}").Select(lit => lit.Text("phosphene.site.name"));
        Assert.Equal(["C6"], Lit("ideal").Except(Lit("captured")));
    }

    [Fact]
    public void The_percept_s_own_tolerance_decides_where_the_others_are_wide()
    {
        JsonNode Played(string tolerance) =>
            Run(
                    $"percept: {{model: scoreboard}}\ntolerances: {{amplitude: 50 %, charge: 50 %, access_voltage: 60 %, "
                        + $"polarization_voltage: 60 %, percept: {tolerance}}}\n"
                        + $"steps: [{{stimulus: {{electrode: A1, amplitude: 60 uA, {Pulses}, duration: 100 ms}}}}]",
                    BenchWith("faults: [{kind: gain-error, size: -20 %}]")
                )
                .Json;

        var (tight, wide) = (Played("5 %"), Played("30 %"));

        Assert.Equal(("fail", "pass"), (tight.Text("verdict"), wide.Text("verdict")));
        double Brightness(string which) => wide.Number($"steps.0.percept.{which}.0.phosphene.brightness");
        Near.Equal(Math.Pow(0.8, 0.395), Brightness("captured") / Brightness("ideal"), 0.005);
    }

    /// <summary>A limit of 0.1 mC/cm² on a disk of 225 µm is 39.76 nC, or 88.3 µA for 450 µs.</summary>
    [Fact]
    public void Grey_runs_from_each_electrode_s_own_threshold_to_what_Safety_allows()
    {
        SaveImage("grey.png", 128);
        string measured =
            $"{{electrode: A1, amplitude: 40 uA, {Pulses}, pulses: 6}}, {{electrode: A2, amplitude: 95 uA, {Pulses}, pulses: 6}}";

        var step = Run(
            $"model: {{calibration: [{measured}]}}\nlimits: {{max_charge_density: 0.1 mC/cm2}}\n"
                + $"steps: [{{picture: {{pattern: image, file: grey.png, gamma: linear, dead: [B1], "
                + $"groups: 10, {Pulses}, duration: 100 ms}}}}]",
            ArgusII
        )
            .Json.At("steps.0");

        var trains = step.List("trains").ToDictionary(train => train.Text("electrode"));
        Assert.Equal(40 + (88.3 - 40) * 128 / 255, trains["A1"].Number("amplitude_ua"), 0.2);
        Assert.Equal(58, trains.Count);
        Assert.Equal(
            ["Left out as dead: B1.", "A2."],
            step.List("percept.notes").Take(2).Select((note, i) => i == 0 ? $"{note}" : $"{note}"[^3..])
        );
    }

    [Fact]
    public void Raster_groups_take_turns_and_hold_no_neighbours()
    {
        var trains = Picture($"pattern: full-field, {Pulses}, duration: 50 ms").Json.List("steps.0.trains");

        var groups = trains
            .GroupBy(train => train.Number("program.start_tick"), train => (int)train.Number("program.channel"))
            .ToArray();
        Assert.Equal([0, 3333, 6666, 10_000, 13_333], groups.Select(group => group.Key).Order());
        Assert.All(groups, group =>
            Assert.DoesNotContain(group, channel =>
                group.Contains(channel + 10) || (channel % 10 < 9 && group.Contains(channel + 1))
            )
        );
        Assert.All(groups, group => Assert.Equal(12, group.Count()));
    }

    /// <summary>Half way from 60 to 240 Hz is 150, whose period a raster rounds up to two sweeps of 240 Hz.</summary>
    [Theory]
    [InlineData(1, 150.4)]
    [InlineData(4, 120)]
    public void Grey_can_set_the_rate(int groups, double hertz)
    {
        SaveImage("grey.png", 128);

        var run = Picture(
            "pattern: image, file: grey.png, gamma: linear, width: 1.7 mm, encoding: rate, phase: 450 us, frequency: 240 Hz, "
                + $"min_frequency: 60 Hz, groups: {groups}, max_amplitude: 60 uA, duration: 100 ms"
        ).Json;

        Assert.Equal("pass", run.Text("verdict"));
        Assert.Equal(hertz, run.List("steps.0.trains").Max(train => train.Number("frequency_hz")), 0.2);
    }

    [Fact]
    public void A_moving_picture_plays_each_frame_and_is_an_animation_in_the_report()
    {
        string protocol = $"steps: [{{picture: {{{Reversing}: 100 ms, {Pulses}, duration: 400 ms}}}}]";

        var (refused, run) = (Run(protocol, ArgusII), Run(Waiver + protocol, ArgusII).Json);

        Assert.Equal((3, "cff"), (refused.ExitCode, refused.Json.Text("steps.0.violations.0.rule")));
        Assert.Equal("pass", run.Text("verdict"));
        Assert.Equal(4 * 2 * 6, run.Number("steps.0.delivery.pulses"));
        Assert.Equal(10, run.List("steps.0.safety").Single(one => one.Text("status") == "waived").Number("value"), 0.01);
        Assert.Contains("4 of 4 lit frames", File.ReadAllText(run.Text("report")));
    }

    /// <summary>Each electrode is lit in two frames of 6 pulses, so the second picture would bring it to 24.</summary>
    [Theory]
    [InlineData(11, "refused")]
    [InlineData(23, "not-run")]
    public void A_moving_picture_is_held_to_the_totals_before_its_first_frame(int most, string first)
    {
        string step = $"{{picture: {{{Reversing}: 100 ms, {Pulses}, duration: 400 ms}}}}";

        var run = Run($"{Waiver}limits: {{max_total_pulses: {most}}}\nsteps: [{step}, {step}]", ArgusII).Json;

        Assert.Equal([first, "refused"], run.List("steps").Select(one => one.Text("verdict")));
        Assert.Equal("total-pulses", run.Text("steps.1.violations.0.rule"));
    }

    [Theory]
    [InlineData("10 ms", "needs 'waive_cff'")]
    [InlineData("5 ms", "raise 'frequency'")]
    [InlineData("20 ms, encoding: rate, min_frequency: 20 Hz", "raise 'min_frequency'")]
    public void Frames_too_fast_to_be_played_as_asked_are_an_error(string frame, string cause)
    {
        var result = Picture($"{Reversing}: {frame}, phase: 450 us, frequency: 100 Hz, duration: 50 ms");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Output.Replace("\\u0027", "'"));
    }

    [Fact]
    public void A_trip_ends_a_moving_picture_and_the_record_says_where()
    {
        var run = Run(
            $"{Waiver}steps: [{{picture: {{{Reversing}: 100 ms, {Pulses}, duration: 400 ms}}}}]",
            ArgusII.Replace("preflight: false", "faults: [{kind: open, after: 150 ms}]")
        ).Json;

        Assert.Equal("fault", run.Text("steps.0.verdict"));
        Assert.EndsWith("It ended in frame 2", run.Text("steps.0.summary"));
    }

    /// <summary>The bench allows 0.5 V, which drives under 20 µA through the measured 26 kΩ.</summary>
    [Fact]
    public void A_load_that_leaves_no_range_ends_the_run_as_refused_after_pre_flight()
    {
        var result = Run(
            $"steps: [{{picture: {{pattern: spot, diameter: 400 um, x: 288 um, y: 288 um, {Pulses}, duration: 50 ms}}}}]",
            ArgusII.Replace("false", "true, compliance: 0.5 V, faults: [{kind: resistance-error, size: 1400 %}]")
        );

        Assert.Equal((3, "not-run"), (result.ExitCode, result.Json.Text("steps.0.verdict")));
        Assert.Contains("no lit electrode can reach its threshold", result.Json.Text("message"));
    }

    [Theory]
    [InlineData("check", "retinahil")]
    [InlineData("check", "stimjim")]
    [InlineData("export", "mcs-stg")]
    public void The_usual_raster_suits_the_device(string command, string bench)
    {
        string protocol = Write("white.yaml", $"steps: [{{picture: {{pattern: full-field, {Pulses}, duration: 50 ms}}}}]");

        Assert.Equal(0, Cli(command, protocol, "--bench", Example($"benches/{bench}.yaml"), "--out", Out).ExitCode);
    }

    /// <summary>Brightness falls to exp(−3.9) in the time of fading, and likewise in that of persistence.</summary>
    [Fact]
    public void Fading_begins_anew_after_a_dark_frame_and_a_train_that_has_ended_only_persists()
    {
        SaveImage("a1.png", 255);
        SaveImage("a2.png", 0);
        SaveImage("a3.png", 255);
        string picture = $"width: 500 um, x: 288 um, y: 288 um, {Pulses}, max_amplitude: 50 uA",
            train = $"amplitude: 50 uA, {Pulses}, pulses: 6";
        string protocol = Write(
            "fading.yaml",
            $"{Waiver}percept: {{model: scoreboard, fading: {{onset: 0 s, fade: 1 s, persist: 1 s}}}}\nsteps:\n"
                + $"- picture: {{pattern: image, file: a1.png, duration: 200 ms, {picture}}}\n"
                + $"- picture: {{pattern: sequence, files: a*.png, frame_time: 200 ms, {picture}}}\n"
                + $"- stimulus: [{{electrode: A1, {train}}}, {{electrode: A10, delay: 1 s, {train}}}]"
        );

        var steps = Cli("predict", "percept", protocol, "--bench", Example("benches/argus-ii.yaml"), "--json", "--out", Out)
            .Json.List("steps");

        Near.Equal(steps[0].Number("peak"), steps[1].Number("peak"), 0.01);
        Assert.InRange(steps[2].Number("centroid_x_deg"), 9, 9.7);
    }

    /// <summary>Ahuja's line is 112 + 0.56 d µA.</summary>
    [Fact]
    public void Threshold_rises_with_distance_unless_it_was_measured()
    {
        string train = $"amplitude: 20 uA, {Pulses}, pulses: 3";

        var predictions = Run(
                $"model: {{distance: {{A1: 0 um, A2: 400 um, A3: 400 um}}, calibration: {{electrode: A3, {train}}}}}\n"
                    + $"steps: [{{stimulus: {{electrode: [A1, A2, A3], {train}}}}}]"
            )
            .Json.List("steps.0.predictions");

        Near.Equal(3, predictions[1].Number("threshold_ua") / predictions[0].Number("threshold_ua"), 1e-6);
        Near.Equal(20, predictions[2].Number("threshold_ua"), 1e-6);
        Assert.Contains("Ahuja", predictions[1].Text("note"));
    }

    /// <summary>The spot is 300 µm to the right and up, or 1.12°.</summary>
    [Fact]
    public void PRIMA_s_currents_get_a_percept_where_the_light_falls()
    {
        string protocol = Write(
            "spot.yaml",
            "implant: prima\npercept: {eye: left}\n"
                + "steps: [{light: {pattern: spot, diameter: 400 um, x: 300 um, y: 300 um, irradiance: 3 mW/mm2, "
                + "pulse: 4 ms, frequency: 60 Hz, pulses: 2}}]"
        );

        var found = Cli("predict", "percept", protocol, "--json", "--out", Out).Json;

        var step = found.At("steps.0");
        Assert.Contains("scoreboard model (Beyeler et al. 2019), with rho 50 µm", found.Text("notes.0"));
        Assert.Equal(1.12, step.Number("centroid_x_deg"), 0.1);
        Assert.Equal(1.12, step.Number("centroid_y_deg"), 0.1);
    }

    [Theory]
    [InlineData("pattern: image, file: empty.png", "", "no PNG or JPEG")]
    [InlineData("pattern: image, file: black.png", "", "black all over")]
    [InlineData("pattern: image, file: absent.png", "", "absent.png")]
    [InlineData("pattern: image, file: huge.png", "", "too large")]
    [InlineData("pattern: spot, diameter: 50 um", "", "lights no electrode")]
    [InlineData("pattern: full-field, max_amplitude: 1 uA", "", "no lit electrode can reach its threshold")]
    [InlineData("pattern: full-field, groups: 30", "", "do not fit the period")]
    [InlineData("pattern: full-field", "percept: {x: 11 mm}\n", "retina ends at 12 mm")]
    public void A_bad_picture_is_refused_and_nothing_is_fired(string keys, string before, string cause)
    {
        Write("empty.png", "");
        SaveImage("black.png", 0);
        byte[] huge = File.ReadAllBytes(Scratch("black.png"));
        (huge[18], huge[22]) = (0x70, 0x70);
        System.Buffers.Binary.BinaryPrimitives.WriteUInt32BigEndian(
            huge.AsSpan(29),
            System.IO.Hashing.Crc32.HashToUInt32(huge.AsSpan(12, 17))
        );
        File.WriteAllBytes(Scratch("huge.png"), huge);

        var result = Run($"{before}steps: [{{picture: {{{keys}, {Pulses}, duration: 100 ms}}}}]", ArgusII);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Output);
        Assert.False(File.Exists(Path.Combine(Out, "runs.db")));
    }

    private static JsonNode Difference(JsonNode? step) =>
        step.List("measurements").Single(m => m.Text("name") == "percept_difference");

    private CliResult Picture(string keys) => Run($"steps: [{{picture: {{{keys}}}}}]", ArgusII);

    private void SaveImage(string name, byte grey)
    {
        using var bitmap = new SKBitmap(20, 12);
        bitmap.Erase(new(grey, grey, grey));
        using var png = bitmap.Encode(SKEncodedImageFormat.Png, 100);
        File.WriteAllBytes(Scratch(name), png.ToArray());
    }
}
