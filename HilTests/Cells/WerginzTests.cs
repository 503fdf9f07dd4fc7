using MathNet.Numerics.Statistics;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.HilTests.Cells;

/// <summary>Exact figures are NEURON's for the same cell. The paper's own claims are tested through <c>reproduce</c>.</summary>
public class WerginzTests
{
    private static readonly Preparation Bipolar = Preparation.OfWerginz;

    private static Recording Pulse(double amplitudeUa) =>
        Bipolar.Run([Recording.Of(Bipolar.Cell, Bipolar.Feeds(amplitudeUa, 4), eachTerminal: true)], new WorkMonitor())[0];

    [Fact]
    public void A_clamp_to_minus_ten_empties_the_fast_pool_and_then_sustains_release()
    {
        var r = Bipolar.Run([Pipette.Clamp(Bipolar.Cell, -10, 2000)], new WorkMonitor())[0];
        double At(float[] trace, double ms) => trace[(int)Math.Round(ms / 0.025) - 1];
        Assert.All([(10, 0.373), (20, 0.090), (50, 0.012)], p => Assert.Equal(p.Item2, At(r.FullShare, p.Item1), 0.0006));
        Assert.All([(6.4, 6.88), (50, 0.560), (100, 0.485), (2000, 0.208)], p =>
            Assert.Equal(1, At(r.ReleasePerMs, p.Item1) / 8 / p.Item2, 0.003)
        );
        Assert.Equal(6.88, r.ReleasePerMs.Max() / 8, 0.01);
    }

    [Theory]
    [InlineData(1, -36.65, 0.34)]
    [InlineData(2, -9.54, 277.6)]
    [InlineData(4, 33.79, 156.2)]
    [InlineData(8, 122.6, 6.76)]
    public void Release_rises_with_amplitude_and_then_falls(double amplitudeUa, double peakMv, double vesicles)
    {
        var r = Pulse(amplitudeUa);
        Assert.Equal(peakMv, r.ProbeMv.Max(), 0.06);
        Assert.Equal(vesicles, r.Vesicles, Math.Max(0.006, 0.001 * vesicles));
    }

    [Fact]
    public void Four_microamps_charge_the_terminals_in_a_quarter_millisecond_and_raise_calcium_to_35_micromolar()
    {
        var r = Pulse(4);
        Assert.Equal(35.31, r.CalciumMicromolar.Max(), 0.02);
        Assert.Equal(0.25, 0.025 * (1 + Array.FindIndex(r.ProbeMv, mv => mv + 60 >= 0.63 * (33.79 + 60))), 0.026);
    }

    [Theory]
    [InlineData(1.1602, 3.0, 0.25)]
    [InlineData(4, 156.2, 4)]
    [Trait("Speed", "Slow")]
    public void The_stochastic_synapse_scatters_about_the_mean_field_and_repeats_with_its_seed(
        double amplitudeUa,
        double mean,
        double tolerance
    )
    {
        var r = Pulse(amplitudeUa);
        int[] counts = r.StochasticVesicles(400, seed: 1);
        Assert.Equal(mean, counts.Average(), tolerance);

        // Few events are nearly Poisson; many deplete the pool, which narrows them.
        Assert.InRange(ArrayStatistics.Variance(counts) / mean, 0.3, 1.2);
        Assert.Equal(r.StochasticVesicles(8, seed: 2), r.StochasticVesicles(8, seed: 2));
        Assert.NotEqual(r.StochasticVesicles(8, seed: 2), r.StochasticVesicles(8, seed: 3));
    }

    [Theory]
    [InlineData("Charge", 0.61, 3.72)]
    [InlineData("LogCurrent", 0.70, 2.18)]
    [InlineData("Current", 0.77, 1.86)]
    public void Each_Weiss_fit_recovers_an_exact_law_and_gives_the_reference_fit(
        string name,
        double rheobaseUa,
        double chronaxieMs
    )
    {
        var method = Enum.Parse<WeissMethod>(name);
        double[] phases = [0.1, 0.2, 0.5, 1, 2, 4, 10, 20, 50, 100];
        var exact = WeissFit.Of(method, phases, [.. phases.Select(t => 2 * (1 + 0.7 / t))])!;
        Assert.Equal(2, exact.RheobaseUa, 0.002);
        Assert.Equal(0.7, exact.ChronaxieMs, 0.002);
        var fit = WeissFit.Of(method, phases, [15.06, 8.019, 3.794, 2.303, 1.516, 1.160, 0.937, 0.820, 0.695, 0.620])!;
        Assert.Equal(rheobaseUa, fit.RheobaseUa, 0.006);
        Assert.Equal(chronaxieMs, fit.ChronaxieMs, 0.015);
        Assert.Null(WeissFit.Of(method, phases, phases));
    }

    [Fact]
    public void The_window_runs_from_the_bipolar_threshold_to_the_ganglion_cells_or_to_where_release_fails()
    {
        Preparation Ganglion(double zUm) =>
            Bipolar with
            {
                Cell = CellType.Alpha.Reference,
                Source = Bipolar.Source with { Centre = new Position(0, 0, zUm) },
            };
        SelectiveWindow With(double zUm) => SelectiveWindow.Find(Bipolar, Ganglion(zUm), [4], new WorkMonitor())[0];

        var window = With(-95);
        Assert.Equal(1.1602, window.Bipolar.Ua!.Value, 0.002);
        Assert.Equal(4.3031, window.TopUa!.Value, 0.005);
        Assert.InRange(window.BestUa!.Value, 2, 3);
        Assert.True(PlainCable.RespondsTo(Bipolar.Case(4), 0.99 * window.Upper.Ua!.Value));
        Assert.False(PlainCable.RespondsTo(Bipolar.Case(4), 1.01 * window.Upper.Ua.Value));
        Assert.Equal(window.Upper.Ua, With(-600).TopUa);
        Assert.Null((window with { Ganglion = new Threshold(ThresholdOutcome.Found, 1) }).TopUa);
        Assert.Null((window with { Ganglion = new Threshold(ThresholdOutcome.ElectrodeInsideCell) }).TopUa);
    }

    [Fact]
    public void Faster_trains_ripple_less_and_the_flicker_figure_follows_them()
    {
        double?[] rates = [1, 3, 10, 30, 50, 70, 85, null];
        var trains = TrainResponse.Measure(Bipolar, rates.Select(rate => (rate, 4.0, 4.0)), new WorkMonitor());
        Assert.All(trains.Zip(trains[1..]), pair =>
            Assert.True(
                pair.Second.ReleaseRipple < pair.First.ReleaseRipple
                    && pair.Second.CalciumRippleMicromolar < pair.First.CalciumRippleMicromolar
            )
        );
        Assert.All(trains, train => Assert.Equal(33.79, train.Recording.ProbeMv.Max(), 0.05));
        Assert.All(trains[..^1], train =>
            Assert.Equal(
                1,
                Flicker.RippleShare(train.RateHz!.Value)!.Value / (train.ReleaseRipple / trains[0].ReleaseRipple),
                0.02
            )
        );
        Assert.Null(Flicker.RippleShare(101));
    }

    [Fact]
    public void Two_subunits_answer_every_reversal_of_a_grating_so_the_frequency_doubles() =>
        Assert.All(GratingResponse.Measure(Bipolar, 4, 4, [20, 100, null], new WorkMonitor()), r =>
        {
            Assert.True(GratingResponse.Harmonic(r.First, 1) > GratingResponse.Harmonic(r.First, 2));
            Assert.True(GratingResponse.Harmonic(r.Sum, 2) > 100 * GratingResponse.Harmonic(r.Sum, 1));
            Assert.True(r.AfterReversal > 2 * r.BeforeReversal);
        });
}
