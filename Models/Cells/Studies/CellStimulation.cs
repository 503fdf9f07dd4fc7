using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Cells;

/// <summary>One model cell, one electrode near it, and one pulse.</summary>
public sealed record CellStimulation
{
    /// <summary>A cell that is built in, or one from <see cref="CellType.WithShape(string)"/>.</summary>
    public required CellType Cell { get; init; }

    /// <summary>The electrode, placed in the cell's frame. A built-in cell has its soma at the origin.</summary>
    public required CurrentSource Electrode { get; init; }

    /// <summary>The shape of the pulse, which may last 10 s at most. Its own amplitude does not change the threshold.</summary>
    public required Pulse Pulse { get; init; }

    /// <summary>The solver's time step, from 1 to 100 µs, and no longer than any phase. The default is 25 µs.</summary>
    public double StepUs { get; init; } = 1000 * Cells.Cell.UsualStepMs;

    /// <summary>Finds the least amplitude at which the cell responds, to 0.1 %. It looks up to 10 mA.</summary>
    /// <param name="cancel">Stops the search. A cell's first settling to rest is finished before that.</param>
    /// <exception cref="ArgumentException">The pulse has no current or is too long, or the step does not suit it.</exception>
    /// <exception cref="CellException">The field is so strong that the cell's voltage overflows.</exception>
    /// <exception cref="OperationCanceledException">The search was cancelled.</exception>
    public CellThreshold FindThreshold(CancellationToken cancel = default)
    {
        Validate();
        cancel.ThrowIfCancellationRequested();
        var cell = Cell.Reference;
        var feed = new Feed(Electrode, new Waveform(Pulse.Scaled(1 / Pulse.AmplitudeUa)));
        var setting = new ThresholdCase(cell, [feed]) { StepMs = StepUs / 1000 };
        var found = Thresholds.Find([setting], new WorkMonitor(cancel: cancel))[0];
        string[] failure = found.Ua is null ? [Threshold.Explain(found.Outcome)] : [];
        return new CellThreshold(found, [.. failure, .. cell.WarningsFor(Electrode), .. cell.Notes]);
    }

    private void Validate()
    {
        ArgumentNullException.ThrowIfNull(Cell);
        ArgumentNullException.ThrowIfNull(Electrode);
        ArgumentNullException.ThrowIfNull(Pulse);
        Require.Within(StepUs, 1, 100, nameof(StepUs));
        Require.Positive(Pulse.AmplitudeUa, "Pulse.AmplitudeUa");
        Require.Within(Pulse.DurationUs, 0, Train.MaxPulseUs, "Pulse.DurationUs");
        double shortestUs = Pulse.Segments.Where(segment => segment.CurrentUa != 0).Min(segment => segment.DurationUs);
        if (shortestUs < StepUs)
        {
            throw new ArgumentException(
                Invariant($"a phase of {shortestUs:G6} µs is shorter than the time step of {StepUs:G6} µs; lower StepUs")
            );
        }
    }
}
