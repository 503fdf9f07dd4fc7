using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Exposure;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Safety;

/// <summary>The light of earlier runs. The field is 2 mm wide.</summary>
public class EarlierLightTests
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    [Fact]
    public void An_earlier_run_counts_as_an_earlier_step_would()
    {
        var (first, second) = (Pulsed(new FullField(), 1, 40, 20, 30).On(Field(530)), Steady(530, 0.5, 2));
        var oneRun = new LightGate(LimitProfiles.Default, true, PixelArray.Prima.Circuit);
        oneRun.Review(first, Second);
        var twoRuns = new LightGate(LimitProfiles.Default, true, PixelArray.Prima.Circuit) { Earlier = [Past(first, Second)] };
        Assert.Equal(oneRun.Review(second, default).Findings.ToArray(), twoRuns.Review(second, default).Findings);
    }

    /// <summary>The limit at 500 nm is ten times that at 450, and there is none at 880.</summary>
    [Theory]
    [InlineData(450, 450, 1.1)]
    [InlineData(450, 500, 10.1)]
    [InlineData(500, 450, 0.2)]
    [InlineData(880, 450, 0.1)]
    public void Light_of_another_colour_takes_the_share_of_the_photochemical_limit_that_it_took_of_its_own(
        double thenNm,
        double nowNm,
        double jCm2
    ) => Near(jCm2, Find("photochemical", Steady(nowNm, 0.1, 10), Past(Steady(thenNm, 0.1, 100), Second)).Value, 1e-9);

    /// <summary>The thermal limit at 880 nm is 10^0.36 of that at 700, which is 5.44 times that of green.</summary>
    [Theory]
    [InlineData(880, 700, 1 / 2.29087)]
    [InlineData(530, 700, 5.44)]
    public void And_so_it_does_of_the_thermal_limit(double thenNm, double nowNm, double weight)
    {
        var found = Find("thermal", Steady(nowNm, 1, 10), Past(Steady(thenNm, 4, 1000), Second));
        Near((4 * weight * 1000 + 10) / 1011, found.Value, 1e-2);
    }

    [Fact]
    public void It_stops_counting_after_10000_s()
    {
        Assert.Equal(10_000, LightGate.Memory.TotalSeconds);
        Near(0.1, Find("photochemical", Steady(450, 0.1, 10), Past(Steady(450, 0.1, 100), LightGate.Memory)).Value, 1e-9);
    }

    [Fact]
    public void A_wide_earlier_spot_lowers_the_limit_for_a_small_one_and_a_blank_does_not()
    {
        var small = new LightStimulus(new FullField(), 1, 1e6).On(Projector(700, 2, 85));
        var wide = Past(Steady(700, 0.001, 1), TimeSpan.FromSeconds(9000));
        double alone = Find("thermal", small).Limit;

        // Up to 1.7 mm the limit on irradiance falls as one over the diameter, and then stays.
        Near(alone / 10, Find("thermal", small, wide).Limit, 1e-9);
        Assert.Equal(alone, Find("thermal", small, wide with { OnUs = 0 }).Limit);
    }

    [Fact]
    public void Its_spot_is_the_longer_side_of_what_was_lit() =>
        Assert.Equal(3000, LightExposure.Of(Steady(700, 1, 1), new MirrorBox(0, 0, 0, 2)).SpotUm);

    [Fact]
    public void Light_that_has_not_been_off_for_a_second_is_not_taken()
    {
        var recent = Past(Steady(530, 1, 1), Second - TimeSpan.FromTicks(1));
        var error = Assert.Throws<ArgumentException>(() => new LightGate(LimitProfiles.Default, false) { Earlier = [recent] });
        Assert.Contains("not been off for long enough", error.Message);
    }

    private static LightDevice Field(double nm) => Projector(nm, 2, 1000);

    private static LightProgram Steady(double nm, double mwMm2, double seconds) =>
        new LightStimulus(new FullField(), mwMm2, seconds * 1e6).On(Field(nm));

    private static LightExposure Past(LightProgram program, TimeSpan dark) =>
        LightExposure.Of(program, program.Box) with
        {
            DarkAfter = dark,
        };

    private static Finding Find(string rule, LightProgram program, params LightExposure[] earlier) =>
        new LightGate(LimitProfiles.Default, false) { Earlier = [.. earlier] }
            .Review(program, default)
            .Findings.Single(f => f.Rule == rule);
}
