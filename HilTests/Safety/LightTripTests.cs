using RetinaHil.HilTests.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.HilTests.Safety;

/// <summary>Each trip of the photodiode at its edge, on pulses of 10 mW/mm² and 1 ms. Every level is doubtful by 0.5.</summary>
public class LightTripTests
{
    private const string Sees = "the photodiode sees ";

    [Theory]
    [InlineData(100, 13, 1000, null)]
    [InlineData(100, 13.1, 500, "1.31 times the light that was approved")]
    [InlineData(100, 13.1, null, "1.31 times the light that was approved")]
    [InlineData(100, 10.5, 1300, null)]
    [InlineData(100, 10.5, 1450, "1.47 times the light that was approved")]
    [InlineData(11, 11.4, 1000, null)]
    [InlineData(11, 11.6, 1000, "1.16 times the light that was approved, which breaks a limit")]
    [InlineData(20, 20.5, 1000, "2.05 times the light that was approved")]
    [InlineData(100, double.NaN, 1000, "NaN times the light that was approved")]
    public void A_quarter_more_light_trips_and_so_does_less_if_it_breaks_a_limit(
        double limit,
        double level,
        int? widthUs,
        string? seen
    ) => Assert.Equal(seen is null ? null : new Trip("too-bright", null, Sees + seen), Inspect(level, widthUs, limit: limit));

    [Fact]
    public void A_tenth_of_the_level_in_the_dark_trips()
    {
        Assert.Null(Inspect(10, dark: 1.5));
        Assert.Equal(
            new Trip("light-stays-on", null, Sees + "1.6 mW/mm² where it should be dark; switch the source off by hand"),
            Inspect(20, dark: 1.6)
        );
    }

    [Fact]
    public void Less_than_a_tenth_of_the_level_trips()
    {
        Assert.Null(Inspect(0.5));
        Assert.Equal(new Trip("no-light", null, Sees + "no light, so either the source or its monitor has failed"), Inspect(0.4));
    }

    [Fact]
    public void A_photodiode_that_saturates_with_5_percent_of_room_trips()
    {
        Assert.Null(Inspect(11, isSaturated: true));
        Assert.Equal(
            new Trip("too-bright", null, "the photodiode saturates, so it sees at least 1.11 times the light that was approved"),
            Inspect(11.1, isSaturated: true)
        );
    }

    [Fact]
    public void A_photodiode_that_saturates_trips_sooner_if_a_limit_is_nearer()
    {
        Assert.Null(Inspect(10.69, limit: 10.2, isSaturated: true));
        Assert.EndsWith(", which breaks a limit", Inspect(10.71, limit: 10.2, isSaturated: true)?.Message);
    }

    [Fact]
    public void Under_a_saturated_photodiode_dark_is_a_tenth_of_its_ceiling_and_a_low_level_is_not_darkness()
    {
        Assert.Null(Inspect(5, dark: 1, isSaturated: true));
        Assert.Equal("light-stays-on", Inspect(5, dark: 1.1, isSaturated: true)?.Cause);
        Assert.Null(Inspect(5, dark: 1.1));
        Assert.Null(Inspect(11, dark: 1.5, isSaturated: true));
        Assert.Equal("light-stays-on", Inspect(11, dark: 1.55, isSaturated: true)?.Cause);
        Assert.Null(Inspect(0.1, isSaturated: true));
    }

    [Fact]
    public void More_than_is_allowed_outside_a_step_trips()
    {
        Assert.Null(LightMonitor.InspectDark(new(1.5, 0, 0.5), 1, "before the step"));
        Assert.Equal(
            new Trip("light-stays-on", null, Sees + "light (1.6 V) before the step; switch the source off by hand"),
            LightMonitor.InspectDark(new(1.6, 0, 0.5), 1, "before the step")
        );
        Assert.NotNull(LightMonitor.InspectDark(new(double.NaN, 0), 1, "before the step"));
    }

    private static Trip? Inspect(
        double level,
        int? widthUs = null,
        double? dark = null,
        double limit = 100,
        bool isSaturated = false
    )
    {
        var program = Lamps.Pulsed(new FullField(), 10, 1, 50, 0.1).On(Lamps.Projector(mirrors: 2));
        var approved = new LightGate(LimitProfiles.Default with { IrradianceMwMm2 = new(limit, "test") }, false)
            .Review(program, default)
            .Approved!;
        return LightMonitor.Inspect(
            approved,
            new LightReading(
                new LightCapture(0, 0, 1, 0, []),
                new Reading(level, 0, 0.5),
                widthUs is { } us ? new Reading(us, 0, 50) : null,
                null,
                dark is { } some ? new Reading(some, 0, 0.5) : null
            )
            {
                IsSaturated = isSaturated,
            }
        );
    }
}
