using System.Text;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

public class FitTests : ProcedureTest
{
    /// <summary>Exactly as many yeses as a Weibull of threshold 42.5 µA and slope 3.5 gives, with 10 % false alarms.</summary>
    private static readonly (double Level, bool Yes)[] Ideal =
    [
        .. from level in new[] { 0, 20.5, 30.5, 37.5, 45.5, 55.5, 70.5 }
        from trial in Enumerable.Range(0, 100)
        select (level, trial + 0.5 < 100 * (0.1 + 0.9 * (1 - Math.Pow(2, -Math.Pow(level / 42.5, 3.5))))),
    ];

    [Fact]
    public void The_threshold_is_half_seen_after_correcting_for_false_alarms()
    {
        var fit = Fit("amplitude_ua,response", t => $"{t.Level},{(t.Yes ? 1 : 0)}").Json;
        Assert.Equal(42.5, fit.Number("threshold"), 0.4);
        Assert.Equal(3.5, fit.Number("slope"), 0.15);
        Assert.Equal(0.1, fit.Number("false_alarm_rate"), 0.006);
        Assert.InRange(fit.Number("ci95.0"), 39, 41.5);
        Assert.InRange(fit.Number("ci95.1"), 43.5, 46);
        Assert.Empty(fit.List("warnings"));
    }

    /// <summary>psignifit's demo set, against its MATLAB reference and against plain maximum likelihood.</summary>
    [Fact]
    public void The_psignifit_demo_gives_its_threshold()
    {
        double[] levels = [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10];
        int[] correct = [45, 50, 44, 44, 52, 53, 62, 64, 76, 79, 88, 90, 90];
        string file = Write(
            "demo.csv",
            "level,correct,n\n" + string.Concat(levels.Zip(correct, (level, k) => $"{level / 1000},{k},90\n"))
        );
        string[] args = ["fit", file, "--trials", "n", "--false-alarms", "50%", "--json"];
        var normal = Cli([.. args, "--shape", "normal"]).Json;
        Assert.Equal(0.0046448, normal.Number("threshold"), 1e-4);
        Assert.Equal(0.0046838, 2 * 1.644854 / normal.Number("slope"), 1e-4);
        Assert.Equal(0.004251, normal.Number("ci95.0"), 2e-4);
        Assert.Equal(0.004932, normal.Number("ci95.1"), 2e-4);
        var weibull = Cli([.. args, "--lapses", "0%"]).Json;
        Assert.Equal(0.0051561 * Math.Pow(Math.Log(2), 1 / 3.669), weibull.Number("threshold"), 1e-5);
        Assert.Equal(3.669, weibull.Number("slope"), 0.02);
    }

    [Fact]
    public void A_table_reads_the_same_as_spreadsheets_and_PsychoPy_save_it()
    {
        double expected = Fit("amplitude_ua,response", t => $"{t.Level},{(t.Yes ? 1 : 0)}").Json.Number("threshold");
        string german =
            "Schwellen März;;\r\n;;\r\nNr.;Amplitude (µA);Response\r\n"
            + string.Concat(Ideal.Select((t, i) => $"{i};{$"{t.Level}".Replace('.', ',')};{(t.Yes ? "Yes" : "no")}\r\n"));
        CliResult[] others =
        [
            Cli("fit", Write("latin.csv", german, Encoding.Latin1), "--json"),
            Cli("fit", Write("wide.txt", german.Replace(';', '\t'), Encoding.Unicode), "--json"),
            Fit("trials.thisN,trials.intensity,trials.response,key.rt,\n,,,2.5,\n0,30.5,None,,", t =>
                $"0,{t.Level},{(t.Yes ? "1.0" : "0.0")},0.4,"
            ),
            Fit("amplitude_ua,correct", t => $"{t.Level},{t.Yes == (t.Level > 0)}"),
            Fit("level,response", t => $"{t.Level},{(t.Yes ? "space" : "None")}", "--yes", "space", "--no", "None"),
            Fit(
                "Strom,Taste",
                t => $"{t.Level},{(t.Yes ? "left" : "right")}",
                "--level",
                "strom",
                "--response",
                "Taste",
                "--yes",
                "left",
                "--no",
                "right"
            ),
            Fit(
                "level,catch,seen",
                t => $"{20 * Math.Log10(Math.Max(t.Level, 1))},{t.Level == 0},{t.Yes}",
                "--scale",
                "db",
                "--blank",
                "catch"
            ),
        ];
        Assert.All(others, other => Assert.Equal(expected, other.Json.Number("threshold"), 1e-6));
    }

    [Fact]
    public void Among_signed_levels_zero_is_a_level()
    {
        string file = Write("signed.csv", "level,response,n\n-3,2,100\n-2,16,100\n0,84,100\n1,98,100\n");
        Assert.Equal(-1, Cli("fit", file, "--trials", "n", "--shape", "normal", "--json").Json.Number("threshold"), 0.05);
    }

    [Fact]
    public void Interleaved_staircases_are_fitted_apart_and_other_mixtures_get_a_warning()
    {
        static string Rows((double Level, bool Yes) t) => $"low,{t.Level},{t.Yes}\nhigh,{2 * t.Level},{t.Yes}";
        var apart = Fit("s.label,s.intensity,s.response", Rows).Json;
        Assert.Equal(2, apart.Number("groups.1.threshold") / apart.Number("groups.0.threshold"), 1e-3);
        Assert.Contains(
            "--group electrode",
            Fit("electrode,amplitude_ua,response", Rows).Json.Text("warnings.0"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Our_own_export_fits_to_the_runs_own_threshold()
    {
        var run = Run(Protocol("method: horsager, electrodes: [A2, B1], stop: {trials: 50}", stimulus: "{phase: 975 us}")).Json;
        string file = Cli("runs", "export", "--json", "--out", Out)
            .Json.List("files")
            .Select(f => $"{f}")
            .Single(f => f.EndsWith("trials.csv", StringComparison.Ordinal));
        var fit = Cli("fit", file, "--json", "--out", Out).Json;
        Assert.Equal(
            First(run).Number("threshold"),
            fit.List("groups").Single(g => g.Text("group") == "step 1, A2").Number("threshold"),
            1e-6
        );
        Assert.Contains("<img", File.ReadAllText(fit.Text("report")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("never", 1, "beyond the levels")]
    [InlineData("always", 1, "beyond the levels")]
    [InlineData("reversed", 1, "--falling")]
    [InlineData("eager", 0, "Too many false alarms")]
    [InlineData("dip", 0, "poorly")]
    public void Answers_that_cannot_be_trusted_say_so(string kind, int exitCode, string warning)
    {
        int row = 0;
        bool Answer((double Level, bool Yes) t) =>
            kind switch
            {
                "never" => false,
                "always" => t.Level > 0,
                "reversed" => t.Level > 0 && !t.Yes,
                "eager" => t.Yes || row++ % 3 == 0,
                _ => t.Yes != (t.Level == 45.5 && t.Yes),
            };
        var fit = Fit("amplitude_ua,response", t => $"{t.Level},{Answer(t)}");
        Assert.Equal((exitCode, exitCode == 1), (fit.ExitCode, fit.Json["threshold"] is null));
        Assert.Contains(warning, fit.Json.Text("warnings"), StringComparison.Ordinal);
    }

    [Fact]
    public void Cleanly_split_answers_give_a_threshold_between_them_with_an_interval_of_some_width()
    {
        var fit = Cli(
            "fit",
            Write(
                "t.csv",
                "amplitude_ua,response\n" + string.Concat(Enumerable.Range(0, 40).Select(i => $"{10 + i % 4 * 10},{i % 4 / 2}\n"))
            ),
            "--json"
        ).Json;
        Assert.InRange(fit.Number("threshold"), 22, 28);
        Assert.InRange(fit.Number("ci95.1") - fit.Number("ci95.0"), 3, 15);
    }

    [Theory]
    [InlineData("amplitude_ua,response\n10,1\n20,maybe\n", "line 3: response: 'maybe' is neither")]
    [InlineData("amplitude_ua,response\n10,1\n-20,0\n", "negative")]
    [InlineData("amplitude_ua,response\n10,1\n,0\n", "'amplitude_ua' is missing")]
    [InlineData("amplitude_ua,response\n0,1\n0,0\n", "no answered trial")]
    [InlineData("amplitude_ua,key\n10,1\n", "--response")]
    [InlineData("volts,response\n10,1\n", "--level")]
    [InlineData("a.intensity,b.intensity,a.response\n1,2,1\n", "choose with --level")]
    public void A_bad_table_names_its_cause(string text, string cause)
    {
        var fit = Cli("fit", Write("bad.csv", text));
        Assert.Equal(2, fit.ExitCode);
        Assert.Contains(cause, fit.Error, StringComparison.Ordinal);
    }

    private CliResult Fit(string header, Func<(double Level, bool Yes), string> row, params string[] more) =>
        Cli(["fit", Write("trials.csv", $"{header}\n{string.Join("\n", Ideal.Select(row))}\n"), "--json", .. more]);
}
