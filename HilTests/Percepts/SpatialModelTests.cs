using System.Globalization;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Percepts;

namespace RetinaHil.HilTests.Percepts;

[Trait("Speed", "Slow")]
public class SpatialModelTests(ITestOutputHelper output) : CliTest
{
    private const string Heading = "model,implant,eye,x_um,y_um,rotation_deg,rho_um,lambda_um,electrodes,range_deg,step_deg\n";

    /// <summary>pulse2percept computed the table, with 64,000 bundles of 8,000 points.</summary>
    [Fact]
    public void Every_golden_case_agrees()
    {
        string path = Repository.PathOf("HilTests/Data/percept-golden.csv");
        string[][] lines = [.. File.ReadAllLines(path).Select(line => line.Split(','))];

        var cases = Cli("predict", "percept", "--cases", path, "--json").Json.List("cases");

        Assert.Equal(24, cases.Length);
        var worst = new Dictionary<string, double>();
        foreach (var (line, found) in lines.Skip(1).Zip(cases))
        {
            double Golden(string key) => double.Parse(line[Array.IndexOf(lines[0], key)], CultureInfo.InvariantCulture);
            void Within(string key, double tolerance, double modulus = 1e9)
            {
                double share = Math.Abs(Math.IEEERemainder(found.Number(key) - Golden(key), modulus)) / tolerance;
                worst[key] = Math.Max(worst.GetValueOrDefault(key), share);
                Assert.True(share <= 1, $"{line[0]} {key}: {found.Number(key)} for {Golden(key)}");
            }

            Array.ForEach(["peak", "major_deg", "minor_deg"], key => Within(key, 0.005 * Golden(key)));
            Array.ForEach(["centroid_x_deg", "centroid_y_deg"], key => Within(key, 0.01));
            Within("area_deg2", Math.Max(0.01 * Golden("area_deg2"), 2.001 * Math.Pow(Golden("step_deg"), 2)));
            Assert.Equal(line[^1] == "", found["orientation_deg"] is null);
            if (line[^1] != "")
            {
                Within("orientation_deg", 0.5, 180);
            }
        }

        output.WriteLine(
            $"The worst shares of the tolerances: {string.Join(", ", worst.Select(pair => $"{pair.Key} {pair.Value:F2}"))}"
        );
    }

    /// <summary>RETINAHIL_PERCEPT_CASES sets how many. Each electrode has a rho and a lambda of its own.</summary>
    [Fact]
    public void Random_axon_maps_agree_with_the_plain_one_at_every_pixel()
    {
        int count = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_PERCEPT_CASES") ?? "6", CultureInfo.InvariantCulture);
        double worst = 0;
        for (int seed = 0; seed < count; seed++)
        {
            var random = new Random(seed);
            double Between(double low, double high) => low + (high - low) * random.NextDouble();
            var placement = new Placement(Eye.Right, Between(-2500, 1000), Between(-1500, 1500), Between(-90, 90));
            var (rho, lambda) = (Between(60, 450), Between(100, 1500));
            Phosphene[] lit =
            [
                .. Site.Of(ElectrodeArray.ArgusII(), placement)
                    .Where(_ => random.Next(6) == 0)
                    .Select(site => new Phosphene(site, Between(10, 60), rho * Between(0.8, 1.3), lambda * Between(0.8, 1.3))),
            ];
            var grid = new PerceptGrid(-14.5, 14.5, 1, 30);
            var electrodes = lit.Select(p => (p.Site.XUm, p.Site.YUm, p.Brightness, p.RhoUm, p.LambdaUm)).ToArray();

            var image = new SpatialModel(grid, Eye.Right, followsAxons: true).Draw(lit, TestContext.Current.CancellationToken);

            var errors = image.Brightness.Select(
                (b, i) => b - PlainAxonMap.At(grid.Place(i).XDeg, grid.Place(i).YDeg, electrodes, 0.02)
            );
            worst = Math.Max(worst, errors.Max(Math.Abs) / image.Peak);
        }

        output.WriteLine($"The worst pixel is off by {100 * worst:F2} % of the peak.");
        Assert.InRange(worst, 0, 0.005);
    }

    [Fact]
    public void PRIMA_has_378_pixels_with_the_names_of_pulse2percept()
    {
        string[] names = [.. Site.OfPrima(new()).Select(site => site.Name)];

        Assert.Equal(378, names.Distinct().Count());
        Assert.Empty(names.Intersect(["A4", "A14", "A16", "B2", "C20", "D22", "E22", "P1", "Q22", "R21", "S5", "S19"]));
    }

    /// <summary>
    /// Watson's map has 268 µm to a degree at the fovea, and the electrode is 400 µm to its right in a right eye.
    /// </summary>
    [Theory]
    [InlineData("right", 1.49)]
    [InlineData("left", -1.49)]
    public void A_bench_s_own_array_is_drawn_and_written_as_PNG(string eye, double xDeg)
    {
        string cases = Write("cases.csv", $"{Heading}scoreboard,bench,{eye},0,0,0,100,,C1:7,4,0.05");

        var found = Cli(
            "predict",
            "percept",
            "--cases",
            cases,
            "--bench",
            Example("benches/own-array.yaml"),
            "--json",
            "--out",
            Out
        )
            .Json.At("cases.0");

        Assert.Equal(xDeg, found.Number("centroid_x_deg"), 0.005);
        Assert.Equal(4 * 100 / 268.0, found.Number("major_deg"), 0.01);
        Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(found.Text("image"))[1..4]);
    }

    [Fact]
    public void An_empty_place_gets_a_warning()
    {
        var result = Cli(
            "predict",
            "percept",
            "--cases",
            Write("cases.csv", $"{Heading}scoreboard,argus2,right,,0,0,200,,C5:1,4,1")
        );

        Assert.Contains("line 2: x_um is empty, and is taken as 0", result.Error);
    }

    [Theory]
    [InlineData("axon_map,argus2,right,11000,0,0,200,500,A1:1,10,1", "the model's retina ends at 12 mm")]
    [InlineData("axon_map,argus2,right,0,0,0,200,,A1:1,10,1", "'lambda_um' is missing")]
    [InlineData("axon_map,argus2,right,0,0,0,200,500,G1:1,10,1", "no electrode 'G1'")]
    [InlineData("axon_map,argus2,right,0,0,0,200,500,A1:1;a1:2,10,1", "A1 is listed twice")]
    [InlineData("axon_map,argus2,right,0,0,0,200,500,A1:-1,10,1", "magnitude")]
    [InlineData("axon_map,argus2,right,0,0,0,200,500,A1,10,1", "such as A1:20")]
    [InlineData("axon_map,argus2,right,0,0,0,200,500,A1:1,10,0.0001", "pixels a side")]
    [InlineData("biphasic_axon_map,argus2,right,0,0,0,200,500,A1:1,10,1", "'freq_hz' is missing")]
    public void A_bad_case_is_refused_by_its_cause(string row, string cause)
    {
        var result = Cli("predict", "percept", "--cases", Write("cases.csv", Heading + row), "--json");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(
            cause,
            result.Json.ToJsonString(new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping })
        );
    }
}
