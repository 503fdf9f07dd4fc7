using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The peak currents of all electrodes whose pulses can coincide, added as magnitudes. Electrodes that take turns are
/// not added.
/// </summary>
internal static class SummedCurrentRule
{
    public const string Name = "summed-current";

    public static Finding? Check(StimulusProgram program, SafetyLimits limits)
    {
        if (program.Tracks.Length == 1)
        {
            return null;
        }

        var (worst, sumUa) = TrackOverlap.WorstSum(program.Tracks, track =>
            track.PeakCode * program.Device.StepUaOf(track.Channel)
        );
        string electrode = program.ElectrodeOf(program.Tracks[worst]).Name;
        return Finding.Ceiling(Name, electrode, sumUa, limits.SummedCurrentUa, "uA");
    }
}
