using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>Whether a rule was kept.</summary>
public enum FindingStatus
{
    /// <summary>The rule is kept. A value that equals its limit keeps it.</summary>
    Within,

    /// <summary>The rule is broken, so the program is not approved.</summary>
    Broken,

    /// <summary>The train is below the flicker floor, and a <see cref="FlickerWaiver"/> allows that.</summary>
    Waived,
}

/// <summary>What one rule found on one electrode.</summary>
/// <param name="Rule">The rule's name, such as <c>charge-density</c>.</param>
/// <param name="Electrode">The electrode's name, or "light" for a rule on light.</param>
/// <param name="Value">What the program or the measurement comes to.</param>
/// <param name="Limit">The strictest limit that applied. For the flicker rule it is a floor.</param>
/// <param name="Unit">The unit of the value and the limit in ASCII, such as <c>uA</c>. Empty for a count.</param>
/// <param name="Source">Where the limit comes from: a paper, a place in a file or a reason.</param>
/// <param name="ShareOfLimit">
/// How close it runs: 1 is at the limit. For Shannon's k it is the share of the charge that the rule allows.
/// </param>
/// <param name="FollowsAmplitude">
/// True if <paramref name="ShareOfLimit"/> is proportional to the amplitude, apart from an untrimmed offset.
/// </param>
/// <param name="Status">Whether the rule is kept, broken or waived.</param>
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
