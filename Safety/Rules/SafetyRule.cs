namespace RetinaHil.Safety.Rules;

/// <summary>One rule, with all that other code needs to know of it. A <see cref="Finding"/> carries its name.</summary>
public abstract class SafetyRule
{
    private protected SafetyRule() { }

    /// <summary>Every rule, in the order of its findings. A rule that is not here is never applied.</summary>
    public static ImmutableArray<SafetyRule> All { get; } =
    [
        new ChargeDensityRule(),
        new ShannonRule(),
        new MicroelectrodeChargeRule(),
        new ChargeBalanceRule(),
        new NetDcRule(),
        new PeakCurrentRule(),
        new ComplianceRule(),
        new WaterWindowRule(),
        new FlickerRule(),
        new DutyRule(),
        new TotalChargeRule(),
        new TotalPulsesRule(),
        new SummedCurrentRule(),
        new ProbeChargeRule(),
        new ProbeCurrentRule(),
        new ProbePulsesRule(),
        new LightCalibrationRule(),
        new PeakIrradianceRule(),
        new MeanIrradianceRule(),
        new ThermalRule(),
        new ThermalPulsesRule(),
        new PhotochemicalRule(),
        new PixelChargeRule(),
        new SeizureRule(),
        new LightFlickerRule(),
    ];

    /// <summary>Its name in findings, records and messages. A rule for light may share it with one for current.</summary>
    public abstract string Name { get; }

    /// <summary>Its name as a table or a legend shows it.</summary>
    public virtual string Title => Name.Replace('-', ' ');

    /// <summary>What to change if it is broken, as a sentence. Null if a lower amplitude is the only remedy.</summary>
    public virtual string? Remedy => null;

    /// <summary>True for the flicker floor: a lower limit, a matter of quality, and the only rule that a waiver lifts.</summary>
    public virtual bool IsFlickerFloor => false;

    /// <summary>True if it applies to probes alone.</summary>
    public virtual bool IsForProbes => false;

    /// <summary>True if it judges light, and false if it judges current.</summary>
    public bool IsForLight => this is LightRule;

    /// <summary>How the live monitor holds a device's output to it, or why it does not.</summary>
    internal abstract RuleMonitoring Monitoring { get; }

    /// <summary>The limits that it declares, which <see cref="LimitKey.All"/> then offers to labs.</summary>
    internal virtual LimitKey[] OwnLimits => [];

    /// <summary>The rule behind a finding, or behind its record. Null for a name that this version does not have.</summary>
    /// <param name="subject">The finding's electrode, or "light".</param>
    public static SafetyRule? Find(string name, string subject) =>
        All.Where(rule => rule.Name == name).MaxBy(rule => rule.IsForLight == (subject == LightRule.Subject));

    /// <summary>The finding as it stands under a waiver, or under none.</summary>
    internal Finding Waive(Finding finding, Limits.FlickerWaiver? waiver) =>
        IsFlickerFloor && waiver is not null && finding.Status == FindingStatus.Broken
            ? finding with { Status = FindingStatus.Waived }
            : finding;
}
