using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>Shows one level to the meter, and ends it at once if the meter finds something wrong.</summary>
internal sealed class MeterPlayback(PlannedProgram planned, ApprovedLight approved, LightRig rig, MeterWatch watch)
    : Playback(planned)
{
    /// <summary>No sample is in the beam, so this light is no part of its exposure.</summary>
    public override Action<DeliveryRecord> ReserveTotals(StateRecorder recorder) => _ => { };

    public override Delivery Fire(Action saveCaptures, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        void Poll(TimeSpan shown)
        {
            watch.Poll(shown, rig.Clock.Now);
            if (watch.MustEnd)
            {
                end.Cancel();
            }
        }

        return rig.Play(approved, watch.OfPhotodiode.Add, Poll, end.Token);
    }

    /// <summary>Light that the meter ended is no stop by the operator. The sweep says why.</summary>
    protected override bool IsWhole(Delivery delivery, CancellationToken cancel) =>
        base.IsWhole(delivery, cancel) || (watch.MustEnd && delivery is { Outcome: DeliveryOutcome.Partial, Trip: null });

    protected override StepRecord Measure(StepRecord record, Delivery delivery) =>
        record with
        {
            Verdict = record.Verdict == Verdict.Pass && watch.MustEnd ? Verdict.Fail : record.Verdict,
            Summary = watch.Describe(),
        };
}
