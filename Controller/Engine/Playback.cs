using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Engine;

/// <summary>The callbacks that get the captures of a program while it plays.</summary>
internal sealed record CaptureHandlers(Action<PulseMeasurement>? OnPulse = null, Action<LightReading>? OnReading = null)
{
    /// <summary>Further inputs to record during a program of light.</summary>
    public Recording? Recording { get; init; }
}

/// <summary>
/// What differs between devices in playing one approved program. <see cref="Player"/> calls it, and keeps the order.
/// </summary>
internal abstract class Playback(PlannedProgram planned)
{
    /// <summary>How many captures have come so far.</summary>
    public int Captures { get; protected set; }

    /// <summary>The traces and maps of light that are stored with the finished record.</summary>
    public virtual LightDetail? Detail => null;

    /// <summary>The captures of current that wait for the disk. The player stores and removes them.</summary>
    public List<Capture> Unsaved { get; } = [];

    protected Step Step => planned.Step;

    /// <summary>Adds the whole program to the device's stored totals, before it is fired.</summary>
    /// <returns>What to call with the delivery, which takes back what was not played.</returns>
    public abstract Action<DeliveryRecord> ReserveTotals(StateRecorder recorder);

    /// <summary>Fires once, and watches until the outputs are off.</summary>
    /// <param name="saveCaptures">To call when enough captures wait for the disk.</param>
    public abstract Delivery Fire(Action saveCaptures, Action<TimeSpan> onProgress, CancellationToken cancel);

    /// <summary>The finished record.</summary>
    public StepRecord Conclude(Delivery delivery, CancellationToken cancel)
    {
        var record = planned.Record with
        {
            Verdict = IsWhole(delivery, cancel) ? Verdict.Pass : Verdict.Fault,
            Delivery = new DeliveryRecord(
                delivery.Outcome,
                delivery.Pulses,
                Captures,
                delivery.DroppedCaptures,
                delivery.Trip,
                delivery.Note
            )
            {
                OnlyLinkLost = delivery.OnlyLinkLost,
            },
        };
        return delivery.Outcome == DeliveryOutcome.NotFired ? record : Measure(record, delivery);
    }

    /// <summary>Whether it played to its end, with no trip.</summary>
    protected virtual bool IsWhole(Delivery delivery, CancellationToken cancel) =>
        delivery is { Outcome: DeliveryOutcome.Completed or DeliveryOutcome.Unconfirmed or DeliveryOutcome.Heard, Trip: null };

    /// <summary>Adds what was measured. It is not called unless the program may have fired.</summary>
    /// <param name="record">With its delivery. Its verdict is a pass if it played to its end, and otherwise a fault.</param>
    protected virtual StepRecord Measure(StepRecord record, Delivery delivery) => record;
}
