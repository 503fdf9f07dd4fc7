namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>How well this Pi keeps time, measured with its output disconnected.</summary>
/// <param name="WriteNs">The usual time that a DAC write takes. Each starts this much early.</param>
/// <param name="JitterNs">The furthest that a trial edge was off.</param>
/// <param name="SampleNs">The longest that one reading of current and voltage took.</param>
internal sealed record PiTiming(long WriteNs, long JitterNs, long SampleNs)
{
    private const int Trials = 500,
        WarmUp = 20;
    private const long TrialIntervalNs = 1_000_000;

    /// <summary>The jitter may be a twentieth of a phase, and each phase has room for a few readings.</summary>
    public int MinSegmentUs =>
        (int)Math.Max(PiOptions.ShortestSegmentUs, Math.Ceiling(Math.Max(20 * JitterNs, 4 * GuardNs) / 1e5) * 100);

    /// <summary>An edge later than this ends the program.</summary>
    public long OverrunNs => MinSegmentUs * 100L;

    /// <summary>No reading starts this close to an edge.</summary>
    public long GuardNs => 2 * SampleNs + JitterNs + WriteNs;

    /// <summary>
    /// Runs on the pulse thread. The first trials are left out, since they include JIT compilation.
    /// </summary>
    public static PiTiming Measure(PiBoard board, PulseThread thread)
    {
        long[] late = new long[WarmUp + Trials],
            samples = new long[late.Length];
        for (int i = 0; i < late.Length; i++)
        {
            long due = thread.NowNs + TrialIntervalNs;
            thread.WaitUntil(due, exactly: true);
            board.SetCode(0);
            late[i] = thread.NowNs - due;
            board.Sample();
            samples[i] = thread.NowNs - due - late[i];
        }

        long[] sorted = [.. late.Skip(WarmUp).Order()];
        long usual = sorted[Trials / 2];
        return new PiTiming(usual, Math.Max(sorted[^1] - usual, usual - sorted[0]), samples.Skip(WarmUp).Max());
    }
}
