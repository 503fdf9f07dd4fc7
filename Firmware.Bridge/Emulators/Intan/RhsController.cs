using System.Text;
using MathNet.Numerics.Distributions;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>The emulated controller during one run, and the two streams that RHX makes of it.</summary>
internal sealed class RhsController(RhsChannel[] channels, int sampleRateHz, BenchClock clock, int seed)
{
    private const int BlockSamples = 128,
        DetectionSamples = 50;

    /// <summary>Assumed, as is the lag: Intan gives no figure for them. In steps of the DC amplifier.</summary>
    private const double DcNoise = 0.6,
        DcOffset = 4.3;

    /// <summary>How long a block takes over USB and through RHX. What is still under way at a stop is lost.</summary>
    private const double StreamDelayUs = 30_000;

    private readonly Random noise = new(seed);
    private readonly Queue<(long Due, byte[] Samples, byte[] Spikes)> underWay = [];
    private readonly List<byte> block = [],
        blockSpikes = [];
    private readonly List<(RhsChannel Channel, long Sample, byte Id)> events = [];
    private Output[] outputs = [];
    private RhsChannel[] busy = [];
    private TimeSpan began;
    private long earlierSamples;
    private bool isTriggered;
    private double returnV;

    public bool IsRunning { get; private set; }

    /// <summary>The samples of the present run so far.</summary>
    public long Samples { get; private set; }

    /// <summary>By how many samples the DC amplifier's stream follows the sequencer's.</summary>
    public int VoltageLag { get; set; } = 1;

    /// <summary>It carries the sum of the channels. Null where the return is large and far.</summary>
    public RhsElectrode? Return { get; set; }

    public Action<RhsPulse>? OnPulse { get; set; }

    /// <summary>The latencies in µs at which a cell answers a pulse. Every channel records its spikes.</summary>
    public Func<RhsPulse, IEnumerable<double>>? Cell { get; set; }

    private double SampleUs => 1e6 / sampleRateHz;

    public void Start(double stepUa)
    {
        double stoppedUs = (clock.Now - began).TotalMicroseconds - Samples * SampleUs;
        Array.ForEach(channels, channel => channel.Rest(Math.Max(0, stoppedUs)));
        Return?.Carry(0, Math.Max(0, stoppedUs));
        (IsRunning, began, earlierSamples, Samples, isTriggered) = (true, clock.Now, earlierSamples + Samples, 0, false);
        outputs = [.. channels.Select(channel => new Output(channel, stepUa, VoltageLag)).Where(output => output.IsOn)];
        busy = [.. channels.Where(channel => channel.IsLive || !channel.IsAtRest)];
        underWay.Clear();
        events.Clear();
        block.Clear();
        blockSpikes.Clear();
    }

    public void Stop() => IsRunning = false;

    public void Trigger() => isTriggered = IsRunning;

    /// <summary>Plays up to the present, and gives each block that RHX has ready.</summary>
    public void CatchUp(Action<byte[], byte[]> stream)
    {
        while (IsRunning && Samples < (long)((clock.Now - began).TotalMicroseconds / SampleUs))
        {
            Step();
            if (underWay.TryPeek(out var ready) && ready.Due <= Samples)
            {
                underWay.Dequeue();
                stream(ready.Samples, ready.Spikes);
            }
        }
    }

    private void Step()
    {
        foreach (var channel in busy)
        {
            if (channel.Step(isTriggered, returnV) is { } segments)
            {
                Announce(new(channel.Name, earlierSamples + Samples, segments));
            }
        }

        isTriggered = false;
        returnV = Return?.Carry(busy.Sum(channel => channel.CurrentUa), SampleUs) ?? 0;
        if (Samples % BlockSamples == 0)
        {
            block.AddRange(BitConverter.GetBytes(0x2ef07a08));
        }

        block.AddRange(BitConverter.GetBytes((int)Samples));
        foreach (var output in outputs)
        {
            Write(output);
            Detect(output);
        }

        if (++Samples % BlockSamples == 0)
        {
            underWay.Enqueue((Samples + (long)(StreamDelayUs / SampleUs), block.ToArray(), blockSpikes.ToArray()));
            block.Clear();
            blockSpikes.Clear();
        }
    }

    /// <summary>Each channel records an artefact of the pulse, and then the cell's spikes.</summary>
    private void Announce(RhsPulse pulse)
    {
        OnPulse?.Invoke(pulse);
        double[] latenciesUs = [.. Cell?.Invoke(pulse) ?? []];
        foreach (var output in outputs.Where(output => output.HasSpikes))
        {
            events.Add((output.Channel, Samples, 128));
            events.AddRange(latenciesUs.Select(us => (output.Channel, Samples + (long)Math.Round(us / SampleUs), (byte)1)));
        }
    }

    private void Write(Output output)
    {
        void Word(double value)
        {
            block.Add((byte)((int)value & 0xFF));
            block.Add((byte)((int)value >> 8));
        }

        var channel = output.Channel;
        output.VoltagesV.Enqueue(channel.VoltageV + returnV);
        double voltageV = output.VoltagesV.Dequeue();
        if (output.HasWide)
        {
            Word(32_768);
        }

        if (output.HasDc)
        {
            Word(Math.Clamp(Math.Round(Normal.Sample(noise, 512 + DcOffset - voltageV / 0.01923, DcNoise)), 0, 1023));
        }

        if (output.HasStim)
        {
            // The compliance register is read, and cleared, once in a block.
            bool hit = Samples % BlockSamples == 58 && channel.HasHitRail;
            channel.HasHitRail &= !hit;
            Word(output.StimWords[channel.Direction + 1] | (hit ? 0x8000 : 0));
        }
    }

    private void Detect(Output output)
    {
        foreach (var (channel, sample, id) in events)
        {
            if (channel == output.Channel && sample == Samples && sample >= output.BlindUntil)
            {
                output.BlindUntil = sample + DetectionSamples;
                blockSpikes.AddRange([
                    .. BitConverter.GetBytes(0x3ae2710f),
                    .. Encoding.ASCII.GetBytes(channel.Name),
                    .. BitConverter.GetBytes((int)sample),
                    id,
                ]);
            }
        }
    }

    /// <summary>What one channel streams, as it was set when the run began.</summary>
    private sealed class Output(RhsChannel channel, double stepUa, int lag)
    {
        public RhsChannel Channel => channel;

        public bool HasWide { get; } = channel.Is("TCPDataOutputEnabled");

        public bool HasDc { get; } = channel.Is("TCPDataOutputEnabledDC");

        public bool HasStim { get; } = channel.Is("TCPDataOutputEnabledStim");

        public bool HasSpikes { get; } = channel.Is("TCPDataOutputEnabledSpike");

        public bool IsOn => HasWide || HasDc || HasStim || HasSpikes;

        /// <summary>
        /// For negative, no and positive current. The steps are copied from the settings, and not from the chip.
        /// </summary>
        public int[] StimWords { get; } =
            [0x100 | Steps(channel, "NegativeFirst", stepUa), 0x100, Steps(channel, "PositiveFirst", stepUa)];

        public Queue<double> VoltagesV { get; } = new(new double[lag]);

        public long BlindUntil { get; set; }

        private static int Steps(RhsChannel channel, string polarity, double stepUa)
        {
            string phase = channel.Is("Polarity", polarity) ? "First" : "Second";
            return (int)Math.Min(255, Math.Round(channel.Number(phase + "PhaseAmplitudeMicroAmps") / stepUa));
        }
    }
}
