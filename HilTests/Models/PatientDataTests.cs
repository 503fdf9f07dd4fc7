using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Perception;

namespace RetinaHil.HilTests.Models;

/// <summary>
/// The 608 points that pulse2percept digitised from Horsager et al. 2009. The file is theirs and is read in place;
/// docs/models.md says how to get it and gives the method.
/// </summary>
[Trait("Needs", "PatientData")]
[Trait("Speed", "Slow")]
public class PatientDataTests(ITestOutputHelper output)
{
    private const string Variable = "RETINAHIL_HORSAGER_DATA";

    /// <summary>Each curve is in two rows of the table, and slow to fit.</summary>
    private static readonly ConcurrentDictionary<(PatientCurve, HorsagerVariant), double[]> Errors = [];
    private static PatientCurve[]? read;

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
                .. Curves()
                    .Where(curve => type is "all" || curve.Type == type)
                    .SelectMany(curve => ErrorsOf(curve, variant)),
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
    [InlineData(HorsagerVariant.Refit, PerceptLevel.Threshold, 60)]
    [InlineData(HorsagerVariant.Refit, PerceptLevel.Supra, 24)]
    public void The_built_in_spread_of_theta_is_that_of_the_patients(HorsagerVariant variant, PerceptLevel level, int curves)
    {
        var model = new HorsagerModel(variant, level);
        double[] thetas = [.. Curves().Where(curve => curve.Level == level).Select(curve => Math.Log(curve.FitTheta(variant)))];
        double Quantile(double share) => Math.Exp(thetas.QuantileCustom(share, QuantileDefinition.R7));
        output.WriteLine($"{variant} {level}: {Quantile(0.5):G4}, {Quantile(0.05):G4} to {Quantile(0.95):G4}");
        var builtIn = Theta.Population(model);
        Assert.Equal(curves, thetas.Length);
        Near.Equal(Quantile(0.5), builtIn.Value, 0.015);
        Near.Equal(Quantile(0.05), builtIn.Low, 0.015);
        Near.Equal(Quantile(0.95), builtIn.High, 0.015);
    }

    [Fact]
    public void The_refit_has_the_error_of_an_independent_computation()
    {
        foreach (var type in Curves().GroupBy(curve => curve.Type).Append(Curves().GroupBy(_ => "all").Single()))
        {
            double[] errors = [.. type.SelectMany(curve => ErrorsOf(curve, HorsagerVariant.Refit))];
            output.WriteLine($"{type.Key} Refit: RMS {errors.RootMeanSquare():F4}, median {errors.Select(Math.Abs).Median():F4}");
        }

        Assert.Equal(0.060, Curves().SelectMany(curve => ErrorsOf(curve, HorsagerVariant.Refit)).RootMeanSquare(), 5e-4);
    }

    [Fact]
    public void A_fit_from_the_papers_constants_finds_the_refit()
    {
        var fit = new ConstantsFit(Curves(), HorsagerVariant.Published);
        foreach (var level in Enum.GetValues<PerceptLevel>())
        {
            static double[] Values(HorsagerParameters p) => [p.Tau1Ms, p.Tau2Ms, p.Tau3Ms, p.Epsilon, p.Beta];
            var (builtIn, found) = (HorsagerParameters.Of(HorsagerVariant.Refit, level), fit.ModelOf(level).Parameters);
            Assert.All(Values(builtIn).Zip(Values(found)), pair => Near.Equal(pair.First, pair.Second, 0.06));
        }
    }

    [Theory]
    [InlineData(HorsagerVariant.Published)]
    [InlineData(HorsagerVariant.Leaky)]
    [InlineData(HorsagerVariant.Refit)]
    public void A_range_from_single_pulses_holds_the_other_thresholds_of_the_electrode(HorsagerVariant variant)
    {
        var model = new HorsagerModel(variant);
        var thresholds = Curves().Where(curve => curve.Level == PerceptLevel.Threshold).ToArray();
        IEnumerable<double> Peaks(PatientCurve curve) =>
            curve.Points.Select(p => model.PeakResponse(p.Stimulus.At(p.AmplitudeUa)));
        var others = (
            from single in thresholds
            where single.Type == "single_pulse"
            let theta = Theta.FromPeaks(model, Peaks(single))
            let range = theta.ForPrediction(model)
            from curve in thresholds
            where curve.Electrode == single.Electrode && curve.Type is not ("single_pulse" or "latent_addition")
            from peak in Peaks(curve)
            select (
                Error: Math.Log10(model.ScaleToReach(peak, theta.Value)),
                InInterval: peak >= theta.Low && peak <= theta.High,
                InRange: peak >= range.Low && peak <= range.High
            )
        ).ToArray();
        double rms = others.Select(one => one.Error).RootMeanSquare();
        double held = others.Average(one => one.InRange ? 1 : 0);
        double heldByInterval = others.Average(one => one.InInterval ? 1 : 0);
        output.WriteLine($"{variant}: RMS {rms:F4} of {others.Length}; range {held:P1}, θ's interval {heldByInterval:P1}");
        Assert.Equal(rms, Theta.TransferErrorLog10(variant), 0.01);
        Assert.InRange(held, 0.93, 0.99);
    }

    private static double[] ErrorsOf(PatientCurve curve, HorsagerVariant variant) =>
        Errors.GetOrAdd((curve, variant), _ => curve.Errors(variant));

    private static string DataPath()
    {
        string? path = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(string.IsNullOrEmpty(path), $"{Variable} does not name pulse2percept's horsager2009.csv.");
        return path;
    }

    private static PatientCurve[] Curves() => read ??= PatientData.Read(TextFile.Read(DataPath(), Table.MaxMegabytes));
}
