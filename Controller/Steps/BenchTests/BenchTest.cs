using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>One kind of measurement of a device or its loads, with its settings and limits.</summary>
internal abstract class BenchTest
{
    /// <inheritdoc cref="Step.Trains"/>
    public virtual IEnumerable<Train> Trains => [];

    /// <inheritdoc cref="Step.Light"/>
    public virtual LightRequest? Light => null;

    /// <inheritdoc cref="ExperimentStep.DurationUs"/>
    public abstract double DurationUs { get; }

    /// <inheritdoc cref="ExperimentStep.ReviewStimuli"/>
    public abstract StepRecord Review(Step step, int number, Reviewer reviewer);

    /// <inheritdoc cref="ExperimentStep.Perform"/>
    public abstract StepRecord Perform(PlannedStep planned, RunContext context);

    /// <summary>
    /// A test's record before it fires. For each rule and electrode it keeps the finding that is closest to the limit.
    /// </summary>
    protected static StepRecord Summarize(Step step, int number, TestRecord test, StepRecord[] stimuli) =>
        Plan.Unfired(step, number, stimuli.All(one => one.Verdict != Verdict.Refused), []) with
        {
            // A probe is always near the limits for probes, so those findings are left out unless they are broken.
            Safety = Presentations.Closest(
                stimuli
                    .SelectMany(one => one.Safety)
                    .Where(f => f.Status == FindingStatus.Broken || !f.Kind!.IsForProbes)
            ),
            CffWaiver = stimuli
                .Select(one => one.CffWaiver)
                .FirstOrDefault(reason => reason is not null && reason == step.Waiver?.Reason),
            Test = test,
        };
}
