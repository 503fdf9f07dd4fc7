using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Approval;

/// <summary>
/// A program that has passed every rule: the only thing that a device accepts, and one that only
/// <see cref="SafetyGate"/> can make. It holds for the program's own device and array, and no others.
/// </summary>
public sealed class ApprovedProgram
{
    internal ApprovedProgram(StimulusProgram program, SafetyLimits limits, bool isProbe = false)
    {
        IsProbe = isProbe;
        Program = program;
        Limits = limits;
    }

    public StimulusProgram Program { get; }

    /// <summary>The limits that it passed, which the live monitor goes on to hold it to.</summary>
    public SafetyLimits Limits { get; }

    /// <summary>True if it also passed <see cref="SafetyGate.ReviewProbe"/>, and so does no harm whatever the load is.</summary>
    public bool IsProbe { get; }
}
