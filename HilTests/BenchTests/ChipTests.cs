using System.Globalization;
using RetinaHil.Controller.Records;
using RetinaHil.HilTests.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Each expected size is what the bench file plants, a closed form, or what ngspice gives.</summary>
[Trait("Speed", "Slow")]
public sealed class ChipTests : BenchTestCase
{
    private const string Waiver = "waive_cff: a chip in a fixture\n",
        Shunt = "reads: one-pixel, shunt: 10 kohm",
        OnePoint = "{kind: pixel, irradiance: 2 mW/mm2, pulse: 4 ms}";

    [Fact]
    public void A_pixel_across_a_shunt_gives_the_charge_of_ngspice_and_discharges_as_its_RC_says()
    {
        var run = Play(
            Waiver + Plan("{kind: pixel, irradiance: [1 mW/mm2, 3 mW/mm2, 4 mW/mm2], pulse: 9.8 ms}"),
            OnScope(Shunt + ", invert: true, faults: {offset: 1 mV}", "{type: prima, access_resistance: 140 kohm}")
        );

        // ngspice gives 13.8 nC for 150 kΩ. In the dark, 32.4 nF discharge through 150 and 790 kΩ for 23.5 ms.
        Assert.Equal(Verdict.Pass, run.Verdict);
        Assert.Equal(13.8, Results(run, "charge")[1].Value!.Value, 0.2);
        Assert.Equal(100 * (1 - Math.Exp(-23.53 / (0.94 * 32.38))), Results(run, "discharge")[0].Value!.Value, 2.5);
        Assert.Equal(0.4, Results(run, "responsivity").Single().Value!.Value, 0.008);
        Assert.True(Results(run, "saturation").Single() is { Low: > 2.99 and < 3.01, High: > 3.99 and < 4.01 });
    }

    [Theory]
    [InlineData(Shunt)]
    [InlineData("reads: all-pixels, shunt: 200 ohm")]
    public void Weak_pixels_are_sized_one_alone_or_all_together(string chip)
    {
        var run = Play(Waiver + Plan(OnePoint), OnScope(chip, light: "faults: {pixel_responsivity: -25 %},"));

        Assert.Equal((Verdict.Fail, ResultStatus.Fail), (run.Verdict, Results(run, "current_error").Single().Status));
        Assert.Equal(0.3, Results(run, "responsivity").Single().Value!.Value, 0.006);
    }

    [Fact]
    public void A_sound_pixel_with_no_shunt_passes_though_it_keeps_its_charge_from_point_to_point()
    {
        var run = Play(
            Waiver + Plan("{kind: pixel, irradiance: [1 mW/mm2, 2 mW/mm2], pulse: 4 ms, limits: {current_error: none}}"),
            OnScope("reads: one-pixel, sensitivity: 1 uA/V", "pixels-40")
        );

        Assert.All(Results(run, "current_error"), error => Assert.Equal(0, error.Value!.Value, 5.0));
    }

    [Fact]
    public void A_clipped_channel_is_not_measured()
    {
        var run = Play(Waiver + Plan(OnePoint), OnScope("reads: one-pixel, sensitivity: 1 uA/V, range: 500 mV"));

        var error = Results(run, "current_error").Single();
        Assert.Equal((Verdict.Fail, ResultStatus.NotMeasured), (run.Verdict, error.Status));
        Assert.Contains("clipped", error.Message);
    }

    /// <summary>
    /// The example's chip and scope, under a projector with fewer mirrors. RETINAHIL_CHIPS adds random chips under a DLPC900.
    /// </summary>
    [Fact]
    public void A_dead_and_a_weak_pixel_are_found_and_sized_on_a_chip_that_is_shifted_turned_and_blurred()
    {
        string example = File.ReadAllText(Example("benches/prima-chip.yaml"));
        string bench = "light:\n  device: virtual\n" + example[example.IndexOf("  recorder:", StringComparison.Ordinal)..];

        var run = Play(File.ReadAllText(Example("pixel-map.yaml")), bench);

        AssertMap(run, (300, 173), (-450, -433), 60);
        Assert.Contains("turned by 7°", run.Steps[0].Test!.Notes[0]);
        MapRandomChips(int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_CHIPS") ?? "0", CultureInfo.InvariantCulture));
    }

    /// <summary>A batch of weak spots between two strong markers, beginning anywhere between the search's steps.</summary>
    [Fact]
    public void Two_strong_markers_do_not_stretch_a_batch_by_a_period()
    {
        const double SampleUs = 100,
            LeadUs = 50_000;
        var program = Lamps.Pulsed(new FullField(), 1, 4, 60, 0.8).On(Lamps.Projector(mirrors: 16));
        double[] heights = [4, .. Enumerable.Range(0, 46).Select(spot => 0.1 + 0.05 * (spot % 3)), 4];
        double Ua(double us) =>
            us is >= 0 and < 800_000 && us % program.PeriodUs < 4000 ? heights[(int)(us / program.PeriodUs)] : 0;
        double[] samples = [.. Enumerable.Range(0, 9000).Select(i => Ua((i + 0.5) * SampleUs - LeadUs))];

        for (double lateUs = 0; lateUs < 500; lateUs += 50)
        {
            var found = new FlashCurrents(new(lateUs - LeadUs, LeadUs, SampleUs, samples, new(0, 0), 0.01), program);
            Assert.All(heights, (ua, flash) => Assert.Equal(ua, found.HeightUa(flash).Value, 0.01));
        }
    }

    [Fact]
    public void The_current_is_drawn_against_the_light_that_was_measured()
    {
        var run = Play(
            Waiver + Plan("{kind: pixel, irradiance: [1 mW/mm2, 2 mW/mm2], pulse: 4 ms}"),
            "implant: prima\nlight: {device: virtual, faults: {gain_error: -4 %}}"
        );

        Assert.Equal(2 * 0.96, run.Steps[0].Test!.Curves[0].X[1], 0.01);
    }

    [Fact]
    public void An_amplifier_that_saturates_unknown_to_the_bench_file_gives_no_map()
    {
        var run = Play(
            Plan("{kind: pixel, map: {x: 0 um}, frequency: 120 Hz, pulse: 1 ms}"),
            OnScope("reads: all-pixels, sensitivity: 1 uA/V, faults: {saturation: 300 mV}")
        );

        Assert.Contains("amplifier saturates", Results(run, "response").Single().Message);
    }

    [Theory]
    [InlineData("pixel", "recorder: {device: rigol-ds1000z}", "cannot read a pixel's current")]
    [InlineData("film", "", "this test is for a film")]
    [InlineData("pixel", "chip: {channel: 2, " + Shunt + "}", "needs a 'recorder'")]
    [InlineData("pixel", "recorder: {device: rigol-ds1000z}, chip: {channel: 2, reads: one-pixel}", "either 'shunt'")]
    [InlineData("{kind: pixel, map: true}", "recorder: {device: rigol-ds1000z}, chip: {channel: 2, " + Shunt + "}", "all-pixels")]
    [InlineData("{kind: pixel, map: true}", "mirror: 20 um", "or finer")]
    [InlineData("{kind: pixel, map: true}", "chip: {faults: {pixels: [{x: 5 mm, y: 0 um}]}}", "no pixel there")]
    public void A_test_that_the_bench_cannot_do_is_bad_input(string test, string light, string words)
    {
        var result = Run(Waiver + Plan(test), $"implant: prima\nlight: {{device: virtual, {light}}}");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(words, result.Error);
    }

    private static void AssertMap(RunRecord run, (int X, int Y) dead, (int X, int Y) weak, double weakPercent)
    {
        var pixels = run.Steps[0].Test!.Pixels;
        double Planted(PixelRecord pixel)
        {
            var place = ((int)pixel.XUm, (int)pixel.YUm);
            return 100 - (place == dead ? 100 : 0) - (place == weak ? 100 - weakPercent : 0);
        }

        Assert.Equal((Verdict.Fail, 378), (run.Verdict, pixels.Count(pixel => pixel.Percent is not null)));
        Assert.All(pixels, pixel => Assert.Equal(Planted(pixel), pixel.Percent!.Value, 5.0));
        Assert.Equal(weakPercent, pixels.Single(pixel => pixel.State == "weak").Percent!.Value, 0.05 * weakPercent);
        Assert.Equal(2, Results(run, "response").Count(result => result.IsUnmet));
        Assert.Equal((1, 1), (Results(run, "dead_pixels").Single().Value, Results(run, "weak_pixels").Single().Value));
    }

    private void MapRandomChips(int count)
    {
        for (int seed = 1; seed <= count; seed++)
        {
            var random = new Random(seed);
            double Within(double most) => Math.Round(most * (2 * random.NextDouble() - 1), 2);
            (int X, int Y) Site(int q, int r) => (100 * q + 50 * r, (int)Math.Round(86.603 * r));
            var (dead, weak, percent) = (
                Site(random.Next(-5, 0), random.Next(-5, 6)),
                Site(random.Next(6), random.Next(-5, 6)),
                random.Next(20, 71)
            );
            string faults =
                $"x: {Within(200)} um, y: {Within(200)} um, angle: {Within(28)} deg, blur: {8 + Within(6)} um, "
                + $"stray_light: {0.05 + Within(0.05)} %, offset: {Within(5)} mV, noise: 3 mV, "
                + $"hum: {1.01 + Within(1)} mV, pixels: ["
                + $"{{x: {dead.X} um, y: {dead.Y} um, responsivity: -100 %}}, "
                + $"{{x: {weak.X} um, y: {weak.Y} um, responsivity: {percent - 100} %}}]";
            string scope = seed % 2 == 0 ? "rigol-ds1000z" : "keysight-infiniivision";
            string bench =
                "implant: prima\nlight: {device: dlpc900, emulated: true, wavelength: 880 nm, "
                + "led: red, mirror: 2.5 um, blur: 3 um, "
                + $"recorder: {{device: {scope}}}, "
                + $"chip: {{channel: 2, reads: all-pixels, sensitivity: 10 uA/V, faults: {{{faults}}}}}}}";

            var run = Play(Plan("{kind: pixel, map: true}"), bench, seed);

            var test = run.Steps[0].Test!;
            var found = test.Pixels.Select(p => (p.Percent, p.State)).ToArray();
            TestContext.Current.TestOutputHelper!.WriteLine(
                $"{faults}\n{string.Join(' ', test.Notes)}\n{string.Join(' ', found.Where(p => p.State != "good").Take(9))}; "
                    + $"sound pixels within {found.Where(p => p.State == "good").Max(p => Math.Abs(p.Percent - 100 ?? 0)):F1}"
            );
            AssertMap(run, dead, weak, percent);
        }
    }

    private static string OnScope(string chip, string implant = "prima", string light = "") =>
        $"implant: {implant}\nlight: {{device: virtual, {light} "
        + $"recorder: {{device: rigol-ds1000z}}, chip: {{channel: 2, {chip}}}}}";
}
