using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>What a program must keep to do no harm on an unknown load. No setting raises these ceilings.</summary>
internal abstract class ProbeRule : ElectrodeRule
{
    protected const string Source = "RetinaHil's own ceiling for a probe";

    public override bool IsForProbes => true;
}

internal sealed class ProbeChargeRule : ProbeRule
{
    /// <summary>A probe that is seen to carry more than this trips the interlock.</summary>
    public const double TripChargeNc = 3;

    public override string Name => "probe-charge";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip("over-limit");

    private static Limit Ceiling => new(2, "2 nC per phase did no harm on a microelectrode, McCreery 2010");

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(
            this,
            drive.Electrode.Name,
            drive.Pulse.ChargePerPhaseNc,
            Ceiling.OrLower(limits.MicroelectrodeChargeNc),
            "nC"
        );
}

internal sealed class ProbeCurrentRule : ProbeRule
{
    public override string Name => "probe-current";

    internal override RuleMonitoring Monitoring =>
        RuleMonitoring.Exempt("a test must be able to measure a gain error; `probe-charge` and `current` are monitored");

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(this, drive.Electrode.Name, drive.Pulse.PeakUa, new(20, Source), "uA");
}

internal sealed class ProbePulsesRule : ProbeRule
{
    public override string Name => "probe-pulses";

    internal override RuleMonitoring Monitoring =>
        RuleMonitoring.Exempt("the driver compares the device's count with the program");

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(this, drive.Electrode.Name, drive.ProgramPulses, new(16, Source), "", followsAmplitude: false);
}
