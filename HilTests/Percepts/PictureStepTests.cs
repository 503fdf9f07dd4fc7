using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;
using SkiaSharp;

namespace RetinaHil.HilTests.Percepts;

[Trait("Speed", "Slow")]
public class PictureStepTests : CliTest
{
    private const string ArgusII = "stimulator: {device: virtual, preflight: false}\narray: {type: argus-ii}\n",
        Pulses = "phase: 450 us, frequency: 60 Hz";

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
        string protocol =
            "steps: [{picture: {pattern: grating, stripe: 575 um, size: 1150 um, reverse_every: 100 ms, "
            + $"{Pulses}, duration: 400 ms}}}}]";

        var (refused, run) = (Run(protocol, ArgusII), Run("waive_cff: pauses between frames\n" + protocol, ArgusII).Json);

        Assert.Equal((3, "cff"), (refused.ExitCode, refused.Json.Text("steps.0.violations.0.rule")));
        Assert.Equal("pass", run.Text("verdict"));
        Assert.Equal(4 * 2 * 6, run.Number("steps.0.delivery.pulses"));
        Assert.Contains("4 of 4 lit frames", File.ReadAllText(run.Text("report")));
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
            "implant: prima\nsteps: [{light: {pattern: spot, diameter: 400 um, x: 300 um, y: 300 um, irradiance: 3 mW/mm2, "
                + "pulse: 4 ms, frequency: 60 Hz, pulses: 2}}]"
        );

        var step = Cli("predict", "percept", protocol, "--json", "--out", Out).Json.At("steps.0");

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
