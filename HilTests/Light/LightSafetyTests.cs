using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

public sealed class LightSafetyTests
{
    private const double TwoDegreesUm = 593.4;

    private static readonly FullField All = new();

    [Theory]
    [InlineData(580, 1, 2.96)]
    [InlineData(580, 2, 2.49)]
    [InlineData(580, 100, 0.936)]
    [InlineData(700, 20_000, 1.61)]
    public void The_thermal_limit_is_that_of_deloris_spreadsheet(double nm, double seconds, double milliwatts)
    {
        Near(milliwatts, RetinalExposure.ThermalMw(nm, TwoDegreesUm, seconds), 0.01);
        var found = Rule(
            "thermal",
            new LightStimulus(new Spot(TwoDegreesUm), 0.1, seconds * 1e6).On(Projector(nm, 128, TwoDegreesUm / 100))
        );
        Near(milliwatts, found.Limit * Math.PI / 4 * 0.5934 * 0.5934, 0.01);
    }

    [Theory]
    [InlineData(580, 0.0973)]
    [InlineData(400, 2.44e-4)]
    public void So_is_the_photochemical_limit(double nm, double wattsPerCm2)
    {
        var found = Rule("photochemical", new LightStimulus(new Spot(TwoDegreesUm), 1, 20_000e6).On(Projector(nm)));
        Near(wattsPerCm2, 0.1 / found.ShareOfLimit, 0.01);
    }

    [Fact]
    public void Lux_follows_the_eye()
    {
        Near(683e3, Photometry.LuxPerMwMm2(555)!.Value, 0.001);
        Near(683e3 * 0.4073, Photometry.LuxPerMwMm2(505)!.Value, 0.005);
        Near(2.3, 300 * Photometry.RetinaPerRoomLux, 0.02);
        Assert.Null(Photometry.LuxPerMwMm2(880));
    }

    [Theory]
    [InlineData(8, 10, true, "")]
    [InlineData(8.001, 1, true, "peak-irradiance")]
    [InlineData(8, 10.01, true, "mean-irradiance")]
    [InlineData(20, 10, false, "")]
    [InlineData(24, 10, false, "mean-irradiance")]
    [InlineData(101, 0.5, false, "peak-irradiance")]
    public void An_implant_lowers_the_peak_and_the_mean(double level, double ms, bool implant, string broken) =>
        Assert.Equal(
            broken,
            Broken(new LightGate(LimitProfiles.Default, implant), Pulsed(All, level, ms, 30, 3).On(Projector()))
        );

    [Fact]
    public void Steps_that_are_safe_alone_add_up_over_the_run()
    {
        // 6 mW/mm² of 880 nm reaches 4.66 × (10,000 s / t)^¼ after 3,640 s. At 450 nm, 0.01 W/cm² gives 2.45 J/cm² in 245 s.
        Assert.Equal((7, "thermal"), FirstRefused(new LightStimulus(All, 6, 600e6).On(Projector()), 0));
        Assert.Equal((25, "photochemical"), FirstRefused(new LightStimulus(All, 0.1, 10e6).On(Projector(450)), 60));
        Assert.Null(FirstRefused(new LightStimulus(All, 6, 600e6).On(Projector()), 600));
        Assert.Equal((8, "mean-irradiance"), FirstRefused(new LightStimulus(All, 50, 19e3).On(Projector()), 0.1));
    }

    [Fact]
    public void Many_bright_pulses_break_the_rule_for_repeats()
    {
        // One pulse of 1 ms may have 262 mW/mm², so 80 allows (262 / 80)⁴ = 115 of them.
        var gate = () => new LightGate(LimitProfiles.Default, false);
        Assert.Equal("", Broken(gate(), Pulsed(All, 80, 1, 10, 11).On(Projector())));
        Assert.Equal("thermal-pulses", Broken(gate(), Pulsed(All, 80, 1, 10, 12).On(Projector())));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void No_window_of_a_dense_timeline_is_worse_than_the_rules_found()
    {
        var step = Gen.Select(Gen.Int[1, 50], Gen.Int[1, 40], Gen.Int[0, 200], Gen.Int[1, 8], Gen.Int[0, 400]);
        foreach (var (nm, steps) in Gen.Select(Gen.OneOfConst(530.0, 650, 880), step.Array[1, 4]).Cases(300))
        {
            var (gate, sums, found) = (new LightGate(LimitProfiles.Default, false), new List<double> { 0 }, new List<Finding>());
            foreach (var (level, onMs, offMs, count, restMs) in steps)
            {
                int periodMs = onMs + offMs;
                var program = Pulsed(All, level, onMs, 1e3 / periodMs, count * periodMs / 1e3).On(Projector(nm));
                found.AddRange(gate.Review(program, TimeSpan.FromMilliseconds(restMs)).Findings);
                for (int ms = 0; ms < count * periodMs + restMs; ms++)
                {
                    sums.Add(sums[^1] + (ms < count * periodMs && ms % periodMs < onMs ? level / 1e3 : 0));
                }
            }

            double Most(int ms) => Enumerable.Range(0, sums.Count).Max(i => sums[Math.Min(i + ms, sums.Count - 1)] - sums[i]);
            double Allowed(int ms) => RetinalExposure.ThermalMw(nm, 2560, ms / 1e3) / (Math.PI / 4 * 2.56 * 2.56) * ms / 1e3;
            double thermal = Enumerable.Range(1, sums.Count).Max(ms => Most(ms) / Allowed(ms));
            Near(Most(1000), found.Where(f => f.Rule == "mean-irradiance").Max(f => f.Value), 1e-6);
            Near(thermal, found.Where(f => f.Rule == "thermal").Max(f => f.ShareOfLimit), 0.002);
        }
    }

    [Theory]
    [InlineData(555, 3, 5, "")]
    [InlineData(555, 4, 5, "seizure")]
    [InlineData(555, 20, 0.15, "")]
    [InlineData(555, 59.9, 1, "seizure")]
    [InlineData(555, 60, 1, "")]
    [InlineData(880, 20, 1, "")]
    public void Visible_pulses_stay_out_of_the_seizure_band_even_with_flicker_waived(
        double nm,
        double hertz,
        double seconds,
        string broken
    ) =>
        Assert.Equal(
            broken,
            Broken(new LightGate(LimitProfiles.Default, false), Pulsed(All, 0.01, 5, hertz, seconds).On(Projector(nm)))
        );

    [Fact]
    public void Reversals_and_quick_steps_flash_too_and_a_passing_bar_or_a_fade_does_not()
    {
        double Flashes(Pattern pattern, double frameMs) =>
            Rule("seizure", new LightStimulus(pattern, 0.01, 4e6) { FrameUs = frameMs * 1e3 }.On(Projector(555))).Value;
        Assert.Equal(5, Flashes(new Grating(100, 1e4, true), 100));
        Assert.Equal(1, Flashes(new Grating(100, 1e4, true), 500));
        Assert.Equal(1, Flashes(new Bar(200, 1e4, 2000, 100), 20));
        Assert.Equal(1, Flashes(new Pictures([.. Enumerable.Range(1, 10).Select(i => new Picture(1, 1, [i / 10f]))], 500), 100));
        var flash = new LightStimulus(All, 0.01, 50e3).On(Projector(555));
        Assert.Equal((4, "seizure"), FirstRefused(flash, 0.1));
        Assert.Null(FirstRefused(flash, 0.3));
    }

    [Theory]
    [InlineData(50, 49.9, FindingStatus.Broken)]
    [InlineData(50, 50, FindingStatus.Within)]
    [InlineData(60, 60, FindingStatus.Within)]
    public void A_slow_train_breaks_the_flicker_floor(double floor, double hertz, FindingStatus status)
    {
        var gate = new LightGate(LimitProfiles.Default with { CffHz = new(floor, "") }, false);
        Assert.Equal(
            status,
            gate.Review(Pulsed(All, 1, 5, hertz, 1).On(Projector()), default).Findings.Single(f => f.Rule == "cff").Status
        );
    }

    /// <summary>The charges are ngspice's, over an electrode of 908 µm².</summary>
    [Theory]
    [InlineData(3, 9.8, 17.3, FindingStatus.Within)]
    [InlineData(8, 10, 31.8, FindingStatus.Broken)]
    public void The_charge_that_light_induces_is_held_to_the_electrodes_limit(
        double level,
        double ms,
        double nc,
        FindingStatus status
    )
    {
        var found = Rule("charge-density", Pulsed(All, level, ms, 30, 1).On(Projector()), PixelArray.Prima.Circuit);
        Near(nc / 9.08, found.Value, 0.01);
        Assert.Equal(status, found.Status);
    }

    [Fact]
    public void Pulses_with_no_time_to_discharge_count_as_one() =>
        Assert.Equal(
            FindingStatus.Broken,
            Rule("charge-density", Pulsed(All, 3, 0.7, 1000, 1).On(Projector()), PixelArray.Prima.Circuit).Status
        );

    [Theory]
    [InlineData(0, 40)]
    [InlineData(5, 5)]
    public void Flashes_in_steps_of_their_own_add_up_unless_they_leave_time_to_discharge(double restMs, double likeOneOfMs)
    {
        var gate = new LightGate(LimitProfiles.Default, true, PixelArray.Prima.Circuit);
        LightProgram Flash(double ms) => new LightStimulus(All, 5, ms * 1e3).On(Projector());
        var reviews = Enumerable
            .Range(0, 8)
            .Select(_ => gate.Review(Flash(5), TimeSpan.FromMilliseconds(restMs + 1e-3)))
            .ToArray();
        Near(
            Rule("charge-density", Flash(likeOneOfMs), PixelArray.Prima.Circuit).Value,
            reviews[^1].Findings.Single(f => f.Rule == "charge-density").Value,
            0.01
        );
        Assert.Equal(restMs == 0, reviews[^1].Approved is null);
    }

    [Fact]
    public void Only_safety_can_approve_light_and_never_for_an_uncalibrated_source()
    {
        Assert.Empty(typeof(ApprovedLight).GetConstructors());
        Assert.DoesNotContain(typeof(ApprovedLight).GetProperties().Concat(typeof(LightProgram).GetProperties()), p =>
            p.CanWrite
        );
        var program = Pulsed(All, 0.01, 5, 60, 1).On(Projector() with { Calibration = null });
        Assert.Equal("calibration", Broken(new LightGate(LimitProfiles.Default, false), program));
    }

    private static Finding Rule(string rule, LightProgram program, PixelCircuit? pixel = null) =>
        new LightGate(LimitProfiles.Default, false, pixel).Review(program, default).Findings.Single(f => f.Rule == rule);

    private static string Broken(LightGate gate, LightProgram program, double restS = 0)
    {
        var review = gate.Review(program, TimeSpan.FromSeconds(restS), new("flicker is not under test"));
        string broken = string.Join(" ", review.Findings.Where(f => f.Status == FindingStatus.Broken).Select(f => f.Rule));
        Assert.Equal(broken.Length > 0, review.Approved is null);
        return broken;
    }

    private static (int, string)? FirstRefused(LightProgram program, double restS)
    {
        var gate = new LightGate(LimitProfiles.Default, false);
        return Enumerable
            .Range(1, 60)
            .Select(step => ((int, string)?)(step, Broken(gate, program, restS)))
            .FirstOrDefault(s => s!.Value.Item2.Length > 0);
    }
}
