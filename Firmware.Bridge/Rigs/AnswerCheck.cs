using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>
/// Holds what a stimulator's driver says about one program to what can be true. A driver may be a lab's own, and have defects.
/// </summary>
/// <remarks>Each <c>Ensure</c> method throws <see cref="DeviceException"/>.</remarks>
internal sealed class AnswerCheck(StimulusProgram program, ReadBack readBack)
{
    private readonly Dictionary<int, long> lastCaptured = [];
    private long mostPulses;

    /// <summary>True if the driver said that the program ran to its end uncounted, whatever count it gave with that.</summary>
    private bool saidUnconfirmed;

    /// <summary>The first fault that a poll has reported. A device may report it only once.</summary>
    public string? Fault { get; private set; }

    /// <summary>A device that has stopped on a fault may still have captures, so that fault is left for the end.</summary>
    public void EnsureCanGoOn(DeviceProgress progress)
    {
        if (progress.ChannelAtCompliance is { } channel)
        {
            throw DeviceException.Seen(
                "compliance-hit",
                program.ElectrodeOf(TrackOn(channel)).Name,
                $"compliance hit: the stimulator reports its source at the voltage limit, as with an open circuit"
            );
        }

        Fault ??= progress.Fault;
        if (Fault is not null && progress.IsRunning)
        {
            throw new DeviceException(Fault);
        }

        mostPulses = Math.Max(mostPulses, progress.Pulses ?? 0);
        if (mostPulses > program.Pulses)
        {
            throw new DeviceException(Invariant($"the stimulator counted {mostPulses} pulses in a program of {program.Pulses}"));
        }
    }

    public void EnsureWellFormed(LevelReadings levels)
    {
        int segments = TrackOn(levels.Channel).Segments.Length;
        var readings = levels.CurrentsUa;
        if (readings.IsDefault || readings.Length != segments || !readings.All(r => double.IsFinite(r.Value + r.Sigma + r.Bias)))
        {
            throw new DeviceException(
                Invariant($"the stimulator's levels must be {segments} numbers, one for each segment of the pulse, gaps included")
            );
        }
    }

    public void EnsureWellFormed(Capture capture)
    {
        var (current, voltage) = (capture.CurrentCodes, capture.VoltageCodes);
        bool hasSamples = !current.IsDefaultOrEmpty && !voltage.IsDefault;
        bool hasScales = capture is { SampleUs: > 0, CurrentStepUa: > 0 }
            && double.IsFinite(capture.StartUs + capture.SampleUs + capture.CurrentStepUa + capture.VoltageStepV);
        if (!hasSamples || !hasScales || (readBack is ReadBack.Waveform or ReadBack.Voltage && voltage.Length != current.Length))
        {
            throw new DeviceException(
                "the stimulator sent a capture without its samples or scales. A waveform needs as many voltages as currents"
            );
        }

        if (readBack == ReadBack.Voltage && !capture.Sampling.IsCurrentCommanded)
        {
            throw new DeviceException("the stimulator reads only voltage, so its captures must mark their current as commanded");
        }

        if (capture.PulseIndex <= lastCaptured.GetValueOrDefault(capture.Channel, -1))
        {
            throw new DeviceException("the stimulator sent a capture twice, or out of order");
        }

        lastCaptured[capture.Channel] = capture.PulseIndex;
    }

    /// <summary>For the first answer which says that the program has ended by itself.</summary>
    /// <param name="realTime">Since before the fire; null on a virtual clock.</param>
    public void EnsureComplete(DeviceProgress progress, TimeSpan? realTime)
    {
        if (Fault is not null)
        {
            throw new DeviceException(Fault);
        }

        saidUnconfirmed = progress.Uncounted == DeliveryOutcome.Unconfirmed;
        if (!IsWhole(progress))
        {
            throw new DeviceException(
                progress.Pulses is { } pulses
                    ? Invariant($"the stimulator ended after {pulses} of {program.Pulses} pulses")
                    : "the stimulator ended, and gave neither a count of its pulses nor the outcome 'unconfirmed'"
            );
        }

        if (realTime is { } took && EarlyEnd.Find(program, took) is { } early)
        {
            throw new DeviceException(early);
        }
    }

    /// <summary>Why the count in the answer to a stop cannot be believed; null if it can.</summary>
    /// <param name="hadEnded">Whether a poll had said that the whole program was played.</param>
    public string? FindWrongCount(DeviceProgress last, bool hadEnded)
    {
        bool saysWhole = hadEnded || saidUnconfirmed;
        if (last.Pulses < mostPulses || last.Pulses > program.Pulses || (saysWhole && !IsWhole(last)))
        {
            string count = last.Pulses is { } pulses ? Invariant($"{pulses} pulses") : "no count";
            return $"the stimulator answered its stop with {count}, which does not fit the program and its earlier answers";
        }

        return null;
    }

    public Track TrackOn(int channel) =>
        program.Tracks.FirstOrDefault(track => track.Channel == channel)
        ?? throw new DeviceException(
            Invariant($"the stimulator sent a reading of channel {channel}, which is not in the program")
        );

    private bool IsWhole(DeviceProgress progress) =>
        progress.Pulses is { } pulses ? pulses == program.Pulses : progress.Uncounted == DeliveryOutcome.Unconfirmed;
}
