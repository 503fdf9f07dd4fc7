using System.Globalization;
using System.Text;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Cells;

[Trait("Speed", "Slow")]
public class PredictCellTests : CliTest
{
    private const string Header = "cell,electrode,diameter_um,x_um,y_um,z_um,resistivity_ohm_cm,waveform,phase_ms,gap_ms",
        B06 = "on-bc,point,0,0,0,-15,1000,anodic,4,0";

    private CliResult Predict(string text, params string[] more) =>
        Cli(["predict", "cell", "--cases", Write("cases.csv", text), .. more]);

    [Fact]
    public void All_48_golden_thresholds_are_NEURONs_to_a_fifth_of_a_percent()
    {
        string[] given = File.ReadAllLines(Repository.PathOf("HilTests/Data/cable-golden.csv"));
        string[] lines = Predict(string.Join('\n', given)).Output.TrimEnd().Split('\n');
        Assert.Equal(49, lines.Length);
        Assert.Equal(given[0] + ",predicted_ua", lines[0]);
        Assert.All(lines.Zip(given).Skip(1), pair =>
        {
            Assert.StartsWith(pair.Second + ",", pair.First);
            double Cell(Index index) => double.Parse(pair.First.Split(',')[index], CultureInfo.InvariantCulture);
            Assert.Equal(1, Cell(^1) / Cell(12), 0.002);
        });
    }

    [Fact]
    public void A_row_without_a_threshold_gets_a_name_and_no_number()
    {
        var result = Predict($"{Header}\n{B06}\n{B06.Replace("anodic", "cathodic")}\n{B06.Replace("-15", "1")}\n");
        Assert.Equal(0, result.ExitCode);
        Assert.Equal(
            ["predicted_ua|predicted_outcome", "1.160156|found", "|no-threshold-in-range", "|electrode-inside-cell"],
            result.Output.TrimEnd().Split('\n').Select(line => string.Join('|', line.Split(',')[^2..]))
        );
        Assert.Contains("line 4: the electrode is inside the cell", result.Error);
    }

    [Fact]
    public void A_spreadsheets_table_keeps_its_separator_and_decimal_mark()
    {
        string text = $"My cases\r\n{Header.ToUpperInvariant().Replace(',', ';')}\r\nON-BC;Point;;0;0;-15;1000;Anodic;0,5;\r\n";
        Assert.Contains(";0,5;;3,79", Cli("predict", "cell", "--cases", Write("cases.csv", text, Encoding.Unicode)).Output);
    }

    [Theory]
    [InlineData("on-bc", "off-bc", "cell: 'off-bc' is not known")]
    [InlineData("on-bc", "mine.swc", "give the file of the shape as swc")]
    [InlineData("point,0", "disk,0", "diameter_um")]
    [InlineData("point,0", "point,50", "a point has no diameter")]
    [InlineData("1000", "-5", "resistivity_ohm_cm")]
    [InlineData("anodic,4", "anodic,0.01", "one time step")]
    [InlineData("anodic,4,0", "anodic_first,4,", "'gap_ms' is missing")]
    [InlineData("-15", "deep", "z_um")]
    public void A_bad_cell_of_the_table_is_named_with_its_line(string good, string bad, string cause)
    {
        var result = Predict($"{Header}\n{B06}\n{B06.Replace(good, bad)}\n");
        Assert.Equal((2, ""), (result.ExitCode, result.Output));
        Assert.Contains("cases.csv, line 3", result.Error);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_users_tracing_is_found_beside_the_table_and_its_faults_are_named()
    {
        // The reference cell as NeuroMorpho would serve it: a three-point soma, and no type for terminals.
        var rows = File.ReadAllLines(Repository.PathOf("Models/Cells/Morphologies/on-bc.swc"))
            .Select(line => line.Split(' ') is [var id, "7", .. var rest] ? $"{id} 2 {string.Join(' ', rest)}" : line);
        Write("mine.swc", string.Join("\r\n", [.. rows.Reverse(), "58 1 0 -4 0 4 1", "59 1 0 4 0 4 1"]), Encoding.UTF8);
        var result = Predict($"{Header},swc\n{B06},mine.swc\n", "--json");
        Assert.Equal(1.1602, result.Json.Number("cases.0.predicted_ua"), 0.002);
        Assert.Contains("8 tips", result.Error);

        var broken = Predict($"{Header}\n{B06}\n", "--swc", Write("broken.swc", "# traced\n1 1 0 0 0 4 -1\n2 2 0 0 9 1 3\n"));
        Assert.Equal(2, broken.ExitCode);
        Assert.Contains("broken.swc, line 3: row 2 names parent 3", broken.Error);
        Assert.Contains("cases.csv, line 2: swc:", Predict($"{Header},swc\n{B06},absent.swc\n").Error);
    }

    [Theory]
    [InlineData(10, "")]
    [InlineData(100, "rows are up to 100 µm apart")]
    public void More_axon_far_from_the_electrode_changes_no_threshold(int spacingUm, string warning)
    {
        string[] rows = File.ReadAllLines(Repository.PathOf("Models/Cells/Morphologies/alpha-rgc.swc"));
        string[] tip = rows.Select(row => row.Split(' ')).Where(row => row is [_, "2", ..]).MaxBy(row => Number(row[2]))!;
        var more = Enumerable
            .Range(1, 3000 / spacingUm)
            .Select(i =>
                $"{9000 + i} 2 {(int)Number(tip[2]) + i * spacingUm} {string.Join(' ', tip[3..6])} "
                + (i == 1 ? tip[0] : $"{8999 + i}")
            );
        Write("long.swc", string.Join('\n', rows.Concat(more)));
        const string Case = "alpha-rgc,point,0,0,0,-95,1000,anodic,0.5,0";
        var result = Predict($"{Header},swc\n{Case},\n{Case},long.swc\n", "--json");
        Assert.Equal(1, result.Json.Number("cases.1.predicted_ua") / result.Json.Number("cases.0.predicted_ua"), 0.005);
        Assert.Equal(warning.Length > 0, result.Error.Contains("apart", StringComparison.Ordinal));
        Assert.Contains(warning, result.Error);
        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
    }

    [Fact]
    public void An_electrode_over_the_place_where_spikes_are_counted_gets_a_warning()
    {
        const string Case = "midget-rgc,point,0,X,0,70,7900,cathodic,0.05,0";
        var result = Predict($"{Header}\n{Case.Replace("X", "1500")}\n{Case.Replace("X", "2802")}\n");
        Assert.Contains("line 3: the electrode is over the place where the midget-rgc's spikes are counted", result.Error);
    }

    [Theory]
    [InlineData("window --phases 1ms --diameter 20um --x 200um --z 80um", 0, "the alpha-rgc reaches through")]
    [InlineData("circuit --phases 1ms --diameter 20um --x 200um --z -60um", 0, "the on-bc reaches through")]
    [InlineData("response --cell alpha-rgc --runs 5", 2, "nothing about it is random")]
    public void A_study_names_what_does_not_apply_to_one_of_its_cells(string command, int exitCode, string cause)
    {
        var result = Cli(["predict", .. command.Split(' '), "--json"]);
        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_population_answers_with_the_contracts_keys()
    {
        var json = Cli("predict", "population", "--cells", "9", "--axons", "5", "--scheme", "3", "--seed", "2", "--json").Json;
        double[] Of(string key) => [.. json.List(key).Select(ua => ua.GetValue<double>())];
        Assert.Equal((9, 5), (Of("rgc_thresholds_ua").Length, Of("axon_thresholds_ua").Length));
        Assert.Equal(Of("axon_thresholds_ua").Min() - Of("rgc_thresholds_ua").Min(), json.Number("dynamic_range_ua"), 1e-4);
        Assert.Null(json.At("report"));
    }

    [Theory]
    [InlineData("population --cells 2 --axons 1 --scheme all")]
    [InlineData("map --points 3")]
    [InlineData("cell --cases CASES")]
    public void Shards_merge_to_exactly_the_whole_result_and_a_gap_is_named(string command)
    {
        string cases = Write("cases.csv", $"{Header}\n{B06}\n{B06.Replace("-15", "1")}\n");
        string[] args = ["predict", .. command.Split(' ').Select(word => word == "CASES" ? cases : word), "--json"];
        Assert.Equal(0, Cli([.. args, "--shard", "3/3", "--out", Out]).ExitCode);
        Assert.Equal(0, Cli([.. args, "--shard", "1/3", "--out", Out]).ExitCode);
        Assert.Contains("of 3 shards, these are missing: 2", Cli([.. args, "--merge", Out]).Error);

        string second = Cli([.. args, "--shard", "2/3", "--out", Out]).Json.Text("file");
        var merged = Cli([.. args, "--merge", Out]);
        Assert.Equal((0, Cli(args).Output), (merged.ExitCode, merged.Output));

        File.Copy(second.Replace("2-of-3", "1-of-3"), second, overwrite: true);
        Assert.Contains("this shard is damaged", Cli([.. args, "--merge", Out]).Error);
    }

    [Fact]
    public void Shards_of_other_inputs_are_never_merged()
    {
        string[] args = ["predict", "population", "--cells", "1", "--axons", "0"];
        Cli([.. args, "--shard", "1/1", "--out", Out]);
        Assert.Contains("no shard here belongs to this job", Cli([.. args, "--seed", "2", "--merge", Out]).Error);
    }

    [Theory]
    [InlineData("population --scheme 19", "from 1 to 18")]
    [InlineData("population --shard 0/4", "from 1 to 4")]
    [InlineData("population --shard 2", "such as 3/8")]
    [InlineData("population --cells 0 --axons 0", "at least one")]
    [InlineData("response --z 1um", "inside the cell, in the compartment of SWC row 1")]
    [InlineData("response --amplitude 4", "has no unit")]
    [InlineData("response --gap 1ms", "has no gap")]
    [InlineData("trains --rates 300Hz", "does not fit the period")]
    [InlineData("firing --cell on-bc", "does not fire")]
    public void A_study_refuses_what_makes_no_sense(string command, string cause)
    {
        var result = Cli(["predict", .. command.Split(' '), "--out", Out]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Theory]
    [InlineData("response", "response.0.vesicles", 156.2, 3)]
    [InlineData("clamp", "course.3.fast_pool_percent", 37.3, 2)]
    [InlineData("strength-duration", "fits.0.chronaxie_ms", 3.72, 1)]
    [InlineData("window --phases 1ms", "windows.0.window_top_ua", 6.9625, 1)]
    [InlineData("trains --rates 50Hz", "trains.0.peak_calcium_umol", 35.31, 7)]
    [InlineData("pulse-width --phases 4ms --amplitudes 1uA", "release.0.vesicles", 0.34, 2)]
    [InlineData("map --points 3 --diameter 125um", "places.4.threshold_ua", 1.6516, 2)]
    [InlineData("circuit --phases 0.1ms --z 65um", "thresholds.0.alone_ua", 0.32598, 1)]
    [InlineData("firing --currents 0pA", "rates.0.spikes", 0, 2)]
    [InlineData("grating --rates 50Hz --amplitude 0uA", "carriers.0.sum_2hz_per_ms", 0, 1)]
    [InlineData("population --cells 6 --axons 6", "scheme", 1, 3)]
    public void Each_study_gives_its_figure_and_a_page_with_its_plots(string command, string path, double expected, int plots)
    {
        var json = Cli(["predict", .. command.Split(' '), "--json", "--out", Out]).Json;
        Assert.Equal(expected, json.Number(path), 1e-6 + 0.02 * expected);
        Assert.Equal(plots, File.ReadAllText(json.Text("report")).Split("<img src=\"data:image/svg+xml").Length - 1);
    }
}
