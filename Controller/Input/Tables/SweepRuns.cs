using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>Tells apart the sweeps that stand one below another, by their frequencies.</summary>
internal static class SweepRuns
{
    private const int MaxRuns = 1000;

    /// <summary>
    /// A run begins a new sweep if it covers the frequencies of the last one again. Otherwise it is another band of that sweep.
    /// Rows in no order are one sweep.
    /// </summary>
    public static IEnumerable<ImpedancePoint[]> Split(ImpedancePoint[] points, List<string> notes)
    {
        var runs = Runs(points);
        int inShortRuns = runs.Where(run => run.Count < SpectrumFit.LeastPoints).Sum(run => run.Count);
        if (runs.Count is < 2 or > MaxRuns || 4 * inShortRuns > points.Length)
        {
            if (points.DistinctBy(point => point.FrequencyHz).Count() < points.Length)
            {
                notes.Add("Some frequencies are repeated, and all their rows were fitted together.");
            }

            return [points];
        }

        List<List<ImpedancePoint>> sweeps = [runs[0]];
        foreach (var run in runs.Skip(1))
        {
            if (run.Count > 1 && (LiesWithin(run, sweeps[^1]) || LiesWithin(sweeps[^1], run)))
            {
                sweeps.Add([]);
            }

            sweeps[^1].AddRange(run);
        }

        return sweeps.Select(sweep => sweep.ToArray());
    }

    /// <summary>The stretches in which the frequency only rises or only falls.</summary>
    public static List<List<ImpedancePoint>> Runs(ImpedancePoint[] points)
    {
        var runs = new List<List<ImpedancePoint>>();
        foreach (var point in points)
        {
            if (
                runs is not [.., var run]
                || (point.FrequencyHz - run[^1].FrequencyHz) * (run[^1].FrequencyHz - run[0].FrequencyHz) < 0
            )
            {
                runs.Add([]);
            }

            runs[^1].Add(point);
        }

        return runs;
    }

    private static bool LiesWithin(List<ImpedancePoint> some, List<ImpedancePoint> others)
    {
        var (lowest, highest) = (others.Min(point => point.FrequencyHz), others.Max(point => point.FrequencyHz));
        return 2 * some.Count(point => point.FrequencyHz >= lowest && point.FrequencyHz <= highest) > some.Count;
    }
}
