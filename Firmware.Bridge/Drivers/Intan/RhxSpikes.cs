namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>The spikes that RHX detects on one channel. They are numbered by the same samples as the pulses.</summary>
internal sealed class RhxSpikes(IntanOptions options) : SpikeDetector
{
    private readonly List<long> samples = [];
    private long? onset;

    public override string Name => $"RHX channel {options.SpikeChannel}";

    /// <summary>How long the next program's run must go on from its first pulse.</summary>
    public long WindowSamples { get; private set; }

    private double SampleUs => 1e6 / options.SampleRateHz;

    public override void Listen(double windowUs, bool isCatchTrial) =>
        (WindowSamples, onset) = (options.Samples(windowUs / 1000), null);

    public override IReadOnlyList<double>? Collect()
    {
        long window = WindowSamples;
        WindowSamples = 0;
        return onset is { } start
            ?
            [
                .. samples
                    .Select(at => at - start)
                    .Where(after => after >= 0 && after <= window)
                    .Select(after => after * SampleUs),
            ]
            : null;
    }

    public void BeginRun()
    {
        samples.Clear();
        onset = null;
    }

    public void Take(RhxSocket socket)
    {
        while (socket.Receive())
        {
            samples.AddRange(RhxStreams.TakeSpikes(socket.Unread, options.SpikeChannel!));
        }
    }

    /// <summary>For a run that has covered the window, and whose spikes have all been taken.</summary>
    public void EndRun(long firstPulse) => onset = firstPulse;
}
