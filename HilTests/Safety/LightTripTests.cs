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

    private static Trip? Inspect(double level, int? widthUs = null, double? dark = null, double limit = 100)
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
        );
    }
}
