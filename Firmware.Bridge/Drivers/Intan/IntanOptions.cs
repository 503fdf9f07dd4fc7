using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>
/// An Intan RHS controller, as its RHX program was started. The driver refuses an RHX that was started otherwise.
/// </summary>
/// <param name="SampleRateHz">20, 25 or 30 kHz. One sample is the step of time.</param>
/// <param name="StepUa">The step of current, which is the same on all channels.</param>
/// <param name="Channels">RHX's names of the channels that drive the array's electrodes, in order, such as A-010.</param>
public sealed record IntanOptions(int SampleRateHz, double StepUa, ImmutableArray<string> Channels)
{
    /// <summary>The computer on which RHX runs.</summary>
    public string Host { get; init; } = "127.0.0.1";

    /// <summary>RHX's port for commands.</summary>
    public int CommandPort { get; init; } = 5000;

    /// <summary>RHX's port for waveforms.</summary>
    public int WaveformPort { get; init; } = 5001;

    /// <summary>RHX's port for spikes. It is used only with a <see cref="SpikeChannel"/>.</summary>
    public int SpikePort { get; init; } = 5002;

    /// <summary>The default is half of the 14 V that an RHS2116's two supplies may span.</summary>
    public double ComplianceV { get; init; } = 7;

    /// <summary>The channel whose spikes <see cref="Stimulator.Spikes"/> reports. Null for none.</summary>
    public string? SpikeChannel { get; init; }

    /// <summary>The threshold of RHX's detector on that channel. Null leaves it as it is set in RHX.</summary>
    public int? SpikeThresholdUv { get; init; }

    /// <summary>What the controller can play. All its channels start on one trigger, and so in the same sample.</summary>
    public StimulatorCapabilities DataSheet =>
        new()
        {
            Identity = "Intan RHS",
            TickUs = 1e6 / SampleRateHz,
            CurrentStepUa = StepUa,
            MaxCode = 255,
            ComplianceV = ComplianceV,
            Channels = Channels.Length,
            MaxTracks = Channels.Length,
            MaxSimultaneous = Channels.Length,
            MaxSegments = 3,
            MinSegmentTicks = 1,
            ReadBack = ReadBack.Voltage,
            PlainTrainsOnly = true,
            BiphasicOnly = true,
            Shape = new(Symmetric: false, FirstPhase: null, MinGapTicks: 0, MaxGapTicks: Samples(5), MaxPulses: 256)
            {
                MaxPhaseTicks = Samples(5),
                MaxDelayTicks = Samples(500),
            },
            MinPauseTicks = 2,
            MaxPeriodTicks = Samples(1000),
            MaxTrimCode = 0,

            // By the sequencer that Intan has published.
            PeriodSlipTicks = 1,
        };

    internal long Samples(double milliseconds) => (long)Math.Ceiling(milliseconds * SampleRateHz / 1000);
}
