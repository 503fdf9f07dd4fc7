using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>What an electrode has had, and this program on top of it. It applies only if the lab sets a limit.</summary>
internal abstract class TotalRule : ElectrodeRule
{
    public override string Remedy =>
        "Earlier runs and steps count too. Play less, or reset the totals if this is a new eye, sample or array (reset-totals).";

    public override RuleMonitoring Monitoring =>
        RuleMonitoring.Exempt("it is counted from the programs and the device's pulse count");

    protected Finding? Check(Drive drive, Limit? limit, Func<ElectrodeTotals, double> quantity, string unit)
    {
        if (limit is null || drive.Earlier is not { } earlier)
        {
            return null;
        }

        var total = earlier.Plus(ElectrodeTotals.Of(drive.Track, drive.Device, drive.Track.Schedule.Pulses));
        return Finding.Ceiling(this, drive.Electrode.Name, quantity(total), limit, unit, followsAmplitude: false);
    }
}

internal sealed class TotalChargeRule : TotalRule
{
    public override string Name => "total-charge";

    public override Finding? Check(Drive drive, SafetyLimits limits) =>
        Check(drive, limits.TotalChargeUc, total => total.ChargeUc, "uC");
}

internal sealed class TotalPulsesRule : TotalRule
{
    public override string Name => "total-pulses";

    public override Finding? Check(Drive drive, SafetyLimits limits) =>
        Check(drive, limits.TotalPulses, total => total.Pulses, "");
}
