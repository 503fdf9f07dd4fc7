namespace RetinaHil.Controller.Records;

internal static class TraceThinning
{
    /// <summary>
    /// Downsamples a trace to the minimum and maximum of each interval, in time order, so that no spike is lost.
    /// </summary>
    public static IEnumerable<(double TimeMs, float Value)> Envelope(
        IReadOnlyList<float> samples,
        double stepMs,
        int stretches
    ) =>
        from chunk in Enumerable.Range(0, samples.Count).Chunk(1 + samples.Count / stretches)
        from i in new[] { chunk.MinBy(k => samples[k]), chunk.MaxBy(k => samples[k]) }.Distinct().Order()
        select ((i + 1) * stepMs, samples[i]);
}
