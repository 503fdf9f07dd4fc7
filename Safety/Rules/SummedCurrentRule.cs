using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The peak currents of all electrodes whose pulses can coincide, added as magnitudes. Electrodes that take turns are
/// not added.
/// </summary>
internal sealed class SummedCurrentRule : SafetyRule
{
    public override string Name => "summed-current";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip("over-limit");

    public Finding? Check(StimulusProgram program, SafetyLimits limits) =>
        Check(program, limits, track =>
            track.PeakCode * program.Device.StepUaOf(track.Channel) + Math.Abs(program.Device.UntrimmedUaOf(track.Channel))
        );

    public Finding? Check(StimulusProgram program, SafetyLimits limits, Func<Track, double> peakUa)
    {
        if (program.Tracks.Length == 1)
        {
            return null;
        }

        var (worst, sumUa) = TrackOverlap.WorstSums(program)(peakUa);
        string electrode = program.ElectrodeOf(program.Tracks[worst]).Name;
        return Finding.Ceiling(this, electrode, sumUa, limits.SummedCurrentUa, "uA");
    }
}
