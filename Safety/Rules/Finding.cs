using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

public enum FindingStatus
{
    Within,
    Broken,
    Waived,
}

/// <summary>What one rule found on one electrode.</summary>
/// <param name="Unit">Of the value and the limit, in ASCII.</param>
/// <param name="ShareOfLimit">
/// How close it runs: 1 is at the limit. For Shannon's k it is the share of the charge that the rule allows.
/// </param>
/// <param name="FollowsAmplitude">
/// True if <paramref name="ShareOfLimit"/> is proportional to the amplitude, apart from an untrimmed offset.
/// </param>
public sealed record Finding(
    string Rule,
    string Electrode,
    double Value,
    double Limit,
    string Unit,
    string Source,
    double ShareOfLimit,
    bool FollowsAmplitude,
    FindingStatus Status
)
{
    /// <summary>
    /// A value that equals its limit passes, and binary rounding must not decide that it differs. This is the only
    /// margin there is, and it lies on the user's side.
    /// </summary>
    private const double AtLimit = 1 + 1e-12;

    /// <remarks>Written so that a NaN anywhere breaks the rule.</remarks>
    internal static Finding Of(
        SafetyRule rule,
        string electrode,
        double value,
        Limit limit,
        string unit,
        double share,
        bool followsAmplitude
    ) =>
        new(
            rule.Name,
            electrode,
            value,
            limit.Value,
            unit,
            limit.Source,
            share,
            followsAmplitude,
            share is >= 0 and <= AtLimit ? FindingStatus.Within : FindingStatus.Broken
        );

    internal static Finding Ceiling(
        SafetyRule rule,
        string electrode,
        double value,
        Limit limit,
        string unit,
        bool followsAmplitude = true
    ) => Of(rule, electrode, value, limit, unit, value == 0 && limit.Value == 0 ? 0 : value / limit.Value, followsAmplitude);
}
