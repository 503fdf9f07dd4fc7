using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Perception;

/// <summary>The error of the Horsager model on measurements that its constants were not fitted to.</summary>
internal sealed class CrossValidation
{
    /// <summary>Each fold costs a fit. The paper's 11 electrodes get one each.</summary>
    private const int MaxFolds = 12;

    /// <summary>Each curve that is left out comes with the measurements that its θ is taken from.</summary>
    private readonly (PatientCurve[] Kept, (PatientCurve Curve, PatientCurve ForTheta)[] LeftOut)[] folds;

    public CrossValidation(PatientCurve[] curves)
    {
        string[] electrodes = [.. curves.Select(curve => curve.Electrode).Distinct()];
        ByElectrode = electrodes.Length > 1;
        int count = Math.Min(MaxFolds, ByElectrode ? electrodes.Length : curves.Max(curve => curve.Points.Length));
        folds = [.. Enumerable.Range(0, count).Select(fold => ByElectrode ? WithoutElectrodes(fold) : WithoutPoints(fold))];

        (PatientCurve[], (PatientCurve, PatientCurve)[]) WithoutElectrodes(int fold)
        {
            var isLeftOut = curves.ToLookup(curve => Array.IndexOf(electrodes, curve.Electrode) % count == fold);
            return ([.. isLeftOut[false]], [.. isLeftOut[true].Select(curve => (curve, curve))]);
        }

        (PatientCurve[], (PatientCurve, PatientCurve)[]) WithoutPoints(int fold)
        {
            PatientCurve Part(PatientCurve curve, bool leftOut) =>
                curve with
                {
                    Points = [.. curve.Points.Where((_, i) => leftOut == (i % count == fold))],
                };
            PatientCurve[] kept = [.. curves.Select(curve => Part(curve, leftOut: false))];
            return (kept, [.. curves.Select(curve => Part(curve, leftOut: true)).Zip(kept)]);
        }
    }

    /// <summary>
    /// True if whole electrodes are left out, whose curves still get their own θ. With one electrode, single measurements are
    /// left out, and θ comes from the rest of their curve.
    /// </summary>
    public bool ByElectrode { get; }

    public int Folds => folds.Length;

    /// <summary>The RMS of log10 (predicted / measured) over all that was left out.</summary>
    /// <param name="fit">Gives each level's model for the curves that a fold keeps.</param>
    public double RmsLog10(Func<PatientCurve[], Func<PerceptLevel, HorsagerModel>> fit) =>
        (
            from fold in folds
            let modelOf = fit(fold.Kept)
            from one in fold.LeftOut
            let model = modelOf(one.Curve.Level)
            from error in one.Curve.Errors(model, one.ForTheta.FitTheta(model))
            select error
        ).RootMeanSquare();
}
