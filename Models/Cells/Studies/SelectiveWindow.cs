using MathNet.Numerics;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>
/// The amplitudes of one pulse that drive a bipolar cell and leave a ganglion cell silent (Werginz 2020, 3.1 and 3.4).
/// </summary>
/// <param name="BestUa">Where the bipolar cell releases most. Above it, a stronger pulse does less.</param>
/// <param name="Upper">Where the bipolar cell stops responding, as its terminals pass calcium's reversal potential.</param>
internal sealed record SelectiveWindow(double PhaseMs, Threshold Bipolar, double? BestUa, Threshold Upper, Threshold Ganglion)
{
    /// <summary>The upper threshold is sought up to this multiple of the lower.</summary>
    public const double Reach = 32;

    /// <summary>
    /// The top of the window, whose bottom is the bipolar threshold. Null if there is none, or its top is not known.
    /// </summary>
    public double? TopUa
    {
        get
        {
            if (Ganglion.Outcome is not (ThresholdOutcome.Found or ThresholdOutcome.NoThresholdInRange))
            {
                return null;
            }

            double? top = new[] { Upper.Ua, Ganglion.Ua }.Min();
            return top > Bipolar.Ua ? top : null;
        }
    }

    public static SelectiveWindow[] Find(Preparation bipolar, Preparation ganglion, double[] phasesMs, WorkMonitor monitor)
    {
        var found = Thresholds.Find([.. phasesMs.Select(bipolar.Case), .. phasesMs.Select(ganglion.Case)], monitor);
        return
        [
            .. phasesMs.Select(
                (phase, i) =>
                    new SelectiveWindow(
                        phase,
                        found[i],
                        FindBest(bipolar, phase, found[i], monitor),
                        FindUpper(bipolar, phase, found[i], monitor),
                        found[phasesMs.Length + i]
                    )
            ),
        ];
    }

    /// <summary>Three scans, each between the neighbours of the last one's best, find it to 1 %.</summary>
    private static double? FindBest(Preparation bipolar, double phaseMs, Threshold lower, WorkMonitor monitor)
    {
        if (lower.Ua is not { } low)
        {
            return null;
        }

        double high = Reach * low;
        for (int scan = 0; scan < 3; scan++)
        {
            double[] amplitudesUa = Generate.LogSpaced(16, Math.Log10(low), Math.Log10(high));
            var recordings = bipolar.Run(
                amplitudesUa.Select(ua => Recording.Of(bipolar.Cell, bipolar.Feeds(ua, phaseMs))),
                monitor
            );
            int best = recordings.Index().MaxBy(one => one.Item.Vesicles).Index;
            (low, high) = (amplitudesUa[Math.Max(0, best - 1)], amplitudesUa[Math.Min(amplitudesUa.Length - 1, best + 1)]);
        }

        return Math.Sqrt(low * high);
    }

    /// <summary>A scan in steps of 11 % finds the first silence, and two finer scans narrow it to 0.05 %.</summary>
    private static Threshold FindUpper(Preparation bipolar, double phaseMs, Threshold lower, WorkMonitor monitor)
    {
        if (lower.Ua is not { } low)
        {
            return lower;
        }

        var setting = bipolar.Case(phaseMs);
        var drive = setting.ToDrive();
        double high = Reach * low;
        foreach (int points in (int[])[32, 16, 16])
        {
            double[] scales = [.. Generate.LogSpaced(points + 1, Math.Log10(low), Math.Log10(high))[1..^1], high];
            var trials = bipolar.Run(scales.Select(scale => new Trial(drive, scale, setting.StepsOf(drive))), monitor);
            int silent = Array.FindIndex(trials, trial => !trial.Responded);
            if (silent < 0)
            {
                return new Threshold(ThresholdOutcome.NoThresholdInRange);
            }

            (low, high) = (silent > 0 ? scales[silent - 1] : low, scales[silent]);
        }

        return new Threshold(ThresholdOutcome.Found, high);
    }
}
