using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace RetinaHil.Models.Perception;

/// <summary>
/// Fits τ1, τ2, τ3, ε and β to measured curves, by least squares in log amplitude with one θ for each curve.
/// Thresholds and brightness matches share τ2 and τ3.
/// </summary>
internal sealed class ConstantsFit
{
    /// <summary>
    /// A constant that moves by a factor of e costs as much as one error of this size, in log10. That is too little to
    /// compete with data, but it holds a constant that the data do not determine.
    /// </summary>
    private const double PullToStart = 0.005;

    /// <summary>The step of a finite difference, in the logarithm of a constant or an amplitude.</summary>
    private const double Step = 1e-4;

    private const int SharedTerms = 2,
        TermsOfLevel = 3;

    private readonly HorsagerVariant variant;
    private readonly PerceptLevel[] levels = Enum.GetValues<PerceptLevel>();
    private readonly ILookup<PerceptLevel, PatientCurve> curves;

    /// <summary>The terms of one level leave the errors of the other as they are.</summary>
    private readonly Dictionary<(PerceptLevel, HorsagerParameters), double[]> known = [];

    /// <summary>
    /// The terms are logarithms of the constants over the variant's own: τ2 and τ3, then each level's τ1, ε and β.
    /// </summary>
    private readonly Vector<double> fitted;

    /// <param name="variant">Gives the form of equation 3, and the constants that the search starts from.</param>
    public ConstantsFit(IEnumerable<PatientCurve> measured, HorsagerVariant variant)
    {
        this.variant = variant;
        curves = measured.ToLookup(curve => curve.Level);
        var start = CreateVector.Dense<double>(SharedTerms + TermsOfLevel * levels.Length);
        var zeros = CreateVector.Dense<double>(Errors(start).Count);
        var objective = ObjectiveFunction.NonlinearModel((terms, _) => Errors(terms), (terms, _) => Slopes(terms), zeros, zeros);
        var search = new LevenbergMarquardtMinimizer(initialMu: 0.01, stepTolerance: 1e-4, maximumIterations: 60);
        fitted = search.FindMinimum(objective, start).MinimizingPoint;
    }

    /// <summary>The ranges of the search. The model's cost grows with τ1 over τ3, so these two are kept apart.</summary>
    public static (double Least, double Most) Tau1Ms => (0.01, 10);

    public static (double Least, double Most) Tau2Ms => (0.1, 200);

    public static (double Least, double Most) Tau3Ms => (5, 200);

    public static (double Least, double Most) Epsilon => (0.001, 100_000);

    public static (double Least, double Most) Beta => (0.2, 10);

    public HorsagerModel ModelOf(PerceptLevel level) => ModelOf(level, fitted);

    /// <summary>
    /// log10 of predicted over measured at the best θ, to first order. It is exact where the scaling law holds, and it needs
    /// no search where it does not.
    /// </summary>
    private static IEnumerable<double> Errors(PatientCurve curve, HorsagerModel model)
    {
        (double LogPeak, double Power) Respond(PatientStimulus stimulus, double amplitudeUa)
        {
            double LogPeak(double ua) => Math.Log10(Math.Max(model.PeakResponse(stimulus.At(ua)), double.Epsilon));
            double logPeak = LogPeak(amplitudeUa);
            if (stimulus is not PatientStimulus.LatentAddition)
            {
                return (logPeak, model.Parameters.Beta);
            }

            return (logPeak, Math.Max(Step, (LogPeak(amplitudeUa * Math.Pow(10, Step)) - logPeak) / Step));
        }

        var points = curve.Points.Select(point => Respond(point.Stimulus, point.AmplitudeUa)).ToArray();
        double logTheta = points.Sum(p => p.LogPeak / (p.Power * p.Power)) / points.Sum(p => 1 / (p.Power * p.Power));
        return points.Select(p => (logTheta - p.LogPeak) / p.Power);
    }

    private HorsagerModel ModelOf(PerceptLevel level, Vector<double> terms)
    {
        double Moved(double value, int term, (double Least, double Most) range) =>
            Math.Clamp(value * Math.Exp(terms[term]), range.Least, range.Most);
        var start = HorsagerParameters.Of(variant, level);
        int own = SharedTerms + TermsOfLevel * (int)level;
        return new(variant, level)
        {
            Parameters = new(
                Moved(start.Tau1Ms, own, Tau1Ms),
                Moved(start.Tau2Ms, 0, Tau2Ms),
                Moved(start.Tau3Ms, 1, Tau3Ms),
                Moved(start.Epsilon, own + 1, Epsilon),
                Moved(start.Beta, own + 2, Beta)
            ),
        };
    }

    private Vector<double> Errors(Vector<double> terms) =>
        CreateVector.DenseOfEnumerable(levels.SelectMany(level => Errors(ModelOf(level, terms))).Concat(PullToStart * terms));

    private double[] Errors(HorsagerModel model)
    {
        if (!known.TryGetValue((model.Level, model.Parameters), out double[]? errors))
        {
            errors = [.. curves[model.Level].SelectMany(curve => Errors(curve, model))];
            known[(model.Level, model.Parameters)] = errors;
        }

        return errors;
    }

    private Matrix<double> Slopes(Vector<double> terms) =>
        CreateMatrix.DenseOfColumnVectors(
            CreateMatrix
                .DenseIdentity<double>(terms.Count)
                .EnumerateColumns()
                .Select(direction => (Errors(terms + Step * direction) - Errors(terms)) / Step)
        );
}
