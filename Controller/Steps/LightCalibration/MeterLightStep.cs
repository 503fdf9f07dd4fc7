using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>Steady light at one drive code, which a power meter reads while it lasts.</summary>
internal sealed record MeterLightStep(LightStep Shown, MeterWatch Watch) : ProgramStep(Shown)
{
    public override LightRequest Light => Shown.Light;

    public override PlannedProgram Review(int number, Reviewer reviewer)
    {
        var light = (PlannedLight)Shown.Review(number, reviewer);
        return new Planned(this, light, light.Record);
    }

    private sealed record Planned(MeterLightStep Metered, PlannedLight Light, StepRecord Record) : PlannedProgram(Metered, Record)
    {
        public override bool IsApproved => Light.IsApproved;

        public override double DurationUs => Light.DurationUs;

        public override Playback Prepare(RunContext context, CaptureHandlers handlers) =>
            new MeterPlayback(this, Light.Approved!, context.LightRig!, Metered.Watch);
    }
}
