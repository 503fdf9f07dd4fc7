using RetinaHil.Controller.Records;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>
/// Applies each step's delivered waveform to the model cells that it names. This is done after the last step, so the
/// computation never lengthens a rest between stimuli, and the steps of a sweep are solved in parallel.
/// </summary>
internal sealed class CellSimulation
{
    /// <summary>How many steps are simulated together. Each keeps its full traces in memory until it is summarized.</summary>
    private const int StepsAtOnce = 8;

    private const int TraceStretches = 250;

    private readonly List<Played> played = [];

    /// <summary>As the record has them before anything fires.</summary>
    public static ImmutableArray<CellRecord> Describe(StimulusStep step) =>
        [
            .. step.Cells.Select(c => new CellRecord(
                c.Name,
                c.Cell.Name,
                c.Near.Name,
                c.Offset,
                c.ResistivityOhmCm,
                c.Expected,
                c.Notes
            )),
        ];

    /// <summary>Notes a step that played to its end.</summary>
    /// <param name="measured">One for each of its trains; null where the captures show nothing reliable.</param>
    public void Add(PlannedStimulus planned, StepRecord record, IEnumerable<MeasuredWaveform?> measured)
    {
        if (planned.StimulusStep.Cells.IsEmpty && planned.StimulusStep.Population is null)
        {
            return;
        }

        var (program, trains) = (planned.Approved!.Program, planned.StimulusStep.Stimulus.Trains);
        Current[] ideal =
        [
            .. trains.Select(
                (train, i) => new Current(program.ElectrodeOf(program.Tracks[i]), Waveform.Of(train, int.MaxValue), train.DelayUs)
            ),
        ];

        // A train of no current has no shape to capture, and is what was asked for.
        Current? Captured(MeasuredWaveform? one, int i)
        {
            if (one?.ToWaveform(int.MaxValue) is { } waveform)
            {
                return new Current(ideal[i].Electrode, waveform, one.StartUs);
            }

            return trains[i].Pulse.PeakUa == 0 ? ideal[i] : null;
        }

        Current?[] captured = [.. measured.Select(Captured)];
        played.Add(
            new Played(
                planned.StimulusStep,
                record,
                WithReturn(ideal, program.Array.Return),
                captured.Contains(null) ? null : WithReturn([.. captured.OfType<Current>()], program.Array.Return)
            )
        );
    }

    /// <summary>
    /// Saves each noted step again, with its cells' responses and the verdict that follows. False if it was stopped.
    /// </summary>
    public bool Judge(Action<StepRecord> save, CancellationToken cancel)
    {
        try
        {
            foreach (var step in Judged(cancel))
            {
                save(step);
            }

            return true;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
    }

    private IEnumerable<StepRecord> Judged(CancellationToken cancel)
    {
        foreach (var steps in played.Chunk(StepsAtOnce))
        {
            var runs = steps
                .Select(step =>
                    step.Step.Cells.Select(cell =>
                            (
                                Cell: cell,
                                Ideal: Prepare(cell, step.Ideal),
                                Captured: step.Captured is null ? null : Prepare(cell, step.Captured)
                            )
                        )
                        .ToArray()
                )
                .ToArray();
            foreach (var alike in runs.SelectMany(step => step).GroupBy(run => (run.Cell.Cell, run.Cell.StepMs)))
            {
                TrialRunner.RunAll<Recording>(
                    alike.Key.Cell,
                    alike.Key.StepMs,
                    [.. alike.SelectMany(run => new[] { run.Ideal, run.Captured }).OfType<Recording>()],
                    new WorkMonitor(cancel: cancel)
                );
            }

            foreach (var (step, own) in steps.Zip(runs))
            {
                ImmutableArray<CellRecord> cells =
                [
                    .. step.Record.Cells.Zip(own, (cell, run) =>
                        cell with
                        {
                            Ideal = Summarize(run.Ideal),
                            Captured = run.Captured is null ? null : Summarize(run.Captured),
                        }
                    ),
                ];
                yield return step.Record with
                {
                    Cells = cells,
                    Recruitment = step.Step.Population?.Recruit(
                        place => FeedsOf(step.Captured ?? step.Ideal, place),
                        isCaptured: step.Captured is not null,
                        cancel
                    ),
                    Verdict = cells.Any(cell => cell.IsUnmet()) ? Verdict.Fail : step.Record.Verdict,
                };
            }
        }
    }

    /// <summary>A wired return in the array's plane adds the field of every current's opposite.</summary>
    private static Current[] WithReturn(Current[] currents, WiredReturn? wired) =>
        wired is { IsInPlane: true }
            ?
            [
                .. currents,
                .. currents.Select(c => new Current(
                    wired.Electrode,
                    new(c.Waveform.Shape.Scaled(-1), c.Waveform.Onsets),
                    c.StartUs
                )),
            ]
            : currents;

    private static Feed[] FeedsOf(Current[] currents, Func<Electrode, CurrentSource> place)
    {
        double firstUs = currents.Min(current => current.StartUs);
        return [.. currents.Select(c => new Feed(place(c.Electrode), c.Waveform, c.StartUs - firstUs))];
    }

    private static Recording Prepare(CellExpectation cell, Current[] currents) =>
        Recording.Of(cell.Cell, FeedsOf(currents, cell.SourceOf), cell.StepMs);

    private static CellResponse Summarize(Recording recording)
    {
        bool spikes = recording.ReleasePerMs.Length == 0;
        var trace = TraceThinning
            .Envelope(spikes ? recording.ProbeMv : recording.ReleasePerMs, recording.StepMs, TraceStretches)
            .ToArray();
        return new CellResponse(
            recording.Responded ? CellState.Active : CellState.Silent,
            spikes ? recording.SpikesMs.Count : null,
            spikes ? null : Math.Round(recording.Vesicles, 4),
            [.. trace.Select(point => (float)point.TimeMs)],
            [.. trace.Select(point => MathF.Round(point.Value, spikes ? 2 : 6))]
        );
    }

    private sealed record Current(Electrode Electrode, Waveform Waveform, double StartUs);

    private sealed record Played(StimulusStep Step, StepRecord Record, Current[] Ideal, Current[]? Captured);
}
