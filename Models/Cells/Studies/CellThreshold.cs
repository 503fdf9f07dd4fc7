using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells;

/// <summary>What <see cref="CellStimulation.FindThreshold"/> found.</summary>
public sealed class CellThreshold
{
    internal CellThreshold(Threshold found, IEnumerable<string> remarks)
    {
        (AmplitudeUa, Outcome) = (found.Ua, found.Outcome);
        Warnings = [.. remarks.Select(remark => $"{char.ToUpperInvariant(remark[0])}{remark[1..]}.")];
    }

    /// <summary>
    /// The threshold, as the magnitude that <see cref="Stimuli.Pulse.AmplitudeUa"/> would have. Null if none was found.
    /// </summary>
    public double? AmplitudeUa { get; }

    /// <summary>Whether a threshold was found, and if not, why.</summary>
    public ThresholdOutcome Outcome { get; }

    /// <summary>Sentences on why there is no threshold, why it may mislead, and what was assumed about a traced shape.</summary>
    public ImmutableArray<string> Warnings { get; }
}
