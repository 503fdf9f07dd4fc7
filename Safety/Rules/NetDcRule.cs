using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>The mean current of the train. The live monitor holds the measured leakage to the same limit.</summary>
internal sealed class NetDcRule : IRule
{
    public Finding Check(Drive drive, SafetyLimits limits)
    {
        var schedule = drive.Track.Schedule;
        double ticksPerPulse = schedule.Repeats > 1 ? schedule.Period.Ticks / schedule.BurstPulses : schedule.BurstPeriod.Ticks;

        // A lone pulse has no rate; it is averaged over one second.
        double secondsPerPulse = schedule.Pulses > 1 ? ticksPerPulse * drive.Device.TickUs * 1e-6 : 1;
        return Finding.Ceiling(
            "net-dc",
            drive.Electrode.Name,
            drive.NetChargeNc / secondsPerPulse,
            limits.NetDcNa,
            "nA",
            followsAmplitude: false
        );
    }
}
