using System.Text.Json.Nodes;
using MathNet.Numerics.Statistics;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Signals.Trains;

namespace RetinaHil.HilTests.Captures;

[Trait("Speed", "Slow")]
public class BaselineTests(ITestOutputHelper output) : CliTest
{
    private static readonly SyntheticTrain Usual = new()
    {
        PeriodUs = 20_000,
        Pulses = 5,
        Noise = 0.005,
        Range = 0,
    };

    [Fact]
    public void The_interval_of_imbalance_holds_on_baselines_that_wander_step_and_hum()
    {
        int count = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_BASELINE_CAPTURES") ?? "150", provider: null);
        var (held, widths) = (0, new List<double>());
        for (int seed = 100_000; seed < 100_000 + count; seed++)
        {
            var drawn = UnsteadyCapture.Draw(seed);
            var train = TrainMeter.Measure(new TrainCapture(drawn.Samples, drawn.SampleUs));
            double uncertainty = train.ImbalancePercent?.Uncertainty ?? 0,
                error = Math.Abs(train.ImbalancePercent?.Value - drawn.ImbalancePercent ?? double.PositiveInfinity);
            Assert.True(error <= 3 * uncertainty || !train.Flags.IsEmpty, $"seed {seed}");
            held += error <= 1.96 * uncertainty ? 1 : 0;
            widths.Add(2 * 1.96 * uncertainty);
        }

        output.WriteLine($"It holds in {held} of {count}. Its median width is {widths.Median():F2} points.");
        Assert.InRange(held, 0.93 * count, count);
        Assert.InRange(widths.Median(), 0, 10);
    }

    [Theory]
    [InlineData(10, 0, 1)]
    [InlineData(-60, 0, 1)]
    [InlineData(0, 4, 1)]
    [InlineData(5, -10, 1)]
    [InlineData(4, 3, 10)]
    public void A_drift_or_a_step_is_no_phase_and_hides_no_imbalance(double driftUa, double stepUa, int longer)
    {
        var train = Measure(
            Usual with
            {
                Segments = [(-50, 450), (0, 100), (54.0 / longer, 450 * longer)],
                OffsetUa = 900,
                ExtraUa = us => driftUa * us / 100_000 + (us > 52_000 ? stepUa : 0),
            }
        );
        Assert.Equal(Enumerable.Repeat(2, 5), train.Pulses.Select(pulse => pulse.Phases.Length));
        Assert.Contains(CaptureCaveat.UnsteadyBaseline, train.Flags);
        Assert.Equal(50, train.Cathodic!.AmplitudeUa.Value, 0.25);
        Assert.Equal(8, train.ImbalancePercent!.Value, 0.5);
    }

    /// <summary>Each ramp rises to 900 µA in 3 ms, and the record begins and ends within one.</summary>
    [Fact]
    public void The_foot_of_a_ramp_is_no_baseline()
    {
        var random = new Random(1);
        float At(int i) => (i + 150) % 1000 is < 300 and { } up ? 3 * up : 0;
        float[] samples = [.. Enumerable.Range(0, 2000).Select(i => -6000 + At(i) + 10 * random.Next(-1, 2))];
        var train = TrainMeter.Measure(new TrainCapture(samples, 10));
        Assert.Single(Assert.Single(train.Pulses).Phases);
        Assert.Equal(-6000, train.BaselineUa.Value, 10.0);
        Assert.Equal(900 * 3 / 2, train.Anodic!.ChargeNc.Value, 70.0);
    }

    [Fact]
    public void A_burst_that_ends_high_keeps_its_low_rest()
    {
        var random = new Random(1);
        bool IsHigh(int i) => i >= 2836 || (i >= 1000 && (i - 1000) % 34 < 18);
        float[] samples = [.. Enumerable.Range(0, 4000).Select(i => (IsHigh(i) ? 3280f : 0) + 80 * (random.Next(-4, 5) / 4))];
        var train = TrainMeter.Measure(new TrainCapture(samples, 0.4));
        Assert.Equal(54, train.Pulses.Length);
        Assert.Equal(0, train.BaselineUa.Value, 40.0);
    }

    [Fact]
    public void One_code_that_is_printed_in_two_ways_is_no_sign_of_clipping()
    {
        var random = new Random(1);
        float At(int i) => 16 * ((i % 100 is >= 30 and < 60 ? 180 : 0) + (random.Next(3) == 0 ? random.Next(-4, 5) : 0));
        float[] samples = [.. Enumerable.Range(0, 2000).Select(At).Select(ua => ua == 16 ? ua + 1e-5f * random.Next(2) : ua)];
        (samples[1], samples[2]) = (16, 16.00001f);
        Assert.Equal(16, Baseline.StepOf(samples, 3000), 0.001);
        Assert.DoesNotContain(CaptureCaveat.Clipped, TrainMeter.Measure(new TrainCapture(samples, 5)).Flags);
    }

    [Fact]
    public void A_step_under_a_pulse_is_in_its_uncertainty()
    {
        // The step may lie anywhere in the 1000 µs, so the mean baseline has a standard uncertainty of 2 µA / √12.
        var one = Usual with { Pulses = 1, LengthUs = 4000, SampleUs = 1, ExtraUa = us => us > 1400 ? 2 : 0 };
        Assert.Equal(100 * 2 / Math.Sqrt(12) * 900 / (50 * 450), Measure(one).ImbalancePercent!.BaselineUncertainty, 0.3);
    }

    [Fact]
    public void Dips_of_any_width_from_a_high_rest_are_its_pulses()
    {
        int[] bits = [1, 9, 2, 1, 6, 1, 1, 8];
        float[] samples =
        [
            .. bits.SelectMany(
                (n, k) => Enumerable.Repeat(12_000f, k % 3 == 0 ? 1500 : 50).Concat(Enumerable.Repeat(300f, 25 * n))
            ),
        ];
        var train = TrainMeter.Measure(new TrainCapture(samples, 4));
        Assert.Equal((7, 1), (train.Pulses.Length, train.CutPulses));
        Assert.Equal(12_000, train.BaselineUa.Value, 1.0);
        Assert.Contains(CaptureCaveat.AmbiguousBaseline, train.Flags);

        var fromZero = TrainMeter.Measure(new TrainCapture(samples, 4) { BaselineUa = 0 });
        Assert.Equal(300, fromZero.BaselineUa.Value, 1.0);
        Assert.DoesNotContain(CaptureCaveat.AmbiguousBaseline, fromZero.Flags);
    }

    [Theory]
    [InlineData(0, 50_000, "", "pass")]
    [InlineData(0.4, 50_000, "", "fail")]
    [InlineData(5, 50_000, "", "fail")]
    [InlineData(-5, 90_000, "", "fail")]
    [InlineData(5, 50_000, " --baseline 0uA", "refused")]
    public void A_leak_that_begins_within_the_record_never_passes(double leakUa, double fromUs, string flags, string verdict)
    {
        var json = Analyze(Usual with { ExtraUa = us => us > fromUs ? leakUa : 0 }, flags);
        Assert.Equal(verdict, json.Text("verdict"));
        Assert.InRange(json.Number("baseline_shift_ua"), 0.8 * Math.Abs(leakUa), Math.Abs(leakUa) + 0.01);
    }

    [Fact]
    public void An_imbalance_that_another_baseline_would_put_over_the_limit_does_not_pass()
    {
        // The step takes 1.6 points from a true 6 %. The limit on net DC is out of the way.
        var json = Analyze(
            Usual with
            {
                Segments = [(-50, 450), (0, 100), (53, 450)],
                Pulses = 1,
                LengthUs = 4000,
                ExtraUa = us => us > 2150 ? 1 : 0,
            },
            " --max-net-dc 100uA"
        );
        var imbalance = json.List("measurements").Single(m => m.Text("name") == "imbalance");
        Assert.Equal("fail", json.Text("verdict"));
        Assert.InRange(imbalance.Number("value"), 3, 5);
        Assert.InRange(6, imbalance.Number("ci95.0"), imbalance.Number("ci95.1"));
        Assert.Contains("choice of baseline", json.Text("uncertainty_meaning"));
    }

    private static MeasuredTrain Measure(SyntheticTrain train) =>
        TrainMeter.Measure(new TrainCapture(train.Samples(), train.SampleUs));

    private JsonNode Analyze(SyntheticTrain train, string flags)
    {
        var rows = train.Samples().Select((ua, i) => $"{i * train.SampleUs},{ua}\n");
        string path = Write("capture.csv", "time_us,current_ua\n" + string.Concat(rows));
        return Cli(["analyze", path, .. $"--diameter 260um --json{flags}".Split(' '), "--out", Out]).Json;
    }
}
