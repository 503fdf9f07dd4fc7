using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The mean current of the train, with the untrimmed offset. The live monitor holds the measured leakage to the same limit.
/// </summary>
internal sealed class NetDcRule : ElectrodeRule
{
    /// <summary>A lone pulse has no rate; it is averaged over one second.</summary>
    private const double LonePulseUs = 1e6;

    public override string Name => "net-dc";

    public override string Title => "net DC";

    public override string Remedy =>
        "No amplitude mends this. For an offset, zero it on the stimulator or isolator, or choose a finer current step, "
        + "and calibrate again. For an unbalanced pulse, give both polarities the same charge.";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip(Name);

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Check(drive.Electrode.Name, MeanNa(drive), drive.Offset.CurrentUa, limits);

    /// <summary>Trains need not play at the same time, so opposite currents are not taken to cancel.</summary>
    public override Finding Check(ReturnDrive wired, SafetyLimits limits)
    {
        double[] meansNa = [.. wired.Drives.Select(MeanNa), .. wired.IdleOffsetsUa.Select(ua => 1000 * ua)];
        double mostNa = Math.Max(meansNa.Sum(na => Math.Max(0, na)), meansNa.Sum(na => Math.Max(0, -na)));
        return Check(wired.Electrode.Name, mostNa, 0, limits);
    }

    /// <summary>The time over which one pulse's current is averaged.</summary>
    public static double IntervalUs(Drive drive) => drive.MeanIntervalUs ?? LonePulseUs;

    /// <summary>A device that shorts no electrode also drives its offsets through those that the program does not use.</summary>
    public IEnumerable<Finding> CheckUnused(StimulusProgram program, SafetyLimits limits) =>
        from channel in Enumerable.Range(0, program.Array.Electrodes.Length)
        let offsetUa = program.Device.UntrimmedUaOf(channel)
        where offsetUa != 0 && !program.Device.ShortsBetweenPulses && program.Tracks.All(track => track.Channel != channel)
        select Check(program.Array.Electrodes[channel].Name, 1000 * offsetUa, offsetUa, limits);

    private static double MeanNa(Drive drive) =>
        drive.NetChargeNc / (IntervalUs(drive) * 1e-6) + drive.Offset.MeanNa(IntervalUs(drive));

    private Finding Check(string electrode, double meanNa, double offsetUa, SafetyLimits limits)
    {
        var limit = limits.NetDcNa;
        if (offsetUa != 0)
        {
            string cause = Invariant($"the device's step cannot trim {offsetUa:0.####} µA of {electrode}'s calibrated offset");
            limit = limit with { Source = $"{limit.Source}; {cause}" };
        }

        return Finding.Ceiling(this, electrode, Math.Abs(meanNa), limit, "nA", followsAmplitude: false);
    }
}
