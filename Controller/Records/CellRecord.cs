using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Records;

internal enum CellState
{
    Silent,
    Active,
}

/// <summary>A model cell in a step.</summary>
/// <param name="Offset">The cell's position relative to the centre of <paramref name="Electrode"/>.</param>
/// <param name="Ideal">
/// The cell's response to the requested stimulus. It and <paramref name="Captured"/> are null until the run's last step has
/// played.
/// </param>
/// <param name="Captured">The cell's response to the captured waveform. Null if the capture is incomplete.</param>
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
    /// <summary>Whether the cell is in the expected state. Null if the protocol expects no state.</summary>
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

    /// <summary>In a step that was played, an expectation that could not be tested also counts as unmet.</summary>
    public bool IsUnmet() => Ideal is not null && Status is (MeasurementStatus.Fail or MeasurementStatus.NotMeasured);
}

/// <param name="Spikes">Null for a bipolar cell.</param>
/// <param name="Vesicles">Null for a cell that spikes.</param>
/// <param name="TimesMs">The times of the points in the downsampled trace.</param>
/// <param name="Trace">The distal axon's membrane voltage in mV, or a bipolar cell's release in vesicles per ms.</param>
internal sealed record CellResponse(
    CellState State,
    int? Spikes,
    double? Vesicles,
    ImmutableArray<float> TimesMs,
    ImmutableArray<float> Trace
);

/// <summary>How much of a model population a step makes fire.</summary>
/// <param name="PhospheneUm">The diameter of the smallest circle around the active somas. Null if there are none.</param>
/// <param name="IsCaptured">False if the captures were not good enough, and the ideal waveform was used.</param>
internal sealed record RecruitmentRecord(
    int Cells,
    int ActiveCells,
    int Axons,
    int ActiveAxons,
    double? PhospheneUm,
    bool IsCaptured
);
