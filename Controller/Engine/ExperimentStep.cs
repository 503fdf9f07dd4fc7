using RetinaHil.Controller.Records;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>A step that chooses its own stimuli as it goes. Each is approved when its turn comes.</summary>
internal abstract record ExperimentStep : Step
{
    protected ExperimentStep(StepSettings settings)
        : base(settings) { }

    /// <summary>
    /// Its weakest stimuli at its last review, which limit the pre-flight pulses. Empty if it probes each load itself.
    /// </summary>
    public virtual IEnumerable<StepRecord> FirstStimuli => [];

    /// <summary>A guess at its bench time, for the progress bar.</summary>
    public abstract double DurationUs { get; }

    /// <summary>The electrodes' totals after it, if its last review could know them.</summary>
    public virtual ImmutableDictionary<string, ElectrodeTotals> AddTo(ImmutableDictionary<string, ElectrodeTotals> totals) =>
        totals;

    public sealed override PlannedStep Review(int number, Reviewer reviewer) =>
        new PlannedExperiment(this, ReviewStimuli(number, reviewer));

    /// <summary>Plays its stimuli through the context, and returns the finished record.</summary>
    /// <exception cref="RunEndedException">A trip or a stop. What it has saved by then stands, marked as a fault.</exception>
    public abstract StepRecord Perform(PlannedStep planned, RunContext context);

    /// <summary>Its record before anything fires: refused, with the findings, if Safety leaves it nothing to do.</summary>
    /// <exception cref="InputException">The bench cannot do it.</exception>
    protected abstract StepRecord ReviewStimuli(int number, Reviewer reviewer);
}

internal sealed record PlannedExperiment(ExperimentStep Experiment, StepRecord Record) : PlannedStep(Experiment, Record)
{
    public override bool IsApproved => Record.Verdict != Verdict.Refused;

    public override double DurationUs => Experiment.DurationUs;

    public override IEnumerable<StepRecord> FirstStimuli => Experiment.FirstStimuli;

    public override ImmutableDictionary<string, ElectrodeTotals> AddTo(ImmutableDictionary<string, ElectrodeTotals> totals) =>
        Experiment.AddTo(totals);

    public override void Perform(RunContext context)
    {
        try
        {
            context.Save(Record with { Verdict = Verdict.Unfinished });
            context.Save(Experiment.Perform(this, context));
        }
        catch (RunEndedException)
        {
            context.Save(context.Latest(Record));
            throw;
        }
    }
}
