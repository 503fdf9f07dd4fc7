using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>What an electrode has had, and this program on top of it. It applies only if the lab sets a limit.</summary>
internal abstract class TotalRule : ElectrodeRule
{
    public override string Remedy =>
        "Earlier runs and steps count too. Play less, or reset the totals if this is a new eye, sample or array (reset-totals).";

    internal override RuleMonitoring Monitoring =>
        RuleMonitoring.Exempt("it is counted from the programs and the device's pulse count");

    internal override LimitKey[] OwnLimits => [Key];

    protected abstract LimitKey Key { get; }

    public override Finding? Check(Drive drive, SafetyLimits limits) =>
        Check(drive, () => ElectrodeTotals.Of(drive.Track, drive.Device, drive.Track.Schedule.Pulses), limits);

    public override Finding? Check(ReturnDrive wired, SafetyLimits limits) =>
        Check(wired.Envelope, () => ElectrodeTotals.OfReturn(wired.Program, track => track.Schedule.Pulses), limits);

    protected abstract double Quantity(ElectrodeTotals total);

    private Finding? Check(Drive drive, Func<ElectrodeTotals> added, SafetyLimits limits)
    {
        if (Key.Get(limits) is not { } limit || drive.Earlier is not { } earlier)
        {
            return null;
        }

        var total = earlier.Plus(added());
        return Finding.Ceiling(this, drive.Electrode.Name, Quantity(total), limit, Key.Unit, followsAmplitude: false);
    }
}

internal sealed class TotalChargeRule : TotalRule
{
    public override string Name => "total-charge";

    protected override LimitKey Key =>
        new(this, "max_total_charge", "uC")
        {
            Description = "Charge on one electrode over all runs, such as 50mC",
            IsTotal = true,
        };

    protected override double Quantity(ElectrodeTotals total) => total.ChargeUc;
}

internal sealed class TotalPulsesRule : TotalRule
{
    public override string Name => "total-pulses";

    protected override LimitKey Key =>
        new(this, "max_total_pulses", "")
        {
            Description = "Pulses on one electrode over all runs, such as 1e6",
            IsTotal = true,
        };

    protected override double Quantity(ElectrodeTotals total) => total.Pulses;
}
