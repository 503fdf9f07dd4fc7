using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals.Trains;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Analysis;

/// <summary>Describes an analysed capture in words, for both the terminal and the report.</summary>
internal static class AnalysisWording
{
    public static readonly string[] Headings = ["Quantity", "Mean", "Uncertainty", "Spread (SD)", "Least", "Most"];

    /// <summary>What the uncertainty of a quantity is, for the JSON and the report.</summary>
    public const string Uncertainty =
        "An uncertainty is one standard uncertainty of the mean, and the 95 % interval is 1.96 of them on either side. It holds "
        + "noise, the place of each edge between two samples, and for currents, charges, imbalance and net DC the choice of "
        + "baseline. It leaves out the accuracy of the shunt, the probe and the scope.";

    public static string Summary(MeasuredTrain train) =>
        train.Wave is { } wave
            ? $"{Pulses(train)} As a sine: {Amount(wave.AmplitudeUa.Value, "uA")} peak "
                + $"at {Amount(wave.FrequencyHz.Value, "Hz", 5)}, {Amount(wave.HalfCycleNc, "nC")} in a half cycle, "
                + $"with {wave.DistortionPercent.Value:F1} % distortion."
            : Pulses(train);

    private static string Pulses(MeasuredTrain train)
    {
        string verb = train.CutPulses == 1 ? "is" : "are";
        string cut = train.CutPulses > 0 ? $" {train.CutPulses} cut by the record's edge {verb} left out." : "";
        if (train.Leading is not { } first)
        {
            return train.Flags.Contains(CaptureCaveat.Wave)
                ? $"No pulse: a continuous wave of {Amount(train.NoiseUa, "uA", 3)} RMS."
                : $"No whole pulse stands clear of the noise ({Amount(train.NoiseUa, "uA", 2)} RMS).{cut}";
        }

        string rate = train.Rhythm is { } rhythm ? $" at {Amount(rhythm.FrequencyHz.Value, "Hz", 5)}" : "",
            order = train.UsualPulses[0].Phases.Length switch
            {
                1 => "only",
                2 => "first",
                var phases => $"first of {phases} phases",
            };
        return $"{Count(train.Pulses.Length, "whole pulse")}{rate}, {Words(train.FirstPhase!.Value)} {order}: "
            + $"{Amount(first.AmplitudeUa.Value, "uA")} for {Amount(first.WidthUs.Value, "us")}.{cut}";
    }

    /// <summary>Rounds a row's values to the precision that their uncertainty supports.</summary>
    public static string[] Row(QuantityRecord quantity)
    {
        double uncertainty = Math.Max(quantity.Uncertainty, Math.Max(1e-5 * Math.Abs(quantity.Value), 1e-4));
        int decimals = Math.Max(0, 1 - (int)Math.Floor(Math.Log10(uncertainty)));
        string Show(double? value) => value is { } some ? Amount(Math.Round(some, decimals), quantity.Unit, 7) : "";
        return
        [
            quantity.Name.Replace("net_dc", "net DC").Replace("rise", "rise time").Replace('_', ' '),
            Show(quantity.Value),
            "± " + Show(quantity.Uncertainty),
            Show(quantity.Spread),
            quantity.Spread is null ? "" : Show(quantity.Min),
            quantity.Spread is null ? "" : Show(quantity.Max),
        ];
    }

    public static IEnumerable<string> Warnings(MeasuredTrain train) =>
        train.Flags.Select(flag =>
            flag switch
            {
                CaptureCaveat.Clipped => "The capture is clipped, so amplitudes and charges read low. Widen the scope's range.",
                CaptureCaveat.FewSamples => $"Too few samples per phase: under {TrainMeter.EnoughSamplesPerPhase}, "
                    + "so widths and charges are coarse. Sample faster.",
                CaptureCaveat.NoRest =>
                    $"The current never rests, so {Amount(train.BaselineUa.Value, "uA")} was taken as its baseline; "
                        + "--baseline sets that.",
                CaptureCaveat.OrderAssumed => "The phases are evenly spaced, and were paired cathodic first.",
                CaptureCaveat.Hum => $"Hum of {Amount(train.Hum!.AmplitudeUa, "uA", 2)} at {Amount(train.Hum.Hertz, "Hz")} "
                    + "was taken for pick-up, and is in no figure or plot. Check that none flows through the electrode.",
                CaptureCaveat.UnsteadyBaseline =>
                    "The baseline moves. Each pulse is counted from the level beside it, and the uncertainties include that "
                        + "choice. A weak phase, a low tail or a leak may have passed for baseline. "
                        + "Check the probe's ground and coupling.",
                CaptureCaveat.AmbiguousBaseline =>
                    "The current stays longest far from zero, and leaves that level for one near zero. "
                        + $"{Amount(train.BaselineUa.Value, "uA")} was taken as its rest; --baseline picks the other level.",
                CaptureCaveat.Wave => "The current is a continuous wave, with no rest and no flat top, and so has no pulses.",
                CaptureCaveat.MixedShapes => $"{train.Pulses.Length - train.UsualPulses.Length} of the pulses differ from "
                    + "the others in their number or order of phases.",
                _ => $"The train is irregular. Its rate leaves out {Count(train.Rhythm!.OddIntervals, "interval")}; "
                    + $"over all of them it is {Amount(train.Rhythm.MeanHz, "Hz")}.",
            }
        );

    /// <summary>Lists every reason why the capture did not pass.</summary>
    public static IEnumerable<string> Problems(TrainAnalysis analysis)
    {
        static string Over(SafetyRecord rule) =>
            $"{rule.Rule} on {rule.Electrode}: measured {Amount(rule.Value, rule.Unit)}, limit {Amount(rule.Limit, rule.Unit)}";
        string? unfit = null;
        if (analysis.Recipient is not null && analysis.Train.Pulses.IsEmpty)
        {
            unfit = "with no whole pulse";
        }
        else if (analysis.Recipient is not null && analysis.Train.Flags.Contains(CaptureCaveat.Clipped))
        {
            unfit = "that is clipped";
        }

        return
        [
            .. analysis.Violations.Select(rule => $"{Over(rule)} ({rule.Source})."),
            .. analysis.Undecided.Select(rule =>
                $"{Over(rule)}. Noise and sampling alone could do that; sample faster or capture more pulses to decide it."
            ),
            .. analysis.BaselineObjections,
            .. unfit is null ? [] : new[] { $"A capture {unfit} cannot show that the limits were kept." },
        ];
    }

    /// <summary>Warns of a possible DC leak that the safety rules cannot detect in this capture.</summary>
    public static IEnumerable<string> Doubts(TrainAnalysis analysis)
    {
        var baseline = analysis.Train.BaselineUa;
        if (
            1000 * (Math.Abs(baseline.Value) - baseline.Doubt) > analysis.Recipient?.Limits.NetDcNa.Value
            && analysis.Train.Capture.BaselineUa is null
        )
        {
            yield return $"The baseline of {Amount(baseline.Value, "uA", 3)} was taken as the instrument's offset. "
                + "If it is a leak, it is over the limit on net DC; --baseline gives the reading at no current.";
        }
    }

    public static IEnumerable<string> Predictions(TrainAnalysis analysis)
    {
        if (analysis.Prediction is { } p)
        {
            string measured = p.MeasuredThresholdUa is { } ua ? Amount(ua, "uA", 3) : "none";
            yield return $"Horsager 2009 ({Words(p.Variant)} variant), for the captured pulses alone: {Words(p.Percept)} at "
                + $"{Amount(p.AmplitudeUa, "uA")}. Threshold: {measured} as captured, "
                + $"and {Threshold(p)} for rectangles of the same charge.";
            yield return $"{Basis(p.Theta)} {p.Note}".TrimEnd();
        }

        foreach (var cell in analysis.Cells)
        {
            yield return $"Model cell {cell.Name}: {Words(cell.State)}. Threshold for one pulse of this shape: "
                + $"{(cell.ThresholdUa is { } ua ? Amount(ua, "uA", 3) : "none in range")}."
                + string.Concat(cell.Notes.Select(note => $" Note: {note.TrimEnd('.')}."));
        }
    }
}
