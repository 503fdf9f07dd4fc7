using MathNet.Numerics.Optimization;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

internal sealed record FittedLevel(PerceptLevel Level, double Tau1Ms, double Tau2Ms, double Tau3Ms, double Epsilon, double Beta);

internal sealed record FittedCurve(string Electrode, string Curve, PerceptLevel Level, int Thresholds, double Theta);

internal sealed record VariantError(HorsagerVariant Variant, double CrossValidatedRmsLog10Error);

/// <summary>The constants of the Horsager model, fitted to a table of measurements. This is the command's JSON.</summary>
/// <param name="Variant">The one that gave the form of equation 3, and the start of the search.</param>
/// <param name="LeftOut">What the cross-validation left out: <c>electrodes</c> or <c>thresholds</c>.</param>
/// <param name="BuiltIn">The error of each variant's own constants on the same folds.</param>
internal sealed record HorsagerConstants(
    HorsagerVariant Variant,
    FittedLevel[] Constants,
    int Thresholds,
    double RmsLog10Error,
    double CrossValidatedRmsLog10Error,
    string LeftOut,
    int Folds,
    VariantError[] BuiltIn,
    FittedCurve[] Curves
)
{
    /// <summary>Fewer leave almost no error once θ is fitted, which would flatter every model.</summary>
    private const int LeastInCurve = 3;

    /// <summary>Twice the number of constants.</summary>
    private const int LeastWaveforms = 10;

    /// <summary>A fit computes each pulse some thousands of times.</summary>
    private const int MaxPulses = 200_000;

    /// <summary>
    /// Fitted constants must lower the error by a fifth. On the paper's 608 points, a gain of 13 % is not significant.
    /// </summary>
    private const double ClearGain = 0.8;

    public string Caution
    {
        get
        {
            var best = BuiltIn.MinBy(one => one.CrossValidatedRmsLog10Error)!;
            string caution =
                "The constants hold only for subjects and waveforms like those measured, and other values may fit as well. "
                + "They say nothing of fading.";
            return CrossValidatedRmsLog10Error < ClearGain * best.CrossValidatedRmsLog10Error
                ? caution
                : $"They do not predict clearly better than the {Words(best.Variant)} variant. {caution}";
        }
    }

    /// <param name="file">A table of cases, or pulse2percept's <c>horsager2009.csv</c>.</param>
    /// <param name="progress">Takes the number of the fit that starts, and the number of all.</param>
    public static HorsagerConstants Fit(TextFile file, HorsagerVariant variant, Action<int, int> progress)
    {
        bool isPatients = file.Text.Split('\n', 2)[0].Contains("stim_type", StringComparison.OrdinalIgnoreCase);
        var curves = isPatients ? PatientData.Read(file) : ReadCurves(file);
        var at = new Location(file.Path);
        EnsureFittable(curves, at);
        try
        {
            var fit = Fit(curves, variant, progress);

            // The refit was fitted to the patients, so its error on them is not cross-validated.
            return isPatients ? fit with { BuiltIn = [.. fit.BuiltIn.Where(one => one.Variant != HorsagerVariant.Refit)] } : fit;
        }
        catch (Exception failure) when (failure is StimulusException or OptimizationException)
        {
            throw at.Error($"no constants fit these measurements: {failure.Message}");
        }
    }

    /// <summary>Reads τ1, τ2, τ3, ε and β from a list with commas between them.</summary>
    public static HorsagerParameters Read(Node node)
    {
        string[] parts = node.Text().Split(',');
        double Part(int i, string name, (double Least, double Most) range) =>
            new Scalar(node.At, parts[i].Trim()) { Label = name }.Within(
                Dimension.Number,
                range.Least,
                range.Most,
                $"{range.Least} to {range.Most}"
            );
        return parts.Length == 5
            ? new(
                Part(0, "tau1", ConstantsFit.Tau1Ms),
                Part(1, "tau2", ConstantsFit.Tau2Ms),
                Part(2, "tau3", ConstantsFit.Tau3Ms),
                Part(3, "epsilon", ConstantsFit.Epsilon),
                Part(4, "beta", ConstantsFit.Beta)
            )
            : throw node.Error("give five numbers: τ1, τ2 and τ3 in ms, ε and β, such as 0.42,45.25,26.25,2.25,3.43");
    }

    private static HorsagerConstants Fit(PatientCurve[] curves, HorsagerVariant variant, Action<int, int> progress)
    {
        var validation = new CrossValidation(curves);
        int fits = 0;
        Func<PerceptLevel, HorsagerModel> FitTo(PatientCurve[] kept)
        {
            progress(++fits, validation.Folds + 1);
            return new ConstantsFit(kept, variant).ModelOf;
        }

        var modelOf = FitTo(curves);
        var fitted = curves.Select(curve => (Curve: curve, Theta: curve.FitTheta(modelOf(curve.Level)))).ToArray();
        return new(
            variant,
            [
                .. from level in curves.Select(curve => curve.Level).Distinct().Order()
                let found = modelOf(level).Parameters
                select new FittedLevel(level, found.Tau1Ms, found.Tau2Ms, found.Tau3Ms, found.Epsilon, found.Beta),
            ],
            curves.Sum(curve => curve.Points.Length),
            fitted.SelectMany(one => one.Curve.Errors(modelOf(one.Curve.Level), one.Theta)).RootMeanSquare(),
            validation.RmsLog10(FitTo),
            validation.ByElectrode ? "electrodes" : "thresholds",
            validation.Folds,
            [
                .. from builtIn in Enum.GetValues<HorsagerVariant>()
                select new VariantError(builtIn, validation.RmsLog10(_ => level => new HorsagerModel(builtIn, level))),
            ],
            [
                .. from one in fitted
                let curve = one.Curve
                select new FittedCurve(curve.Electrode, curve.Type, curve.Level, curve.Points.Length, one.Theta),
            ]
        );
    }

    private static PatientCurve[] ReadCurves(TextFile file)
    {
        var (table, cases) = HorsagerCases.Read(file, measured: true);
        Array.ForEach(cases, row => StimulusReader.Locate(row.Row, () => Theta.Calibrate(new HorsagerModel(), [row.Train])));
        string Label(Mapping row, string key) => table.Column(key) is null ? "" : row.Required(key).Text().ToUpperInvariant();
        return
        [
            .. from pair in cases.Zip(table.Select([], ["subject", "electrode", "curve"]))
            let train = pair.First.Train
            group ((PatientStimulus)new PatientStimulus.OwnTrain(train), train.Pulse.AmplitudeUa) by (
                Electrode: $"{Label(pair.Second, "subject")} {Label(pair.Second, "electrode")}".Trim(),
                Name: Label(pair.Second, "curve"),
                pair.First.Level
            ) into curve
            select new PatientCurve(curve.Key.Name, "", curve.Key.Electrode, curve.Key.Level, [.. curve]),
        ];
    }

    private static void EnsureFittable(PatientCurve[] curves, Location at)
    {
        if (curves.FirstOrDefault(curve => curve.Points.Length < LeastInCurve) is { } few)
        {
            string name = $"{few.Electrode} {few.Type} {Words(few.Level)}".Trim();
            throw at.Error($"each θ needs {LeastInCurve} measurements or more, and '{name}' has {few.Points.Length}");
        }

        var points = curves.SelectMany(curve => curve.Points.Select(point => (curve.Level, point.Stimulus))).ToArray();
        if (points.Sum(point => (long)point.Stimulus.At(1).Onsets.Length) > MaxPulses)
        {
            throw at.Error($"these trains have more than {MaxPulses} pulses in all, which is too many to fit");
        }

        foreach (var level in points.GroupBy(point => point.Level, point => point.Stimulus))
        {
            var model = new HorsagerModel(level: level.Key);
            int waveforms = level.DistinctBy(stimulus => (float)model.PeakResponse(stimulus.At(1))).Count();
            if (waveforms < LeastWaveforms)
            {
                throw at.Error(
                    $"five constants need {LeastWaveforms} different waveforms or more, and the {Words(level.Key)} level has "
                        + $"{waveforms}; vary the phase, the rate and the number of pulses"
                );
            }
        }
    }
}
