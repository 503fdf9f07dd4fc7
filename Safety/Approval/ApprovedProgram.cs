using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Approval;

/// <summary>
/// A program that has passed every rule: the only thing that a device accepts, and one that only
/// <see cref="SafetyGate"/> can make. It holds for the program's own device and array, and no others.
/// </summary>
public sealed class ApprovedProgram
{
    internal ApprovedProgram(
        StimulusProgram program,
        SafetyLimits limits,
        ImmutableDictionary<string, RandlesLoad>? measuredLoads,
        bool isProbe
    )
    {
        MeasuredLoads = measuredLoads;
        IsProbe = isProbe;
        Program = program;
        Limits = limits;
    }

    /// <summary>The compiled program that passed, in the device's own ticks and codes.</summary>
    public StimulusProgram Program { get; }

    /// <summary>The limits that it passed, which the live monitor goes on to hold it to.</summary>
    public SafetyLimits Limits { get; }

    /// <summary>True if it also passed <see cref="SafetyGate.ReviewProbe"/>, and so does no harm whatever the load is.</summary>
    public bool IsProbe { get; }

    /// <summary>Those that it was approved on, by electrode name. The live monitor expects them too.</summary>
    internal ImmutableDictionary<string, RandlesLoad>? MeasuredLoads { get; }
}
