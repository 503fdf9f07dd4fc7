using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class RefitTests : CliTest
{
    private const string Caution = "says nothing of fading";

    /// <summary>At θ = 1, an independent computation gives this train a threshold of 7.1501 µA.</summary>
    private const string Cases = """
        phase_ms,gap_ms,frequency_hz,pulses,first_phase,level,amplitude_ua
        0.45,0,45,9,cathodic,threshold,7.1501
        """;

    private static readonly double MedianUa = 7.1501 * Math.Pow(82, 1 / 2.92);

    [Fact]
    public void A_table_is_predicted_for_the_median_electrode_with_the_cautions()
    {
        var result = Cli("predict", "horsager", "--cases", Write("cases.csv", Cases), "--variant", "refit", "--json");
        Near.Equal(MedianUa, result.Json.Number("cases.0.predicted_ua"), 1e-4);
        Assert.Contains(Caution, result.Error);
    }

    [Fact]
    public void Theta_is_calibrated_with_the_cautions()
    {
        var result = Cli("calibrate", "horsager", "--cases", Write("cases.csv", Cases), "--variant", "refit", "--json").Json;
        Near.Equal(1, result.Number("theta"), 1e-3);
        Assert.Contains(Caution, result.Text("caution"));
    }

    [Fact]
    public void A_procedure_and_its_report_have_the_cautions()
    {
        var run = Run(
            "{model: {variant: refit}, steps: [{stimulus: {electrode: A1, phase: 1 ms}, procedure: {stop: {trials: 5}}}]}"
        );
        Assert.Contains(Caution, File.ReadAllText(run.Json.Text("report")));
    }

    [Fact]
    public void A_run_and_its_report_have_the_cautions()
    {
        var run = Run(
            """
            model: {variant: refit}
            waive_cff: a test of the model
            steps: [{stimulus: {electrode: A1, amplitude: 30 uA, phase: 450 us, frequency: 45 Hz, pulses: 9}}]
            """
        ).Json;
        Assert.Equal("refit", run.Text("steps.0.predictions.0.variant"));
        Near.Equal(MedianUa, run.Number("steps.0.predictions.0.threshold_ua"), 1e-3);
        Assert.Contains(Caution, File.ReadAllText(run.Text("report")));
    }
}
