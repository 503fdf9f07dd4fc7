using System.Globalization;
using MathNet.Numerics.Optimization;
using MathNet.Numerics.RootFinding;
using MathNet.Numerics.Statistics;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

/// <summary>
/// The 608 points that pulse2percept digitised from Horsager et al. 2009. The file is theirs and is read in place;
/// docs/models.md says how to get it and gives the method.
/// </summary>
[Trait("Needs", "PatientData")]
public class PatientDataTests(ITestOutputHelper output)
{
    private const string Variable = "RETINAHIL_HORSAGER_DATA";

    [Theory]
    [InlineData("single_pulse", 80, 0.1056, 0.0505, 0.0969, 0.0454)]
    [InlineData("fixed_duration", 120, 0.0767, 0.0504, 0.0478, 0.0290)]
    [InlineData("variable_duration", 200, 0.0502, 0.0323, 0.0557, 0.0323)]
    [InlineData("bursting_triplets", 36, 0.0289, 0.0260, 0.0289, 0.0250)]
    [InlineData("latent_addition", 64, 0.0463, 0.0375, 0.0475, 0.0396)]
    [InlineData("fixed_duration_supra", 72, 0.3321, 0.2844, 0.1476, 0.1213)]
    [InlineData("bursting_triplets_supra", 36, 0.0524, 0.0300, 0.0525, 0.0399)]
    [InlineData("all", 608, 0.1302, 0.0423, 0.0758, 0.0381)]
    public void The_errors_on_the_patients_match_an_independent_computation(
        string type,
        int rows,
        double rms,
        double median,
        double leakyRms,
        double leakyMedian
    )
    {
        foreach (
            var (variant, expectedRms, expectedMedian) in new[]
            {
                (HorsagerVariant.Published, rms, median),
                (HorsagerVariant.Leaky, leakyRms, leakyMedian),
            }
        )
        {
            double[] errors =
            [
                .. Curves().Where(curve => type is "all" || curve[0].Type == type).SelectMany(curve => Errors(curve, variant)),
            ];
            output.WriteLine($"{type} {variant}: RMS {errors.RootMeanSquare():F4}, median {errors.Select(Math.Abs).Median():F4}");
            Assert.Equal(rows, errors.Length);
            Assert.Equal(expectedRms, errors.RootMeanSquare(), 1e-4);
            Assert.Equal(expectedMedian, errors.Select(Math.Abs).Median(), 1e-4);
        }
    }

    [Theory]
    [InlineData(HorsagerVariant.Published, PerceptLevel.Threshold, 60)]
    [InlineData(HorsagerVariant.Leaky, PerceptLevel.Threshold, 60)]
    [InlineData(HorsagerVariant.Published, PerceptLevel.Supra, 24)]
    [InlineData(HorsagerVariant.Leaky, PerceptLevel.Supra, 24)]
    public void The_built_in_spread_of_theta_is_that_of_the_patients(HorsagerVariant variant, PerceptLevel level, int curves)
    {
        var model = new HorsagerModel(variant, level);
        double[] thetas = [.. Curves().Where(curve => curve[0].Level == level).Select(curve => Math.Log(FitTheta(curve, model)))];
        double Quantile(double share) => Math.Exp(thetas.QuantileCustom(share, QuantileDefinition.R7));
        output.WriteLine($"{variant} {level}: {Quantile(0.5):G4}, {Quantile(0.05):G4} to {Quantile(0.95):G4}");
        var builtIn = Theta.Population(model);
        Assert.Equal(curves, thetas.Length);
        Near.Equal(Quantile(0.5), builtIn.Value, 0.015);
        Near.Equal(Quantile(0.05), builtIn.Low, 0.015);
        Near.Equal(Quantile(0.95), builtIn.High, 0.015);
    }

    private static IEnumerable<double> Errors(Point[] curve, HorsagerVariant variant)
    {
        var model = new HorsagerModel(variant, curve[0].Level);
        return Errors(curve, model, FitTheta(curve, model));
    }

    /// <summary>
    /// In latent addition one phase keeps its amplitude, so the scaling law does not hold and the root is searched for.
    /// </summary>
    private static IEnumerable<double> Errors(Point[] curve, HorsagerModel model, double theta)
    {
        return curve.Select(point =>
            Math.Log10(
                point.Type == "latent_addition"
                    ? Brent.FindRoot(ua => model.PeakResponse(point.At(ua)) - theta, 1e-3, 5000, 1e-7, 200) / point.AmplitudeUa
                    : model.ScaleToReach(model.PeakResponse(point.At(point.AmplitudeUa)), theta)
            )
        );
    }

    /// <summary>Least squares in log amplitude. Under the scaling law that is the geometric mean of the responses.</summary>
    private static double FitTheta(Point[] curve, HorsagerModel model)
    {
        double mean = curve.Select(p => model.PeakResponse(p.At(p.AmplitudeUa))).GeometricMean();
        if (curve[0].Type != "latent_addition")
        {
            return mean;
        }

        var squares = ObjectiveFunction.ScalarValue(theta => Errors(curve, model, theta).Sum(error => error * error));
        return GoldenSectionMinimizer.Minimum(squares, 0.8 * mean, 1.25 * mean, 1e-6 * mean).MinimizingPoint;
    }

    private static Point[][] Curves()
    {
        string? path = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(string.IsNullOrEmpty(path), $"{Variable} does not name pulse2percept's horsager2009.csv.");
        string[][] lines = [.. File.ReadLines(path).Select(line => line.Split(','))];
        return
        [
            .. lines
                .Skip(1)
                .Select(cells => new Point(lines[0].Zip(cells).ToDictionary()))
                .GroupBy(point => point.Curve)
                .Select(curve => curve.ToArray()),
        ];
    }

    private sealed record Point(Dictionary<string, string> Cells)
    {
        public string Type => Cells["stim_type"];

        public double AmplitudeUa => Number("stim_amp");

        public PerceptLevel Level =>
            Type.EndsWith("_supra", StringComparison.Ordinal) ? PerceptLevel.Supra : PerceptLevel.Threshold;

        public string Curve =>
            string.Join(
                '|',
                Type,
                Cells["subject"],
                Cells["electrode"],
                Cells["pulse_num"],
                Cells["ref_amp_factor"],
                Type == "single_pulse" ? "" : Cells["pulse_dur"]
            );

        public Waveform At(double amplitudeUa)
        {
            double phaseUs = 1000 * Number("pulse_dur"),
                pauseUs = 1000 * Number("interphase_dur");
            if (Type == "latent_addition")
            {
                double firstUa = Number("ref_amp"),
                    betweenUs = pauseUs - phaseUs;
                (double, double)[] Half(int sign) => [(sign * firstUa, phaseUs), (0, betweenUs), (sign * amplitudeUa, phaseUs)];
                return new Waveform(
                    Make.Segments([.. Half(-1).Append((0, 1000 * Number("delay_dur"))).Concat(Half(1)).Where(s => s.Item2 > 0)])
                );
            }

            // The triplets have 0.45 ms phases and no gap, by the caption of Fig. 7. The file's 0.075 ms contradicts it.
            bool triplets = Type.StartsWith("bursting", StringComparison.Ordinal);
            var onsets = Type switch
            {
                "single_pulse" => [0],
                "variable_duration" => Even(Number("pulse_num"), Number("stim_freq")),
                _ when triplets => Even(Number("pulse_num") / 3, Number("pulse_num") / 3 * 2)
                    .SelectMany(t => new[] { t, t + 900 + pauseUs, t + 2 * (900 + pauseUs) }),
                _ => Even(Math.Ceiling(Number("stim_dur") * Number("stim_freq") / 1000), Number("stim_freq")),
            };
            var pulse = triplets ? Pulse.Biphasic(amplitudeUa, 450) : Pulse.Biphasic(amplitudeUa, phaseUs, pauseUs);
            return new Waveform(pulse, onsets.Select(time => new Onset(time, 1)));
        }

        private static IEnumerable<double> Even(double count, double hertz) =>
            Enumerable.Range(0, (int)count).Select(k => k * 1e6 / hertz);

        private double Number(string column) => double.Parse(Cells[column], CultureInfo.InvariantCulture);
    }
}
