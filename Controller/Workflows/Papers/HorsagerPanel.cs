using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Perception;
using static RetinaHil.Models.Perception.PatientStimulus;
using Generate = MathNet.Numerics.Generate;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>One plot of Figs. 3 to 7 of Horsager 2009: an experiment, and the settings over which it is drawn.</summary>
internal sealed record HorsagerPanel(int Figure, string Letter, string Subject, PatientStimulus Stimulus, double[] Settings)
{
    public static HorsagerPanel[] All { get; } =
    [
        new(3, "B", "one pulse", new SinglePulse(0), LogSpaced(0.075, 4)),
        Trains(4, "B", 0.075, 225),
        Trains(4, "C", 0.975, 225),
        new(5, "B", "2 pulses", new FixedCount(0, 2), LogSpaced(3, 3333)),
        new(5, "C", "15 pulses", new FixedCount(0, 15), LogSpaced(3, 3333)),
        Trains(6, "B", 0.075, 135),
        Trains(6, "C", 0.975, 135),
        Bursts("B", 15),
        Bursts("C", 30),
        Bursts("D", 60),
    ];

    public string Name => $"Fig. {Figure}{Letter}";

    private PerceptLevel Level => Figure < 6 ? PerceptLevel.Threshold : PerceptLevel.Supra;

    private (string Label, string Ends) Axis =>
        Stimulus switch
        {
            SinglePulse => ("pulse width (ms)", "shortest over longest width"),
            Triplets => ("pause within a triplet (ms)", "tightest over evenly spaced"),
            _ => ("rate (Hz)", "slowest over fastest rate"),
        };

    /// <summary>
    /// The predicted amplitude for an electrode of typical sensitivity. In Fig. 6, it matches the brightness of the slowest train
    /// at twice its threshold.
    /// </summary>
    public double TypicalUa(double setting, HorsagerVariant variant = HorsagerVariant.Published)
    {
        var model = new HorsagerModel(variant, Level);
        double theta = Theta.Population(model).Value;
        if (Figure == 6)
        {
            var (standard, threshold) = (Stimulus with { Setting = Settings[0] }, new HorsagerModel(variant));
            theta = model.PeakResponse(standard.At(2 * standard.Predict(threshold, Theta.Population(threshold).Value)));
        }

        return (Stimulus with { Setting = setting }).Predict(model, theta);
    }

    public PatientCurve[] Among(PatientCurve[] patients) =>
        [
            .. patients.Where(curve =>
                curve.Figure == $"fig_{Figure}"
                && curve.Level == Level
                && curve.Points[0].Stimulus.Setting < curve.Points[^1].Stimulus.Setting
                && (
                    Stimulus is SinglePulse
                        ? curve.Points[0].Stimulus is SinglePulse
                        : curve.Points[0].Stimulus with { Setting = 0 } == Stimulus
                )
            ),
        ];

    /// <summary>
    /// Compares the ratio of a curve's two ends with the patients' data, if there is any. The ratio does not depend on θ, so
    /// nothing is fitted.
    /// </summary>
    public IEnumerable<Claim> Compare(PatientCurve[] patients)
    {
        if (Among(patients) is not { Length: > 0 } curves)
        {
            yield break;
        }

        static double Measured(PatientCurve curve) => curve.Points[0].AmplitudeUa / curve.Points[^1].AmplitudeUa;
        double Ours(HorsagerVariant variant)
        {
            var model = new HorsagerModel(variant, Level);
            return curves
                .Select(c => c.Points[0].Stimulus.Predict(model, 1) / c.Points[^1].Stimulus.Predict(model, 1))
                .GeometricMean();
        }

        var published = Tolerance.Patients.Of(curves.Select(Measured).GeometricMean());
        var each = curves.Select(curve => $"{Wording.Number(Measured(curve), 3)} on {curve.Electrode}");
        double leaky = Ours(HorsagerVariant.Leaky);
        string knownMisfit = Name == "Fig. 6C" ? " It reports that its own model misses long pulses above threshold." : "";
        yield return new Claim(
            Name,
            $"{(Level == PerceptLevel.Supra ? "Brightness match" : "Threshold")} of {Subject}: {Axis.Ends}",
            published with
            {
                Words = Wording.Number(published.Value, 3),
            },
            Ours(HorsagerVariant.Published),
            Claim.Ratio
        )
        {
            Origin = Origin.Digitised,
            Note = $"The geometric mean of {string.Join(" and ", each)}. θ cancels out.",
            Cause = published.Admits(leaky)
                ? "Equation 3 gives no unit for its charge, and in µC it hardly desensitises. "
                    + $"The leaky reading gives {Wording.Number(leaky, 3)}, which agrees."
                : $"Not known. The leaky reading of equation 3 gives {Wording.Number(leaky, 3)}, which differs too. "
                    + "The constants are the paper's means over other electrodes."
                    + knownMisfit,
        };
    }

    public Chart Draw(PatientCurve[] patients)
    {
        IEnumerable<Series> Lines(int hue, Func<HorsagerVariant, Func<double, double>> predictor) =>
            from variant in new[] { HorsagerVariant.Published, HorsagerVariant.Leaky }
            let predict = predictor(variant)
            select new Series(
                hue == 0 ? $"model, {Wording.Words(variant)}" : "",
                Settings.Select(x => (x, (double?)predict(x))),
                Marked: false
            )
            {
                Hue = hue,
                Dashed = variant == HorsagerVariant.Leaky,
            };
        IEnumerable<Series> Fitted(PatientCurve curve, int hue) =>
            Lines(hue, variant =>
                {
                    var (model, theta) = (new HorsagerModel(variant, Level), curve.FitTheta(variant));
                    return x => (Stimulus with { Setting = x }).Predict(model, theta);
                })
                .Append(
                    new(curve.Electrode, curve.Points.Select(p => (p.Stimulus.Setting, (double?)p.AmplitudeUa)), Joined: false)
                    {
                        Hue = hue,
                        Published = true,
                    }
                );
        var curves = Among(patients);
        return CellCharts.Curves(
            $"{Name}: {Subject}, {(curves.Length > 0 ? "with θ fitted to each patient" : "for a typical θ")}.",
            Axis.Label,
            Level == PerceptLevel.Supra ? "equally bright (µA)" : "threshold (µA)",
            curves.Length > 0 ? curves.SelectMany(Fitted) : Lines(0, variant => x => TypicalUa(x, variant)),
            logX: true,
            logY: true,
            wide: Figure == 3,
            height: 320
        );
    }

    private static double[] LogSpaced(double from, double to) => Generate.LogSpaced(60, Math.Log10(from), Math.Log10(to));

    /// <summary>The rate rises in steps of 5 Hz, because each step adds one whole pulse to a 200 ms train.</summary>
    private static HorsagerPanel Trains(int figure, string letter, double phaseMs, double fastestHz) =>
        new(figure, letter, $"{phaseMs} ms pulses", new FixedDuration(0, phaseMs), Generate.LinearRange(5.0, 5, fastestHz));

    private static HorsagerPanel Bursts(string letter, int pulses) =>
        new(7, letter, $"{pulses} pulses", new Triplets(0, pulses), LogSpaced(0.075, Triplets.EvenPauseMs(pulses)));
}
