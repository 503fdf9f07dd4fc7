using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// A train must repeat at the critical flicker frequency or faster. With bursts, the rate of the bursts counts.
/// </summary>
internal sealed class FlickerRule : IRule
{
    public const string Name = "cff";

    public Finding? Check(Drive drive, SafetyLimits limits)
    {
        var schedule = drive.Track.Schedule;
        if (schedule.Pulses == 1 || drive.Pulse.PeakUa == 0)
        {
            return null;
        }

        // Bursts that follow each other without a pause are one even train.
        bool even =
            schedule.BurstPulses > 1
            && (schedule.Repeats == 1 || Math.Abs(schedule.BurstPeriod.Ticks * schedule.BurstPulses - schedule.Period.Ticks) < 1);
        double hertz = 1e6 / ((even ? schedule.BurstPeriod : schedule.Period).Ticks * drive.Device.TickUs);
        return Finding.Of(
            Name,
            drive.Electrode.Name,
            hertz,
            limits.CffHz,
            "Hz",
            limits.CffHz.Value / hertz,
            followsAmplitude: false
        );
    }
}
