using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>One electrode's part of a program.</summary>
/// <param name="Pulse">Its strongest pulse, as the device will play it.</param>
internal sealed record Drive(Electrode Electrode, Track Track, Pulse Pulse, StimulatorCapabilities Device)
{
    /// <summary>The worst that a measurement allows. Null if there was none.</summary>
    public RandlesLoad? MeasuredLoad { get; init; }

    /// <summary>The bench file's, and the measured one if there is one. The worse counts.</summary>
    public RandlesLoad[] Loads => MeasuredLoad is null ? [Electrode.Load] : [Electrode.Load, MeasuredLoad];

    public UntrimmedOffset Offset { get; } = UntrimmedOffset.Of(Track, Device);

    /// <summary>The pulse with the untrimmed offset in it.</summary>
    public Pulse Output
    {
        get => field ?? Offset.AddedTo(Pulse);
        init;
    }

    /// <summary>The most voltage across the other end of its circuit: its returns, or for a return its sources.</summary>
    public OtherEnd OtherEnd { get; init; }

    /// <summary>From one pulse to the next, at least. Endless, in effect, for a lone pulse.</summary>
    public double ShortestIntervalUs => Track.Schedule.ShortestIntervalTicks * Device.TickUs;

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

    /// <summary>Of the program alone, signed. Worked out in integers, so that a balanced pulse gives exactly zero.</summary>
    public double NetChargeNc =>
        (double)Track.NetWeightTicks * Track.PeakLevel * Device.StepUaOf(Track.Channel) * Device.TickUs / 1000;

    /// <summary>The bounds on a constant-phase element's potential, with this pulse at each onset of the train.</summary>
    public Polarization Polarize(RandlesLoad load, Pulse pulse)
    {
        var schedule = Track.Schedule;
        long afterBurst =
            schedule.Repeats > 1 ? schedule.Period.Whole - schedule.BurstPeriod.Times(schedule.BurstPulses - 1) : long.MaxValue;
        double leadUs = Device.ShortsBetweenPulses ? Offset.ConnectedUs - Pulse.DurationUs : 0;
        return load.PolarizeTrain(
            pulse,
            afterBurst * Device.TickUs,
            schedule.BurstPulses,
            schedule.BurstPeriod.Whole * Device.TickUs,
            leadUs
        );
    }

    /// <param name="measuredLoads">As the channels meet them, with any wired return in series.</param>
    public static Drive Of(StimulusProgram program, Track track, ImmutableDictionary<string, RandlesLoad>? measuredLoads) =>
        new(program.ElectrodeOf(track), track, track.PulseAt(track.PeakLevel, program.Device), program.Device)
        {
            ProgramPulses = program.Pulses,
            MeasuredLoad = Own(measuredLoads?.GetValueOrDefault(program.ElectrodeOf(track).Name), program.Array.Return),
        };

    private static RandlesLoad? Own(RandlesLoad? measured, WiredReturn? wired) =>
        wired is null ? measured : measured?.Minus(wired.Electrode.Load);
}

/// <param name="Name">Null where the other end is assumed to be large, and to need no voltage.</param>
internal readonly record struct OtherEnd(string? Name, double Volts);
