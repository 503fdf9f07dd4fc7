using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Records;

internal enum CellState
{
    Silent,
    Active,
}

/// <summary>A model cell in a step.</summary>
/// <param name="Offset">From the centre of <paramref name="Electrode"/> to the cell.</param>
/// <param name="Ideal">
/// Its response to the stimulus as asked for. Null, like <paramref name="Captured"/>, until the run's last step has
/// played.
/// </param>
/// <param name="Captured">Its response to what came out; null if that was not captured whole.</param>
internal sealed record CellRecord(
    string Name,
    string Cell,
    string Electrode,
    Position Offset,
    double ResistivityOhmCm,
    CellState? Expected,
    ImmutableArray<string> Notes,
    CellResponse? Ideal = null,
    CellResponse? Captured = null
)
{
    /// <summary>Null if nothing was expected.</summary>
    public MeasurementStatus? Status
    {
        get
        {
            if (Expected is null)
            {
                return null;
            }

            if (Captured is null)
            {
                return MeasurementStatus.NotMeasured;
            }

            if (Captured.State == Expected)
            {
                return MeasurementStatus.Pass;
            }

            return MeasurementStatus.Fail;
        }
    }

    /// <summary>An expectation that could not be tested in a step that played is not met either.</summary>
    public bool IsUnmet() => Ideal is not null && Status is (MeasurementStatus.Fail or MeasurementStatus.NotMeasured);
}

/// <param name="Spikes">Null for a bipolar cell.</param>
/// <param name="Vesicles">Null for a cell that spikes.</param>
/// <param name="TimesMs">Of the thinned trace.</param>
/// <param name="Trace">The far axon's millivolts, or a bipolar cell's vesicles per ms.</param>
internal sealed record CellResponse(
    CellState State,
    int? Spikes,
    double? Vesicles,
    ImmutableArray<float> TimesMs,
    ImmutableArray<float> Trace
);
