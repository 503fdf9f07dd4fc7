using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// The one sequence by which a program of current or of light reaches a device: check the totals, store the intent,
/// add to the totals, fire, latch, record. The order keeps the stored state safe wherever the process may die.
/// </summary>
internal sealed class Player(RunContext context, StateRecorder recorder)
{
    /// <exception cref="RunEndedException">A refusal, a trip or a stop.</exception>
    public StepRecord Play(PlannedProgram planned, CaptureHandlers handlers, Action<TimeSpan> onProgress)
    {
        planned = HoldToTotals(planned);
        context.Watcher.Firing(planned);
        Action<PulseMeasurement> tellWatcher = pulse => context.Watcher.Measured(planned, pulse);
        Action<LightReading> showWatcher = flash => context.Watcher.Measured(planned, flash);
        var playback = planned.Prepare(
            context,
            handlers with
            {
                OnPulse = tellWatcher + handlers.OnPulse,
                OnReading = showWatcher + handlers.OnReading,
            }
        );

        // This is the step's record if the process dies during it. It is saved before the fire, and again
        // with each batch of captures.
        void SaveUnfinished()
        {
            var unknown = new DeliveryRecord(DeliveryOutcome.Unknown, null, playback.Captures);
            context.Save(planned.Record with { Verdict = Verdict.Unfinished, Delivery = unknown }, playback.Unsaved);
            playback.Unsaved.Clear();
        }

        SaveUnfinished();
        var settleTotals = playback.ReserveTotals(recorder);
        var delivery = playback.Fire(SaveUnfinished, onProgress, context.Cancel);

        // The latch comes first, since the analysis takes time and the run store may be what has failed.
        Latch(delivery, isLight: planned.Record.Light is not null);
        var record = playback.Conclude(delivery, context.Cancel);
        context.Save(record, playback.Unsaved, playback.Detail);
        settleTotals(record.Delivery);

        if (record.Delivery.Trip is { } trip)
        {
            string cause = char.ToUpperInvariant(trip.Message[0]) + trip.Message[1..].TrimEnd('.');
            throw new RunEndedException($"The interlock tripped in {context.StepTitle}. {cause}.");
        }

        if (record.Verdict == Verdict.Fault)
        {
            throw context.Stopped();
        }

        return record;
    }

    /// <summary>
    /// No plan can know what an experiment will play, so a limit on the totals is checked again before each fire.
    /// </summary>
    /// <exception cref="RunEndedException">The step would break it.</exception>
    private PlannedProgram HoldToTotals(PlannedProgram planned)
    {
        if (!planned.HasLimitOnTotals)
        {
            return planned;
        }

        var reviewer = context.Reviewer.WithTotals(context.History.ElectrodeTotals);
        var again = reviewer.Review((ProgramStep)planned.Step, planned.Record.Step);
        again = again with { Record = again.Record with { Parent = planned.Record.Parent } };
        if (again.IsApproved)
        {
            return again;
        }

        context.Save(again.Record);
        throw RunEndedException.Refusal($"Safety refused to go on in {context.StepTitle}", again.Record);
    }

    /// <summary>
    /// Not every device can hold a latch past this process, so the bench's state does. A link that was lost and stayed lost
    /// is not latched: nothing was seen to be wrong at the electrode, and connecting again turns the outputs off.
    /// </summary>
    private void Latch(Delivery delivery, bool isLight)
    {
        var (place, state) = isLight
            ? (context.Protocol.Light!.Setup.Place, context.History.Light)
            : (context.Bench.Stimulator.Place, context.History.Stimulator);
        bool linkOnly = delivery is { OnlyLinkLost: true, Outcome: DeliveryOutcome.NotFired or DeliveryOutcome.Unknown };
        if (place is null || delivery.Trip is not { } trip || linkOnly)
        {
            return;
        }

        try
        {
            state!.Latch($"run {context.Run.RunId}: {trip.Message}");
        }
        catch (SqliteException)
        {
            context.Store.Latch(place, context.Run.RunId, trip.Message);
        }
    }
}
