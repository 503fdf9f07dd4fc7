using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>One electrode's part of a program.</summary>
/// <param name="Pulse">Its strongest pulse, as the device will play it.</param>
internal sealed record Drive(Electrode Electrode, Track Track, Pulse Pulse, StimulatorCapabilities Device)
{
    public RandlesLoad? MeasuredLoad { get; init; }

    /// <summary>What the electrode has had before this program. Null where that is not known.</summary>
    public ElectrodeTotals? Earlier { get; init; }

    /// <summary>On all the program's electrodes.</summary>
    public long ProgramPulses { get; init; }

    /// <summary>From one pulse to the next, with the pauses between bursts spread over them. Null for a lone pulse.</summary>
    public double? MeanIntervalUs
    {
        get
        {
            var schedule = Track.Schedule;
            double ticks = schedule.Repeats > 1 ? schedule.Period.Ticks / schedule.BurstPulses : schedule.BurstPeriod.Ticks;
            return schedule.Pulses > 1 ? ticks * Device.TickUs : null;
        }
    }

    /// <summary>Worked out in integers, so that a balanced pulse gives exactly zero.</summary>
    public double NetChargeNc =>
        Math.Abs((double)Track.NetWeightTicks) * Track.PeakLevel * Device.StepUaOf(Track.Channel) * Device.TickUs / 1000;

    public static Drive Of(StimulusProgram program, Track track) =>
        new(program.ElectrodeOf(track), track, track.PulseAt(track.PeakLevel, program.Device), program.Device)
        {
            ProgramPulses = program.Pulses,
        };
}
