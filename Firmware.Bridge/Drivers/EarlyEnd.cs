using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers;

/// <summary>
/// A period in the wrong unit plays every pulse at many times the approved rate. With no scope, an early end is the only sign
/// of it. A busy host sees the end late, and never early.
/// </summary>
internal static class EarlyEnd
{
    /// <summary>These allow for a device that says it is done as its last pulse begins, or that keeps time coarsely.</summary>
    private const double LeastShare = 0.8,
        AllowanceUs = 50_000;

    /// <summary>Says that the program ended too early to have been played as approved; null if it did not.</summary>
    /// <param name="took">From before the fire until the end was seen.</param>
    public static string? Find(StimulusProgram program, TimeSpan took) =>
        took.TotalMicroseconds < LeastShare * program.DurationUs - AllowanceUs
            ? Invariant(
                $"the stimulator ended a train of {program.DurationUs / 1000:G4} ms within {took.TotalMilliseconds:G3} ms, "
            ) + "so it did not play what was approved; check the units in its commands"
            : null;
}
