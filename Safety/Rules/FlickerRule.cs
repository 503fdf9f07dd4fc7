using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// A train must repeat at the critical flicker frequency or faster. With bursts, the rate of the bursts counts.
/// </summary>
internal sealed class FlickerRule : ElectrodeRule
{
    public override string Name => "cff";

    public override string Title => "flicker (CFF floor)";

    public override string Remedy => "Raise the rate, or waive the rule with a written reason (waive_cff).";

    public override bool IsFlickerFloor => true;

    internal override RuleMonitoring Monitoring =>
        RuleMonitoring.Exempt("flicker is no hazard; the rate is measured against its tolerance");

    public override Finding? Check(Drive drive, SafetyLimits limits)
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
            this,
            drive.Electrode.Name,
            hertz,
            limits.CffHz,
            "Hz",
            limits.CffHz.Value / hertz,
            followsAmplitude: false
        );
    }

    /// <summary>Flicker belongs to a train, and each has been judged on its own electrode.</summary>
    public override Finding? Check(ReturnDrive wired, SafetyLimits limits) => null;
}
