using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>Current and voltage clamp.</summary>
internal static class Pipette
{
    /// <summary>A steady current into the soma.</summary>
    public static Recording Inject(Cell cell, double picoamps, double durationMs) =>
        new(cell, null, 0, durationMs) { Input = (lane, _) => lane.Solver.Inject(lane.Index, 0, picoamps) };

    /// <summary>Holds a bipolar cell's terminals at a voltage, or another cell's soma.</summary>
    public static Recording Clamp(Cell cell, double millivolts, double durationMs)
    {
        int[] held = cell.Terminals.Length > 0 ? cell.Terminals : [0];
        return new(cell, null, 0, durationMs)
        {
            Input = (lane, _) =>
            {
                foreach (int compartment in held)
                {
                    lane.Solver.Clamp(lane.Index, compartment, millivolts);
                }
            },
        };
    }

    /// <summary>
    /// From the mean interval between spikes, so the delay to the first does not count; null with fewer than two.
    /// </summary>
    public static double? FiringRateHz(Recording recording) =>
        recording.SpikesMs is [var first, .., var last] ? 1000 * (recording.SpikesMs.Count - 1) / (last - first) : null;
}
