using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Preflight;

/// <summary>Weak pulses on one electrode. Their captures give its load, and are held to no tolerance.</summary>
internal sealed record PreflightStep : StimulusStep
{
    public PreflightStep(StepSettings settings, Stimulus stimulus)
        : base(settings, stimulus) { }

    public static string TitleOf(StepRecord record) => $"the pre-flight check of {record.Trains[0].Electrode}";

    public override string Title(StepRecord record) => TitleOf(record);

    public override Playback Prepare(PlannedStimulus planned, RunContext context, CaptureHandlers handlers) =>
        new PreflightPlayback(planned, context.Rig!, handlers);

    private sealed class PreflightPlayback(PlannedStimulus planned, Rig rig, CaptureHandlers handlers)
        : ElectricalPlayback(planned, rig, handlers)
    {
        private readonly List<PulseMeasurement> pulses = [];

        protected override StepRecord Measure(StepRecord record, Delivery delivery)
        {
            if (record.Verdict != Verdict.Pass)
            {
                return record;
            }

            var program = Approved.Program;
            var stated = program.LoadOf(program.Tracks[0]).Load;
            var load = MeasuredLoads.Describe(new PlayedTrain(program, pulses).FitRandles(), stated);
            return record with { MeasuredLoad = load, Summary = MeasuredLoads.Gap(load, stated) };
        }

        protected override void Add(PulseMeasurement pulse) => pulses.Add(pulse);
    }
}
