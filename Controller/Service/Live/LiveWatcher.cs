using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Percepts;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Service.Live;

/// <summary>Publishes what one run does to the viewers' feed and the metrics, at a rate that a screen can show.</summary>
internal sealed class LiveWatcher(string runId, Feed feed, ServiceMetrics metrics, TimeProvider time) : RunWatcher
{
    private static readonly TimeSpan CaptureInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>A moving picture must not flash at whoever watches.</summary>
    private static readonly TimeSpan FrameInterval = TimeSpan.FromMilliseconds(250);

    /// <summary>The latest pulse on each channel, in the step that is playing.</summary>
    private readonly Dictionary<int, PulseMeasurement> lastPulses = [];
    private readonly PerceptStrip strip = new();
    private long? lastCapture,
        lastFrame;
    private LightProgram? lastLight;
    private bool showedRate;
    private int? firing;
    private HashSet<int> preflightSteps = [];

    /// <summary>Whether the interlock tripped, in a step or in one presentation of a step.</summary>
    public bool Tripped { get; private set; }

    public override void Began(RunRecord run)
    {
        preflightSteps = [.. run.Preflight.Select(step => step.Step)];
        feed.Publish(new(LiveEvent.Run, () => new
        {
            runId,
            Protocol = run.Protocol.Name,
            Steps = run.Steps.Length,
            run.Simulated,
        }));
    }

    public override void Firing(PlannedProgram step)
    {
        firing = step.Record.Step;
        lastPulses.Clear();
        var light = (step as PlannedLight)?.Program;
        if (light is not null && !ReferenceEquals(light, lastLight))
        {
            feed.Publish(new(LiveEvent.Light, () => LightView.Of(runId, step.Record, light)));
        }

        lastLight = light;
    }

    public override void Saved(StepRecord step)
    {
        Tripped |= step.Delivery.Trip is not null;
        if (step.Verdict != Verdict.Unfinished && step.Step == firing)
        {
            metrics.Pulses.Inc(step.Delivery.Pulses ?? 0);
            firing = null;
        }

        // A step is also saved when it is planned again, and with each batch of its captures.
        if (step is not ({ Verdict: Verdict.NotRun } or { Verdict: Verdict.Unfinished, Delivery.Captures: > 0 }))
        {
            bool preflight = preflightSteps.Contains(step.Step);
            string subject = step.Parent is null ? $"step {step.Step}" : "presentation";
            feed.Publish(new(LiveEvent.Step, () => new { runId, step, preflight }) { Subject = subject });
        }

        bool begins = step is { Verdict: Verdict.Unfinished, Parent: null, Delivery.Captures: 0 };
        if (step.Percept is not null && (begins || step.Verdict is Verdict.Pass or Verdict.Fail))
        {
            PublishPercept(step);
        }

        // The pulse that tripped the interlock is always published, whatever the capture interval.
        if (
            step.Trains.FirstOrDefault(train => train.Electrode == step.Delivery.Trip?.Electrode) is { } tripped
            && lastPulses.Remove(tripped.Program.Channel, out var pulse)
        )
        {
            feed.Publish(new(LiveEvent.Capture, () => CaptureView.Of(runId, step, pulse)));
        }
    }

    public override void Tried(TrialRecord trial, Func<(double Threshold, double Low, double High)?> estimate)
    {
        // Computed now, because the next trial changes the data behind the estimate.
        var soFar = estimate() is { } found
            ? new
            {
                threshold = found.Threshold,
                low = found.Low,
                high = found.High,
            }
            : null;
        feed.Publish(new(LiveEvent.Trial, () => new
        {
            runId,
            trial,
            Estimate = soFar,
        }));
    }

    public override void Measured(PlannedStep step, PulseMeasurement pulse)
    {
        metrics.Captures.Inc();
        lastPulses[pulse.Capture.Channel] = pulse;
        if (IsCaptureDue())
        {
            feed.Publish(new(LiveEvent.Capture, () => CaptureView.Of(runId, step.Record, pulse)) { IsDroppable = true });
        }
    }

    public override void Measured(PlannedStep step, LightReading flash)
    {
        metrics.Captures.Inc();

        // A scope gives its flashes all at once, and the first of them has no rate.
        if (IsCaptureDue() || (flash.RateHz is not null && !showedRate))
        {
            showedRate = flash.RateHz is not null;
            var seen = new
            {
                runId,
                step.Record.Step,
                IrradianceMwMm2 = flash.IsSaturated ? (double?)null : flash.IrradianceMwMm2.Value,
                WidthUs = flash.WidthUs?.Value,
                FrequencyHz = flash.RateHz?.Value,
            };
            feed.Publish(new(LiveEvent.Flash, () => seen) { IsDroppable = true });
        }
    }

    private bool IsCaptureDue()
    {
        if (lastCapture is { } last && time.GetElapsedTime(last) < CaptureInterval)
        {
            return false;
        }

        lastCapture = time.GetTimestamp();
        return true;
    }

    private void PublishPercept(StepRecord step)
    {
        bool isFrame = step.Parent is not null;
        if (!isFrame || lastFrame is not { } last || time.GetElapsedTime(last) >= FrameInterval)
        {
            lastFrame = time.GetTimestamp();
            feed.Publish(new(LiveEvent.Percept, () => PerceptView.Of(runId, step, strip)) { IsDroppable = isFrame });
        }
    }
}
