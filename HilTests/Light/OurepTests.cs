using MathNet.Numerics;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

public sealed class OurepTests : CliTest
{
    [Fact]
    public void The_baseline_gives_the_papers_potentials_and_says_whose_model_it_is()
    {
        var json = Cli("predict", "ourep", "--spot", "200um", "--potential", "100mV", "--gap", "40um", "--json").Json;
        Near(68.3, json.Number("dendrite_mv"), 0.03);
        Near(38.8, json.Number("terminal_mv"), 0.03);
        Near(19.5, json.Number("depolarization_mv"), 0.1);
        Assert.Equal("the paper's model", json.Text("model"));
        Assert.Empty(json.List("warnings"));
    }

    /// <summary>That program has finite volumes and its own cable solver.</summary>
    [Theory]
    [InlineData("--potential", "150mV", 23.6, 28.7)]
    [InlineData("--retina-resistivity", "100 ohm*cm", 18.5, 23.7)]
    [InlineData("--retina-resistivity", "1000 ohm*cm", 22.5, 27.6)]
    [InlineData("--retina-resistivity", "10000 ohm*cm", 21.4, 26.5)]
    [InlineData("--gap-resistivity", "100 ohm*cm", 14.7, 19.6)]
    [InlineData("--gap-resistivity", "1000 ohm*cm", 3.5, 3.8)]
    [InlineData("--gap-resistivity", "10000 ohm*cm", 0.4, 0.4)]
    [InlineData("--cell-length", "20%", 4.6, 5.3)]
    [InlineData("--cell-length", "200%", 20.1, 25.5)]
    [InlineData("--spot", "50um", 8.7, 11.3)]
    [InlineData("--spot", "500um", 10.1, 13.5)]
    [InlineData("--spot", "2mm", 2.4, 2.6)]
    [InlineData("--gap", "1um", 23.5, null)]
    [InlineData("--gap", "200um", 3.6, null)]
    public void Depolarisation_matches_a_separate_program(string flag, string value, double passive, double? active)
    {
        var json = Cli("predict", "ourep", flag, value, "--json").Json;
        double mv = json.Number("depolarization_mv");
        Assert.Equal(passive, json.Number("passive_depolarization_mv"), 0.1);
        Assert.True(active is null || Math.Abs(mv - active.Value) < 0.1, $"{mv}");
    }

    [Theory]
    [InlineData(200, 40, 0)]
    [InlineData(1, 300, 0)]
    [InlineData(50, 1, 0)]
    [InlineData(20_000, 0, 0)]
    [InlineData(200, 40, 100)]
    [InlineData(50, 5, 500)]
    [InlineData(1, 0, 20_000)]
    public void In_a_uniform_medium_the_field_is_that_of_a_charged_disk(double spotUm, double gapUm, double offUm)
    {
        var field = new SpotField(new([new(gapUm, 70), new(300, 70)], 70), spotUm);
        double a = spotUm / 2;
        double[] heights = [gapUm, gapUm + 86.6];
        foreach (var (z, share) in heights.Zip(field.At(offUm, heights)))
        {
            Near(2 / Math.PI * Math.Asin(2 * a / (double.Hypot(offUm - a, z) + double.Hypot(offUm + a, z))), share, 1e-4);
        }

        Near(4 * a / 70 / 10, field.MicroampsPerMv, 1e-6);
    }

    [Fact]
    public void Two_layers_give_the_classical_series_of_images()
    {
        const double Thickness = 100,
            Echo = (90.0 - 1000) / (90 + 1000),
            Z = 30,
            R = 400;
        double expected =
            10
            * 1000
            / (2 * Math.PI)
            * Enumerable.Range(-400, 801).Sum(n => Math.Pow(Echo, Math.Abs(n)) / double.Hypot(R, Z - 2 * n * Thickness));
        var tissue = PixelArray.Werginz.Tissue();
        Near(expected, new ImageSeries(k => tissue.Transfer(k, Z)).OfSquare(400, 0, 1), 1e-3);
        Near(expected, new AxialField(tissue, [new(0, 4, 0, 1)]).Millivolts(R, Z), 0.03);
    }

    [Fact]
    public void The_bessel_functions_agree_with_mathnets()
    {
        var values = new double[32];
        foreach (double x in new[] { 1e-3, 0.7, Math.PI, 9.4, 19.99, 20.01, 63, 65, 900 })
        {
            Assert.Equal(SpecialFunctions.BesselJ(0, x), Bessel.J0(x), 1e-7);
            Bessel.EvenSpherical(x, values);
            Assert.All(values, (value, n) => Assert.Equal(SpecialFunctions.SphericalBesselJ(2 * n, x), value, 1e-9));
        }
    }

    [Fact]
    public void The_active_cell_rests_where_it_should_and_a_small_spot_spreads_as_in_a_separate_program()
    {
        Assert.Equal(-53.16, new OurepCell(active: true).RestMv, 0.05);
        double At(double offsetUm) =>
            new OurepSpot { DiameterUm = 50, OffsetUm = offsetUm }
                .Solve()
                .Passive.DepolarizationMv;
        Assert.InRange(At(0) / 2, At(129 / 2.0), At(125 / 2.0));
    }

    [Theory]
    [InlineData(40, 57.14)]
    [InlineData(2, 3000)]
    [Trait("Speed", "Slow")]
    public void The_solver_for_any_pattern_agrees_with_the_one_for_spots(double gapUm, double retinaOhmCm)
    {
        var film = new OurepFilm { GapUm = gapUm, RetinaOhmCm = retinaOhmCm };
        var program = new LightStimulus(new Spot(200) { XUm = 100, YUm = -40 }, 1, 50e3).On(Projector(555, 256, 2));
        var (pattern, spot) = (OurepPattern.Solve(film, program, 0, 100), new OurepSpot { Film = film }.Solve());
        var centre = pattern.OutsideMv.Values.Index().MaxBy(cell => cell.Item);
        Near(spot.DendriteMv, centre.Item, 0.015);
        Near(spot.Active.DepolarizationMv, pattern.DepolarizationMv.Values[64 * 128 + 64], 0.03);
        Assert.Equal((100, -40, false, false), (pattern.OutsideMv.XUm, pattern.OutsideMv.YUm, pattern.IsIdle, pattern.IsCoarse));
    }

    /// <summary>Far apart, each disk sees the other as a point, which lowers its current by 2a/(πd).</summary>
    [Fact]
    public void Two_spots_give_less_than_their_sum()
    {
        double Current(params double[] centres)
        {
            var map = Map.Blank(0, 0, 640, 64);
            var held = map.Fill(i =>
                centres.Any(x => double.Hypot(map.Place(i).XUm - x, map.Place(i).YUm) < 50) ? 100 : double.NaN
            );
            return new PatternField(new([], 70), held).CurrentUa;
        }

        Near(1 / (1 + 2 * 50 / (Math.PI * 400)), Current(-200, 200) / (2 * Current(200)), 0.005);
    }

    [Fact]
    public void A_wide_field_is_warned_of_and_lux_needs_its_place()
    {
        var wide = Cli("predict", "ourep", "--spot", "2mm", "--json");
        Assert.Contains("little or no response", Assert.Single(wide.Json.List("warnings")).ToString());
        Assert.Equal(2, Cli("predict", "ourep", "--illuminance", "300lux").ExitCode);
        Near(89.3, Cli("predict", "ourep", "--illuminance", "300lux", "--lux-at", "film", "--json").Json.Number("film_mv"), 0.01);
        Near(
            149.6 / 128,
            Cli("predict", "ourep", "--illuminance", "500lux", "--lux-at", "room", "--json").Json.Number("film_mv"),
            0.01
        );
    }

    [Fact]
    public void The_sweeps_find_the_papers_best_spot_and_no_effect_of_the_cells_diameter()
    {
        var json = Cli("predict", "ourep", "--sweep", "spot,cell-diameter", "--json", "--out", Out).Json;
        Assert.InRange(json.List("by_spot").MaxBy(row => row.Number("depolarization_mv")).Number("spot_um"), 150, 200);
        Assert.All(json.List("by_cell_diameter"), row => Near(20.8, row.Number("depolarization_mv"), 0.01));
        Assert.Contains("by cell diameter", File.ReadAllText(json.Text("report")));
    }
}
