using System.Globalization;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>A pulse as an emulated channel began it, with the currents that it was set to.</summary>
/// <param name="Sample">The controller's own count, which goes on from run to run.</param>
internal sealed record RhsPulse(string Channel, long Sample, PulseSegment[] Segments);

/// <summary>
/// One channel: its settings in RHX, the registers that an upload makes of them, its sequencer and its electrode. The sequencer
/// behaves as the one that Intan has published for its FPGA. It counts in 16 bits, and nothing resets it.
/// </summary>
internal sealed class RhsChannel(string name, RandlesLoad? load, int sampleRateHz)
{
    private const double RailV = 7;
    private const int Never = 65_535;

    private static readonly string[] Flag = ["False", "True"];

    private readonly double sampleUs = 1e6 / sampleRateHz;
    private readonly RhsElectrode electrode = new(load);
    private Registers uploaded = new(false, -1, 0, 0, 0, 0, 0, 0, Never, 0, 1);
    private bool isTriggered;
    private ushort counter;
    private int pulsesLeft;

    public string Name => name;

    public RhxParameters Settings { get; } =
        new RhxParameters()
            .Choice("Shape", "Biphasic", "BiphasicWithInterphaseDelay", "Triphasic")
            .Choice("Polarity", "NegativeFirst", "PositiveFirst")
            .Choice("Source", ["DigitalIn01", .. Enumerable.Range(1, 8).Select(key => Invariant($"KeyPressF{key}"))])
            .Choice("TriggerEdgeOrLevel", "Edge", "Level")
            .Choice("TriggerHighOrLow", "High", "Low")
            .Choice("PulseOrTrain", "SinglePulse", "PulseTrain")
            .Choice("StimEnabled", Flag)
            .Choice("EnableChargeRecovery", Flag)
            .Choice("TCPDataOutputEnabled", Flag)
            .Choice("TCPDataOutputEnabledDC", Flag)
            .Choice("TCPDataOutputEnabledStim", Flag)
            .Choice("TCPDataOutputEnabledSpike", Flag)
            .Range("FirstPhaseAmplitudeMicroAmps", 0, 2550, 0)
            .Range("SecondPhaseAmplitudeMicroAmps", 0, 2550, 0)
            .Range("FirstPhaseDurationMicroseconds", 0, 5000, 100)
            .Range("SecondPhaseDurationMicroseconds", 0, 5000, 100)
            .Range("InterphaseDelayMicroseconds", 0, 5000, 100)
            .Range("PostTriggerDelayMicroseconds", 0, 500_000, 0)
            .Range("PulseTrainPeriodMicroseconds", 0, 1e6, 10_000)
            .Range("RefractoryPeriodMicroseconds", 0, 1e6, 1000)
            .Range("NumberOfStimPulses", 0, 256, 2)
            .Range("SpikeThresholdMicroVolts", -5000, 5000, -70);

    /// <summary>True if the F1 key, or a run alone, could make it give current.</summary>
    public bool IsLive => uploaded.IsOnF1 || uploaded.FirstUa != 0 || uploaded.SecondUa != 0;

    public bool IsAtRest => !isTriggered && Math.Abs(electrode.InterfaceV) < 1e-6;

    /// <summary>-1, 0 or 1: which way the sequencer drives in the present sample.</summary>
    public int Direction { get; private set; }

    /// <summary>The electrode's voltage in the middle of the present sample.</summary>
    public double VoltageV { get; private set; }

    /// <summary>What flows in the present sample.</summary>
    public double CurrentUa { get; private set; }

    /// <summary>The chip holds this until it is read.</summary>
    public bool HasHitRail { get; set; }

    public bool Is(string setting, string value = "True") => Settings[setting] == value;

    public double Number(string setting) => double.Parse(Settings[setting], CultureInfo.InvariantCulture);

    /// <summary>Each value is rounded on its own. A phase of over 255 steps is left at zero.</summary>
    public void Upload(double stepUa)
    {
        int Samples(string setting) =>
            (int)Math.Round(Number(setting + "Microseconds") / sampleUs, MidpointRounding.AwayFromZero);
        double Current(string phase)
        {
            double steps = Math.Round(Number(phase + "PhaseAmplitudeMicroAmps") / stepUa, MidpointRounding.AwayFromZero);
            return steps > 255 ? 0 : steps * stepUa;
        }

        bool isTrain = Is("PulseOrTrain", "PulseTrain");
        int start = Samples("PostTriggerDelay"),
            gap = start + Samples("FirstPhaseDuration"),
            second = gap + (Is("Shape", "BiphasicWithInterphaseDelay") ? Samples("InterphaseDelay") : 0),
            end = second + Samples("SecondPhaseDuration");
        uploaded = new(
            Is("StimEnabled") && Is("Source", "KeyPressF1"),
            Is("Polarity", "NegativeFirst") ? -1 : 1,
            Current("First"),
            Current("Second"),
            start,
            gap,
            second,
            end,
            isTrain ? start + Samples("PulseTrainPeriod") : Never,
            end + Samples("RefractoryPeriod"),
            isTrain ? (int)Number("NumberOfStimPulses") : 1
        );
    }

    /// <summary>Plays one sample.</summary>
    /// <param name="returnV">Across a wired return, which shares the rail with the electrode.</param>
    /// <returns>The segments of a pulse with current that begins in it; null if none does.</returns>
    public PulseSegment[]? Step(bool trigger, double returnV)
    {
        var set = uploaded;
        if (trigger && set.IsOnF1 && !isTriggered)
        {
            (isTriggered, counter, pulsesLeft) = (true, 0, set.Pulses - 1);
        }

        bool isFirst = isTriggered && counter >= set.Start && counter < set.Gap,
            isSecond = isTriggered && counter >= set.Second && counter < set.End;
        Direction = (isFirst ? set.Sign : 0) - (isSecond ? set.Sign : 0);
        Drive(Direction * (isFirst ? set.FirstUa : set.SecondUa), returnV);
        if (!isTriggered)
        {
            return null;
        }

        bool begins = counter == set.Start && set.FirstUa + set.SecondUa > 0;
        if (counter == set.Repeat && pulsesLeft > 0)
        {
            (counter, pulsesLeft) = ((ushort)set.Start, pulsesLeft - 1);
        }
        else
        {
            isTriggered = counter != set.Rested || pulsesLeft > 0;
            counter = unchecked((ushort)(counter + 1));
        }

        return begins
            ?
            [
                new(set.Sign * set.FirstUa, (set.Gap - set.Start) * sampleUs),
                new(0, (set.Second - set.Gap) * sampleUs),
                new(-set.Sign * set.SecondUa, (set.End - set.Second) * sampleUs),
            ]
            : null;
    }

    /// <summary>Lets time pass with no current. Nothing shorts the electrode.</summary>
    public void Rest(double durationUs) => electrode.Carry(0, durationUs);

    private void Drive(double askedUa, double returnV)
    {
        double restV = electrode.InterfaceV + returnV,
            wantedV = restV + askedUa * 1e-6 * electrode.Ohm;
        bool isAtRail = askedUa != 0 && Math.Abs(wantedV) > RailV;
        HasHitRail |= isAtRail;
        CurrentUa = isAtRail ? (Math.CopySign(RailV, wantedV) - restV) / electrode.Ohm * 1e6 : askedUa;
        VoltageV = Math.Clamp(electrode.Carry(CurrentUa, sampleUs), -RailV, RailV);
    }

    /// <summary>The times are values of the sequencer's counter.</summary>
    private sealed record Registers(
        bool IsOnF1,
        int Sign,
        double FirstUa,
        double SecondUa,
        int Start,
        int Gap,
        int Second,
        int End,
        int Repeat,
        int Rested,
        int Pulses
    );
}
