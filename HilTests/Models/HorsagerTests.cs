using System.Globalization;
using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

public class HorsagerTests
{
    [Fact]
    public void All_forty_golden_thresholds_agree()
    {
        string[][] rows =
        [
            .. File.ReadLines(Repository.PathOf("HilTests/Data/horsager-golden.csv")).Skip(1).Select(line => line.Split(',')),
        ];
        Assert.Equal(40, rows.Length);
        foreach (string[] row in rows)
        {
            double Cell(int i) => double.Parse(row[i], CultureInfo.InvariantCulture);
            var pulse = Pulse.Biphasic(1, 1000 * Cell(0), 1000 * Cell(1), Enum.Parse<Polarity>(row[4], ignoreCase: true));
            var model = new HorsagerModel(level: Enum.Parse<PerceptLevel>(row[5], ignoreCase: true));
            Near.Equal(
                Cell(6),
                model.ThresholdUa(new Train("A1", pulse, Timing.ByCount(Cell(2), (long)Cell(3))), theta: 1),
                1e-5
            );
        }
    }

    [Theory]
    [InlineData(PerceptLevel.Threshold, 7.1501)]
    [InlineData(PerceptLevel.Supra, 127.74)]
    public void The_refit_gives_its_reference_values(PerceptLevel level, double expectedUa) =>
        Near.Equal(expectedUa, new HorsagerModel(HorsagerVariant.Refit, level).ThresholdUa(Make.Train(7, 450, 45, 9), 1), 1e-4);

    [Theory]
    [InlineData(450, 1, 1, 9.83473, 1391.74)]
    [InlineData(450, 45, 9, 6.83372, 368.132)]
    [InlineData(75, 225, 113, 33.9078, 5037.03)]
    [InlineData(975, 225, 45, 3.45008, 142.527)]
    public void The_leaky_reading_gives_its_reference_values(
        double phaseUs,
        double hertz,
        int pulses,
        double threshold,
        double supra
    )
    {
        var train = Make.Train(7, phaseUs, hertz, pulses);
        Near.Equal(threshold, new HorsagerModel(HorsagerVariant.Leaky).ThresholdUa(train, 1), 2e-5);
        Near.Equal(supra, new HorsagerModel(HorsagerVariant.Leaky, PerceptLevel.Supra).ThresholdUa(train, 1), 2e-5);
    }

    [Theory]
    [InlineData(HorsagerVariant.Published, PerceptLevel.Threshold)]
    [InlineData(HorsagerVariant.Published, PerceptLevel.Supra)]
    [InlineData(HorsagerVariant.Leaky, PerceptLevel.Threshold)]
    [InlineData(HorsagerVariant.Leaky, PerceptLevel.Supra)]
    public void Any_waveform_agrees_with_a_dense_integration(HorsagerVariant variant, PerceptLevel level)
    {
        var model = new HorsagerModel(variant, level);
        var segment = Gen.Select(Gen.OneOf(Gen.Const(0), Gen.Int[-100, 100]), Seeded.Log(1, 30_000), (ua, us) =>
            ((double)ua, us)
        );
        (double, double)[][] special =
        [
            [(-10, 400_000)],
            [(-100, 2000), (-4, 60_000), (-30, 20_000)],
            [.. Enumerable.Range(0, 300).Select(i => (-50 * Math.Sin(i / 40.0), 3.0))],
        ];
        foreach ((double CurrentUa, double Us)[] segments in segment.Array[1, 9].Cases(120).Concat(special))
        {
            double dense = DenseHorsager.Peak(
                segments.Select(s => (s.CurrentUa, s.Us / 1000)),
                variant == HorsagerVariant.Leaky,
                level == PerceptLevel.Supra
            );
            double peak = model.PeakResponse(new Waveform(Make.Segments(segments)));
            Assert.InRange(peak, dense * (1 - 3e-4), dense * (1 + 3e-4));
        }
    }

    [Theory]
    [InlineData(HorsagerVariant.Published, 50, 1)]
    [InlineData(HorsagerVariant.Leaky, 50, 1)]
    [InlineData(HorsagerVariant.Leaky, 3, 40)]
    [InlineData(HorsagerVariant.Refit, 50, 1)]
    [InlineData(HorsagerVariant.Published, 0.4, 300)]
    public void Following_only_the_start_of_a_steady_train_loses_nothing(HorsagerVariant variant, double hertz, int inBurst)
    {
        var model = new HorsagerModel(variant);
        var train = new Train("A1", Pulse.Biphasic(30, 100), Timing.ByCount(hertz, 9000 / inBurst, new Burst(inBurst, 130)));
        Near.Equal(model.PeakResponse(Waveform.Of(train, 9000)), model.PeakResponse(train), 1e-9);
    }

    [Fact]
    public void A_ramp_too_long_to_follow_is_an_error_and_not_a_guess()
    {
        var train = new Train("A1", Pulse.Biphasic(30, 100), Timing.ByCount(200, 720_000), ramp: new Ramp(0, 1));
        Assert.Throws<StimulusException>(() => new HorsagerModel().ThresholdUa(train, 1));
    }

    [Fact]
    public void A_waveform_without_cathodic_current_has_no_threshold() =>
        Assert.Equal(double.PositiveInfinity, new HorsagerModel().ThresholdUa(Make.Once(Make.Segments((20, 100))), 184));

    [Fact]
    public void An_uncalibrated_pulse_has_the_spread_of_the_papers_electrodes()
    {
        var model = new HorsagerModel();
        var theta = Theta.Population(model);
        var pulse = Make.Once(Pulse.Biphasic(1, 450, 450));
        Assert.Equal(
            [39, 16, 77],
            new[] { theta.Value, theta.Low, theta.High }.Select(t => Math.Round(model.ThresholdUa(pulse, t)))
        );
    }

    [Fact]
    public void Calibration_is_the_geometric_mean_with_students_interval()
    {
        // At θ = 1 these pulses have golden thresholds of 9.503542, 5.268301 and 48.40613 µA. Measured at 3, 4 and 6 times
        // those, log10 θ is 3.43 × (0.47712, 0.60206, 0.77815): mean 2.12355, sd 0.51874; t(2) is 4.30265.
        var theta = Theta.Calibrate(
            new HorsagerModel(),
            [
                Make.Once(Pulse.Biphasic(3 * 9.503542, 450)),
                Make.Once(Pulse.Biphasic(4 * 5.268301, 975)),
                Make.Once(Pulse.Biphasic(6 * 48.40613, 75, 75)),
            ]
        );
        Assert.Equal(2.12355, Math.Log10(theta.Value), 1e-4);
        Assert.Equal(4.30265 * 0.51874 / Math.Sqrt(3), Math.Log10(theta.High / theta.Value), 1e-3);
        Assert.Equal(theta.High / theta.Value, theta.Value / theta.Low, 1e-9);
    }

    [Fact]
    public void Thresholds_that_scatter_more_than_the_papers_widen_a_prediction()
    {
        // Fifty thresholds lie half a log10 unit to either side of their mean: sd 0.50508, and t(49) is 2.00958.
        var model = new HorsagerModel();
        var theta = Theta.Calibrate(model, Enumerable.Range(0, 50).Select(i => Make.Once(Pulse.Biphasic(10 + i % 2 * 90, 450))));
        double reach = Math.Log10(model.ScaleToReach(theta.Value, theta.ForPrediction(model).High));
        Assert.Equal(0.50508 * double.Hypot(1.96, 2.00958 / Math.Sqrt(50)), reach, 1e-3);
    }

    [Fact]
    public void One_measured_threshold_takes_the_papers_scatter()
    {
        var model = new HorsagerModel();
        var measured = Make.Once(Pulse.Biphasic(40, 450));
        var theta = Theta.Calibrate(model, [measured]);
        Near.Equal(40, model.ThresholdUa(measured, theta.Value), 1e-9);
        Near.Equal(40 * Math.Pow(10, 1.96 * 0.15), model.ThresholdUa(measured, theta.High), 1e-4);
    }
}
