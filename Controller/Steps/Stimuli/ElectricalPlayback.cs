using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Plays a program on the stimulator, and keeps its captures. It judges none of them.</summary>
internal class ElectricalPlayback(PlannedStimulus planned, Rig rig, CaptureHandlers handlers) : Playback(planned)
{
    /// <summary>Captures wait in memory until there are this many, since each write waits for the disk.</summary>
    private const int CapturesPerWrite = 64;

    protected ApprovedProgram Approved { get; } =
        planned.Approved ?? throw new ArgumentException("The step was refused.", nameof(planned));

    public override Action<DeliveryRecord> ReserveTotals(StateRecorder recorder) => recorder.Begin(Approved.Program, rig.Clock);

    public override Delivery Fire(Action saveCaptures, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        void OnPulse(PulseMeasurement pulse)
        {
            Captures++;
            Unsaved.Add(pulse.Capture);
            Add(pulse);
            handlers.OnPulse?.Invoke(pulse);
            if (Unsaved.Count >= CapturesPerWrite)
            {
                saveCaptures();
            }
        }

        return rig.Play(Approved, OnPulse, onProgress, cancel);
    }

    /// <summary>A stop can come after the last pulse, and still cut short the reading of the captures.</summary>
    protected override bool IsWhole(Delivery delivery, CancellationToken cancel) =>
        base.IsWhole(delivery, cancel) && !cancel.IsCancellationRequested;

    /// <summary>Gets each captured pulse as it comes.</summary>
    protected virtual void Add(PulseMeasurement pulse) { }
}
