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

    public override Finding Check(Drive drive, SafetyLimits limits)
    {
        double intervalUs = drive.MeanIntervalUs ?? LonePulseUs;
        double meanNa = drive.NetChargeNc / (intervalUs * 1e-6) + drive.Offset.MeanNa(intervalUs);
        return Check(drive.Electrode.Name, meanNa, drive.Offset.CurrentUa, limits);
    }

    /// <summary>A device that shorts no electrode also drives its offsets through those that the program does not use.</summary>
    public IEnumerable<Finding> CheckUnused(StimulusProgram program, SafetyLimits limits) =>
        from channel in Enumerable.Range(0, program.Array.Electrodes.Length)
        let offsetUa = program.Device.UntrimmedUaOf(channel)
        where offsetUa != 0 && !program.Device.ShortsBetweenPulses && program.Tracks.All(track => track.Channel != channel)
        select Check(program.Array.Electrodes[channel].Name, 1000 * offsetUa, offsetUa, limits);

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
