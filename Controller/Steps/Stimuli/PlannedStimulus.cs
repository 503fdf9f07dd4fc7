using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <param name="Approved">Null if Safety refused it.</param>
internal sealed record PlannedStimulus(StimulusStep StimulusStep, ApprovedProgram? Approved, StepRecord Record)
    : PlannedProgram(StimulusStep, Record)
{
    public override bool IsApproved => Approved is not null;

    public override double DurationUs => Approved!.Program.DurationUs;

    public override bool HasLimitOnTotals => Approved is not null && Approved.Limits.HasLimitOnTotals();

    public override ImmutableDictionary<string, ElectrodeTotals> AddTo(ImmutableDictionary<string, ElectrodeTotals> totals)
    {
        if (Approved?.Program is not { } program)
        {
            return totals;
        }

        foreach (var own in DeliveredTotals.Whole(program))
        {
            totals = totals.SetItem(own.Electrode, totals.GetValueOrDefault(own.Electrode).Plus(new(own.Pulses, own.ChargeUc)));
        }

        return totals;
    }

    public override Playback Prepare(RunContext context, CaptureHandlers handlers) =>
        StimulusStep.Prepare(this, context, handlers);
}
