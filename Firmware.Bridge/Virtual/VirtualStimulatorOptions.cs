using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A defect that can be planted in the virtual bench. <c>Size</c> is <see cref="VirtualFault.Size"/>.</summary>
public enum FaultKind
{
    /// <summary>A broken lead.</summary>
    Open,

    /// <summary>The output is tied to the return.</summary>
    Shorted,

    /// <summary>Both polarities are off by <c>Size</c>, as a share.</summary>
    GainError,

    /// <summary>Anodic current alone is off by <c>Size</c>, as a share.</summary>
    PhaseMismatch,

    /// <summary><c>Size</c> µA flows whenever the electrode is connected.</summary>
    DcLeak,

    /// <summary>Widths and periods are off by <c>Size</c>, as a share, against the ADC's clock.</summary>
    TimingError,

    /// <summary>The access resistance is off by <c>Size</c>, as a share.</summary>
    ResistanceError,

    /// <summary>The capacitance is off by <c>Size</c>, as a share.</summary>
    CapacitanceError,

    /// <summary>Any code but zero gives <c>Size</c> µA too much, in its own direction.</summary>
    Offset,

    /// <summary>
    /// A parabola on the magnitude: <c>Size</c> µA at half of <c>SpanUa</c>, and none at zero or from there on.
    /// </summary>
    Bow,

    /// <summary>One <c>Bit</c> of the code's magnitude weighs <c>Size</c> µA too much.</summary>
    BitError,

    /// <summary>Every segment that carries current lasts <c>Size</c> µs too long.</summary>
    WidthError,

    /// <summary>The rails are at ±<c>Size</c> V, if that is less than the device reports.</summary>
    LowCompliance,

    /// <summary><c>Size</c> Ω lies across the source.</summary>
    OutputResistance,

    /// <summary><c>Size</c>, as a share, of other channels' current flows here too, while this one is connected.</summary>
    Crosstalk,

    /// <summary>The gain changes by <c>Size</c>, as a share, in each minute.</summary>
    Drift,

    /// <summary>
    /// The interface is a constant-phase element with the exponent <c>Size</c>, whatever the electrode model says.
    /// </summary>
    ConstantPhase,
}

/// <summary>A defect planted in the virtual bench. The host is never told of it.</summary>
/// <param name="Kind">What is wrong.</param>
/// <param name="Size">How much, in the unit that its kind names. A share of 0.1 is 10 % too much.</param>
/// <param name="Channel">The channel that has it, from 0. Null for every channel.</param>
/// <param name="After">Bench time from which it is present.</param>
public sealed record VirtualFault(FaultKind Kind, double Size = 0, int? Channel = null, TimeSpan After = default)
{
    /// <summary>For <see cref="FaultKind.Bow"/>: the current in µA at which the error is zero again.</summary>
    public double SpanUa { get; init; }

    /// <summary>For <see cref="FaultKind.BitError"/>: the bit that is wrong. 0 is the least significant.</summary>
    public int Bit { get; init; }

    /// <summary>The channel that crosstalk comes from; null for all others.</summary>
    public int? From { get; init; }
}

/// <summary>The virtual stimulator's data sheet. Its DAC and ADCs have 16 bits.</summary>
public sealed record VirtualStimulatorOptions
{
    /// <summary>The step of its timing, in µs. It must be a whole number of nanoseconds.</summary>
    public double TickUs { get; init; } = 1;

    /// <summary>The current of one DAC code, in µA. It must be a whole number of picoamperes.</summary>
    public double CurrentStepUa { get; init; } = 0.1;

    /// <summary>The highest voltage that it can put across an electrode, in V. It must be a whole number of millivolts.</summary>
    public double ComplianceV { get; init; } = 12;

    /// <summary>How fast its current can change at an edge, in µA/µs.</summary>
    public double SlewUaPerUs { get; init; } = 1000;

    /// <summary>The RMS noise of each sample of current, in µA.</summary>
    public double CurrentNoiseUa { get; init; } = 0.1;

    /// <summary>The RMS noise of each sample of voltage, in V.</summary>
    public double VoltageNoiseV { get; init; } = 0.0005;

    /// <summary>The defects that are planted in it. None by default.</summary>
    public ImmutableArray<VirtualFault> Faults { get; init; } = [];

    /// <summary>How many channels it has, and so the most electrodes that it can drive.</summary>
    public const int Channels = 256;

    /// <summary>A millicoulomb: far beyond any electrode, so that Safety is what refuses.</summary>
    private const double MaxChargePc = 1e9;

    /// <summary>What such a device would report, for checking a program without one.</summary>
    public StimulatorCapabilities ToCapabilities() => Identify().ToCapabilities();

    internal IdentifyReply Identify() =>
        checked(
            new IdentifyReply(
                Model: "virtual",
                Serial: "stimulator",
                Firmware: "1",
                Simulated: true,
                TickNs: (uint)Math.Round(TickUs * 1e3),
                CurrentStepPa: (uint)Math.Round(CurrentStepUa * 1e6),
                MaxCode: (ushort)short.MaxValue,
                ComplianceMv: (uint)Math.Round(ComplianceV * 1e3),
                Channels: Channels,
                MaxTracks: 64,
                MaxSimultaneous: 64,
                MaxSegments: WireTrack.MaxSegments,
                MinSegmentTicks: (ushort)Math.Ceiling(5 / TickUs),
                CaptureSlots: 256,
                MaxSamples: 2048,
                MinSampleTicks: 1,
                AdcCurrentStepPa: (uint)Math.Round(CurrentStepUa * 1e6),
                AdcVoltageStepUv: (uint)Math.Ceiling(ComplianceV * 1.05e6 / short.MaxValue),
                HeartbeatMs: 200,
                Sources: Channels,
                GuardTicks: 0,
                StartDelayTicks: 0,
                MaxPulseTicks: int.MaxValue,
                MaxMarginTicks: int.MaxValue,
                MaxChargeCodeTicks: (ulong)(MaxChargePc / CurrentStepUa / TickUs),
                MaxTrim: 1000,
                CapturesPerSecond: ushort.MaxValue,
                ConversionTicks: 0,
                AdcFilterNs: 0,
                AdcOffsetCodes: 0
            )
        );
}
