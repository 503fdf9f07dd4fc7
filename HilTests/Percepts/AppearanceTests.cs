using RetinaHil.Controller.Workflows.Papers;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Percepts;

namespace RetinaHil.HilTests.Percepts;

public class AppearanceTests
{
    private static readonly PerceptModel Steady = PerceptModel.Usual(SpatialKind.AxonMap) with { Fading = null };

    [Fact]
    public void The_standard_train_has_a_brightness_of_10_and_the_given_rho()
    {
        var seen = Assert.Single(Steady.See([Drive("A", 1.25, 20)])).Phosphene;

        Assert.Equal((10, 300), (seen.Brightness, seen.RhoUm));
        Assert.Empty(Steady.Extrapolations([Drive("A", 1.25, 20)]));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_electrode_under_its_threshold_stays_dark(bool isBiphasic)
    {
        var seen = (Steady with { Kind = isBiphasic ? SpatialKind.BiphasicAxonMap : SpatialKind.AxonMap }).See([
            Drive("A", 0.99, 20),
            Drive("B", 1, 20, xUm: 5000),
        ]);

        Assert.Equal("B", Assert.Single(seen).Phosphene.Site.Name);
    }

    /// <summary>
    /// For equal currents the pair's is √(1 + γ/2) of what it would be. Brightness goes as that to the power 0.395.
    /// </summary>
    [Theory]
    [InlineData(800, 9, -0.569)]
    [InlineData(800, 11, -0.569)]
    [InlineData(800, 19.625, -0.343)]
    [InlineData(1600, 0.075, 0.1)]
    [InlineData(3000, 9, 0)]
    public void Two_electrodes_interact_by_their_delay_and_distance(double xUm, double delayMs, double gamma)
    {
        double alone = Steady.See([Drive("A", 2, 50)])[0].Phosphene.Brightness;

        var pair = Steady.See([Drive("A", 2, 50), Drive("B", 2, 50, xUm) with { DelayMs = delayMs }]);

        Assert.All(pair, lit => Near.Equal(alone * Math.Pow(1 + gamma / 2, 0.395 / 2), lit.Phosphene.Brightness, 1e-9));
    }

    [Fact]
    public void Brightness_fades_through_the_frames_and_persists_after_them()
    {
        var model = Steady with { Fading = new(1, 39, 3.9) };
        var frame = Drive("A", 1.25, 20) with { DurationS = 6 };

        var second = model.See([frame], model.See([frame]), elapsedS: 5);
        var after = model.See([], second, elapsedS: 2);

        Near.Equal(10 / Math.E, second[0].Phosphene.Brightness, 1e-9);
        Near.Equal(10 / Math.Exp(3), after[0].Phosphene.Brightness, 1e-9);
        Assert.Empty(Steady.See([], second, elapsedS: 0.1));
    }

    [Theory]
    [InlineData(7, 20, 0.45, 1, "1.25 to 6 times")]
    [InlineData(2, 200, 0.45, 1, "15 to 120 Hz")]
    [InlineData(2, 20, 0.1, 1, "0.45 ms")]
    [InlineData(2, 20, 0.45, 100, "60 s")]
    public void What_lies_outside_the_data_is_named(
        double multiple,
        double hertz,
        double phaseMs,
        double seconds,
        string range
    ) =>
        Assert.Contains(
            range,
            Assert.Single(
                PerceptModel
                    .Usual(SpatialKind.AxonMap)
                    .Extrapolations([Drive("A", multiple, hertz) with { PhaseMs = phaseMs, DurationS = seconds }])
            )
        );

    private static SiteDrive Drive(string name, double multiple, double hertz, double xUm = 0) =>
        new(new(name, xUm, 0), multiple, multiple, hertz, 0.45, 0, 0.5);
}

/// <summary>The files stand beside horsager2009.csv. The expected errors are from the same fits in Python.</summary>
[Trait("Needs", "PatientData")]
public class PerceptDataTests : CliTest
{
    private static string DataFile
    {
        get
        {
            string? path = Environment.GetEnvironmentVariable("RETINAHIL_HORSAGER_DATA");
            Assert.SkipUnless(
                File.Exists(Path.Combine(Path.GetDirectoryName(path) ?? "", "nanduri2012.csv")),
                "There are no patients' data."
            );
            return path!;
        }
    }

    [Fact]
    public void Reproduce_gives_the_errors_on_what_was_left_out()
    {
        var claims = Cli("reproduce", "percepts", "--data", DataFile, "--json", "--out", Out).Json.List("claims");

        Assert.Equal([0.133, 0.169, 3.15, 2.02, 2.35, 0.044], claims.Select(c => c.Number("computed")), (a, b) =>
            Math.Abs(a / b - 1) < 0.01
        );
        Assert.Equal([true, false, true, true, true, true], claims.Select(claim => claim.Text("agrees") == "true"));
    }

    [Fact]
    public void The_built_in_constants_are_the_fits_to_all_the_data()
    {
        var data = new PerceptData(Path.GetDirectoryName(DataFile)!);
        double[] builtIn =
        [
            Appearance.AmplitudePower,
            Appearance.RatePower,
            Appearance.SizePower,
            .. from um in Enumerable.Range(1, 2) from ms in PairInteraction.DelaysMs select PairInteraction.Gamma(ms, 800 * um),
        ];

        Assert.Equal(builtIn, [.. data.Brightness().Constants, .. data.Size().Constants, .. data.Pairs().Constants], (a, b) =>
            Math.Abs(a - b) < 0.001
        );
        Assert.Equal([new Fading().FadeS, new Fading().PersistS], data.Fading(byUser: true).Constants[2..], (a, b) =>
            Math.Abs(a / b - 1) < 0.01
        );
    }
}
