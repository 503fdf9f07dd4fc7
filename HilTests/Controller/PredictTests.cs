using System.Globalization;
using System.Text;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class PredictTests : CliTest
{
    private const string Header = "phase_ms,gap_ms,frequency_hz,pulses,first_phase,level\n";
    private const string Cases = Header + "0.45,0,45,9,cathodic,threshold\n0.975,0.1,60,30,anodic,supra\n";

    [Fact]
    public void The_golden_file_comes_back_with_one_more_column()
    {
        string path = Repository.PathOf("HilTests/Data/horsager-golden.csv");
        string[] given = File.ReadAllLines(path),
            printed = Cli("predict", "horsager", "--cases", path, "--theta", "1").Output.TrimEnd().Split('\n');
        Assert.Equal(given, printed.Select(line => line[..line.LastIndexOf(',')]));
        Assert.EndsWith(",predicted_ua", printed[0]);
        Assert.All(printed[1..], line => Near.Equal(Cell(line, ^2), Cell(line, ^1), 1e-5));
    }

    [Fact]
    public void Theta_and_the_variant_are_applied()
    {
        var result = Cli(
            "predict",
            "horsager",
            "--cases",
            Write("cases.csv", Cases),
            "--theta",
            "100",
            "--variant",
            "leaky",
            "--json"
        );
        Near.Equal(6.83372 * Math.Pow(100, 1 / 3.43), result.Json.Number("cases.0.predicted_ua"), 1e-5);
    }

    [Fact]
    public void Without_theta_it_shows_the_spread_and_writes_where_it_is_told()
    {
        var result = Cli(
            "predict",
            "horsager",
            "--cases",
            Write("one.csv", Header + "0.45,0.45,,1,cathodic,threshold"),
            "--out",
            Out
        );
        string[] lines = File.ReadAllLines(Path.Combine(Out, "one-predicted.csv"));
        Assert.EndsWith("predicted_ua,predicted_low_ua,predicted_high_ua", lines[0]);
        Assert.Equal([39, 16, 77], new[] { ^3, ^2, ^1 }.Select(i => Math.Round(Cell(lines[1], i))));
        Assert.Contains("median", result.Error);
    }

    [Fact]
    public void A_table_reads_the_same_however_it_was_saved()
    {
        string german = Cases.Replace(',', ';').Replace('.', ',');
        (string Text, Encoding Encoding)[] files =
        [
            (german, Encoding.Latin1),
            ("sep=;\r\n" + german.Replace("\n", "\r\n"), Encoding.UTF8),
            (Cases.Replace(',', '\t'), Encoding.Unicode),
            ("Thresholds, \"March\"\n\n" + Cases.Replace("\n", ",,\n,,,\n"), Encoding.UTF8),
            (Cases.ToUpperInvariant().Replace(",", " , "), Encoding.UTF8),
            (Cases.Replace("0.45", "\"0,45\"").Replace("0.975,0.1", "\"0,975\",\"0,1\""), Encoding.UTF8),
            (Cases.Replace(",9,", ",9.0,").Replace("phase_ms", "Phase (ms)"), Encoding.UTF8),
            (
                "level,note,pulses,first_phase,frequency_hz,gap_ms,phase_ms\n"
                    + "threshold,\"two\nlines\",9,cathodic,45,0,0.45\nsupra,,30,anodic,60,0.1,0.975",
                Encoding.UTF8
            ),
        ];
        foreach (var (text, encoding) in files)
        {
            var cases = Cli("predict", "horsager", "--cases", Write("cases.csv", text, encoding), "--theta", "1", "--json")
                .Json.List("cases");
            Assert.Equal([6.2524, 42.4579], cases.Select(row => Math.Round(row.Number("predicted_ua"), 4)));
        }
    }

    [Theory]
    [InlineData("0.45,0,45", "0,45,0,45", 2, "decimal comma")]
    [InlineData("60,30", "\"1,000\",30", 3, "thousands separator")]
    [InlineData("0.45,", "\"0,45\",", 3, "one decimal mark")]
    [InlineData("0.45,", "NaN,", 2, "not a finite number")]
    [InlineData("0.45,", "-0.45,", 2, "above zero")]
    [InlineData("0.45,", ",", 2, "'phase_ms' is missing")]
    [InlineData("45,9", "4500,9", 2, "longer than its period")]
    [InlineData("anodic", "anodal", 3, "did you mean 'anodic'")]
    [InlineData("supra", "", 3, "'level' is missing")]
    [InlineData("gap_ms", "gap_us", 1, "no column 'gap_ms'")]
    [InlineData("first_phase", "frist_phase", 1, "first_phase")]
    [InlineData("level\n", "level,pulses\n", 1, "two columns")]
    public void A_bad_cell_gets_its_line_and_nothing_is_printed(string good, string bad, int line, string cause)
    {
        var result = Cli("predict", "horsager", "--cases", Write("cases.csv", Cases.Replace(good, bad)), "--theta", "1");
        Assert.Equal((2, ""), (result.ExitCode, result.Output));
        Assert.Contains($"cases.csv, line {line}: ", result.Error);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_formula_in_another_column_stays_text()
    {
        string output = Cli(
            "predict",
            "horsager",
            "--cases",
            Write("cases.csv", $"note,offset,{Header}=1+1,-2.5,0.45,0,45,9,cathodic,threshold"),
            "--theta",
            "1"
        ).Output;
        Assert.Contains("\n'=1+1,-2.5,0.45,", output);
    }

    [Fact]
    public void Calibrating_on_thresholds_at_theta_1_gives_theta_1()
    {
        var lines = File.ReadLines(Repository.PathOf("HilTests/Data/horsager-golden.csv")).Where(line => !line.Contains("supra"));
        var result = Cli("calibrate", "horsager", "--cases", Write("measured.csv", string.Join('\n', lines)), "--json").Json;
        Assert.Equal((1, 27), (Math.Round(result.Number("theta"), 4), result.Number("thresholds")));

        // They agree perfectly, so the interval is that of the model's own error of 0.07 log10 units.
        Near.Equal(Math.Pow(10, 1.96 * 0.07 * 3.43 / Math.Sqrt(27)), result.Number("ci95.1"), 1e-4);
    }

    private static double Cell(string line, Index column) => double.Parse(line.Split(',')[column], CultureInfo.InvariantCulture);
}
