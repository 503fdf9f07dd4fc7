using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

[Trait("Speed", "Slow")]
public class SineProcedureTests : ProcedureTest
{
    [Fact]
    public void A_staircase_on_a_sine_says_that_its_theta_is_an_extrapolation()
    {
        var run = Run(Protocol("stop: {trials: 30}", stimulus: "{electrode: B1, shape: sine, frequency: 500 Hz, pulses: 1}"));
        Assert.Contains("of a sine are extrapolations", File.ReadAllText(run.Json.Text("report")));
    }

    [Fact]
    public void A_sine_that_comes_out_too_slow_counts_at_its_measured_frequency()
    {
        string protocol = Protocol(
            "vary: rate, method: constant, levels: [60 Hz, 80 Hz, 100 Hz], repeats: 1, blanks: 0 %",
            stimulus: "{electrode: B1, shape: sine, amplitude: 10 uA, duration: 100 ms}",
            more: "    waive_cff: finding where flicker ends"
        );
        Run(protocol, BenchWith("faults: [{kind: timing-error, size: 2 %}]"));
        double[] hertz = [.. Trials().Select(trial => trial.Level).OfType<double>().Order()];
        Assert.Equal([60 / 1.02, 80 / 1.02, 100 / 1.02], hertz, (a, b) => Math.Abs(a / b - 1) < 0.005);
    }
}
