using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Steps.Light;

/// <param name="Approved">Null if Safety refused it.</param>
internal sealed record PlannedLight(Step Step, LightProgram Program, ApprovedLight? Approved, StepRecord Record)
    : PlannedProgram(Step, Record)
{
    public override bool IsApproved => Approved is not null;

    public override double DurationUs => Program.DurationUs;

    public override Playback Prepare(RunContext context, CaptureHandlers handlers) =>
        new LightPlayback(this, context.LightRig!, handlers);
}
