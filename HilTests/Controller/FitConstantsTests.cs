using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

[Trait("Speed", "Slow")]
public class FitConstantsTests : CliTest
{
    private const string Header = "phase_ms,gap_ms,frequency_hz,pulses,first_phase,level,amplitude_ua";

    /// <summary>
    /// The golden thresholds of short trains. Other programs computed them with the paper's constants, at θ = 1.
    /// </summary>
    private static readonly string[] Golden =
    [
        .. from line in File.ReadLines(Repository.PathOf("HilTests/Data/horsager-golden.csv")).Skip(1)
        let cells = line.Split(',')
        where cells[5] == "threshold" && cells[3].Length < 3
        select string.Join(',', cells[..7]),
    ];

    [Fact]
    public void The_papers_constants_are_found_again_from_another_start()
    {
        var fit = Fit([Header, .. Golden], "--variant", "refit").Json;
        Near.Equal(0.42, fit.Number("constants.0.tau1_ms"), 0.03);
        Near.Equal(3.43, fit.Number("constants.0.beta"), 0.03);
        Assert.Equal("thresholds", fit.Text("left_out"));
        Assert.InRange(fit.Number("cross_validated_rms_log10_error"), fit.Number("rms_log10_error"), 0.02);
        Assert.Contains("not predict clearly better than the published", fit.Text("caution"));
    }

    [Fact]
    public void An_electrode_that_is_left_out_has_no_say_in_its_constants()
    {
        // Each electrode follows one set of constants exactly. So it is predicted from the other with their whole difference.
        string[] refit = Cli("predict", "horsager", "--cases", Table([Header, .. Golden]), "--variant", "refit", "--theta", "1")
            .Output.TrimEnd()
            .Split('\n')[1..];
        var fit = Fit([
            $"electrode,{Header}",
            .. Golden.Select(row => $"A1,{row}"),
            .. refit.Select(row => row.Split(',')).Select(cells => $"B1,{string.Join(',', cells[..6])},{cells[^1]}"),
        ]).Json;
        Assert.Equal(("electrodes", 2), (fit.Text("left_out"), fit.Number("folds")));
        double difference = Math.Sqrt(2) * fit.Number("built_in.0.cross_validated_rms_log10_error");
        Near.Equal(difference, fit.Number("cross_validated_rms_log10_error"), 0.1);
    }

    [Theory]
    [InlineData(2, 1, "needs 3 measurements")]
    [InlineData(9, 3, "the threshold level has 9")]
    public void Too_few_waveforms_are_refused(int waveforms, int repeats, string cause)
    {
        var result = Fit([Header, .. Enumerable.Repeat(Golden[..waveforms], repeats).SelectMany(rows => rows)]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void Own_constants_predict_with_a_theta_and_not_without()
    {
        string cases = Table([Header, "0.45,0,45,9,cathodic,threshold,1"]);
        string[] predict = ["predict", "horsager", "--cases", cases, "--json", "--constants"];
        Near.Equal(7.1501, Cli([.. predict, "0.17,6.2,42,173,2.92", "--theta", "1"]).Json.Number("cases.0.predicted_ua"), 1e-4);
        Assert.Contains("give --theta", Cli([.. predict, "0.17,6.2,42,173,2.92"]).Error);
        Assert.Contains("five numbers", Cli([.. predict, "0.17,6.2", "--theta", "1"]).Error);
        Assert.Contains("0.2 to 10", Cli([.. predict, "0.17,6.2,42,173,0", "--theta", "1"]).Error);
    }

    private string Table(string[] lines) => Write("measured.csv", string.Join('\n', lines));

    private CliResult Fit(string[] lines, params string[] flags) =>
        Cli(["calibrate", "horsager", "--fit-constants", "--json", "--cases", Table(lines), .. flags]);
}
