using MathNet.Numerics.Optimization;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Perception;

/// <summary>Measurements on one electrode that share a θ, as those of one experiment of Horsager et al. 2009 do.</summary>
/// <param name="Type">The experiment, as the data file names it.</param>
/// <param name="Figure">Where the paper plots it, likewise.</param>
/// <param name="Points">By rising setting.</param>
internal sealed record PatientCurve(
    string Type,
    string Figure,
    string Electrode,
    PerceptLevel Level,
    ImmutableArray<(PatientStimulus Stimulus, double AmplitudeUa)> Points
)
{
    /// <summary>Least squares in log amplitude. Under the scaling law that is the geometric mean of the responses.</summary>
    public double FitTheta(HorsagerVariant variant) => FitTheta(new HorsagerModel(variant, Level));

    /// <inheritdoc cref="FitTheta(HorsagerVariant)"/>
    public double FitTheta(HorsagerModel model)
    {
        double mean = Points.Select(p => model.PeakResponse(p.Stimulus.At(p.AmplitudeUa))).GeometricMean();
        if (Points[0].Stimulus is not PatientStimulus.LatentAddition)
        {
            return mean;
        }

        var squares = ObjectiveFunction.ScalarValue(theta => Errors(model, theta).Sum(error => error * error));
        return GoldenSectionMinimizer.Minimum(squares, 0.8 * mean, 1.25 * mean, 1e-6 * mean).MinimizingPoint;
    }

    /// <summary>log10 of predicted over measured, at each point.</summary>
    public double[] Errors(HorsagerVariant variant) => [.. Errors(new HorsagerModel(variant, Level), FitTheta(variant))];

    /// <summary>The same, at a θ that may come from other measurements.</summary>
    public IEnumerable<double> Errors(HorsagerModel model, double theta) =>
        Points.Select(p => Math.Log10(p.Stimulus.Predict(model, theta) / p.AmplitudeUa));
}
