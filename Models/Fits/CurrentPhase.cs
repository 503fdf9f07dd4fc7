namespace RetinaHil.Models.Fits;

/// <summary>A stretch of a record in which current flows one way.</summary>
/// <param name="End">The first sample after it, where the current is below half of its peak.</param>
/// <param name="PeakUa">With its sign.</param>
internal readonly record struct CurrentPhase(int Start, int End, double PeakUa)
{
    /// <summary>Of the strongest current: less is taken for the offset of the channel.</summary>
    public const double LeastShare = 0.06;

    public int Length => End - Start;

    /// <summary>Leaves out what is shorter than a tenth of the first phase, such as ringing.</summary>
    public static CurrentPhase[] In(SavedTransient saved)
    {
        double[] ua = saved.FlowingUa();
        double leastUa = Math.Max(LeastShare * ua.Max(Math.Abs), 5 * SampleNoise.Of(ua));
        var phases = new List<CurrentPhase>();
        for (int start = 0, end; start < ua.Length; start = Math.Max(end, start + 1))
        {
            int sign = Math.Abs(ua[start]) > leastUa ? Math.Sign(ua[start]) : 0;
            end = start;
            while (end < ua.Length && sign * ua[end] > leastUa / 2)
            {
                end++;
            }

            if (end - start > saved.PhaseSamples / 10)
            {
                double peakUa = ua[start..end].Max(Math.Abs);
                int last = Array.FindLastIndex(ua, end - 1, one => sign * one > peakUa / 2);
                phases.Add(new(start, last + 1, sign * peakUa));
            }
        }

        return [.. phases];
    }
}
