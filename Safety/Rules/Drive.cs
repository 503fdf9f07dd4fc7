using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>One electrode's part of a program.</summary>
/// <param name="Pulse">Its strongest pulse, as the device will play it.</param>
internal sealed record Drive(Electrode Electrode, Track Track, Pulse Pulse, StimulatorCapabilities Device)
{
    public RandlesLoad? MeasuredLoad { get; init; }

    /// <summary>Worked out in integers, so that a balanced pulse gives exactly zero.</summary>
    public double NetChargeNc =>
        Math.Abs((double)Track.NetWeightTicks) * Track.PeakLevel * Device.StepUaOf(Track.Channel) * Device.TickUs / 1000;

    public static Drive Of(StimulusProgram program, Track track) =>
        new(program.ElectrodeOf(track), track, track.PulseAt(track.PeakLevel, program.Device), program.Device);
}
