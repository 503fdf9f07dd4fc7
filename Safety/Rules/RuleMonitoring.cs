namespace RetinaHil.Safety.Rules;

/// <summary>What the live monitor does about one rule. Each rule must state it.</summary>
internal sealed class RuleMonitoring
{
    private RuleMonitoring() { }

    /// <summary>The cause of the trip when a device's output breaks the rule. Null if the rule is exempt.</summary>
    public string? TripCause { get; private init; }

    /// <summary>Why the rule is not monitored. Null if it is.</summary>
    public string? Exemption { get; private init; }

    /// <summary>
    /// From the approved finding, its drive and a measured pulse: how close that pulse ran, where 1 is the limit.
    /// </summary>
    public Func<Finding, Drive, LeastOutput, double>? MeasuredShare { get; private init; }

    /// <summary>For a rule whose share of its limit is proportional to the charge of a phase.</summary>
    public static RuleMonitoring ByCharge =>
        ByShare((finding, drive, least) => finding.ShareOfLimit * least.ChargeNc / drive.Output.ChargePerPhaseNc);

    public static RuleMonitoring ByShare(Func<Finding, Drive, LeastOutput, double> share) =>
        new() { TripCause = "over-limit", MeasuredShare = share };

    /// <summary>For a rule that a monitor has a check of its own for.</summary>
    public static RuleMonitoring ByTrip(string cause) => new() { TripCause = cause };

    public static RuleMonitoring Exempt(string reason) => new() { Exemption = reason };
}

/// <summary>The least that a measured pulse can have been, given the uncertainty of its readings.</summary>
internal readonly record struct LeastOutput(double PeakUa, double PeakV, double ChargeNc);
