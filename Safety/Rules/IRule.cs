using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>A rule for one electrode.</summary>
internal interface IRule
{
    /// <summary>Null where the rule does not apply.</summary>
    Finding? Check(Drive drive, SafetyLimits limits);
}
