using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Steps.Preflight;

/// <summary>
/// A few weak pulses on each electrode that a protocol uses, to learn its load before the protocol relies on it.
/// </summary>
internal static class PreflightPlanner
{
    private const double AmplitudeUa = 10,
        PhaseUs = 200;
    private const int Pulses = 6;

    private static readonly FlickerWaiver Waiver = new("pre-flight test pulses");
    private static readonly StepSettings Settings = new(
        "Pre-flight",
        0,
        [],
        new Scalar(new Location("pre-flight"), null),
        Waiver,
        new Tolerances(),
        TimeSpan.FromMilliseconds(20)
    );

    /// <summary>
    /// One step for each electrode. It passes Safety like any other, and its pulse has no more current and no more charge than
    /// one of the protocol's own on that electrode. Where no such pulse can be played, the step plays nothing and says why.
    /// </summary>
    /// <param name="plan">Approved.</param>
    /// <param name="before">How many a resumed run has had already.</param>
    public static ImmutableArray<PlannedStep> Plan(Plan plan, SafetyLimits limits, Rig rig, int before = 0)
    {
        var reviewer = new Reviewer(limits, rig.Array, rig.Stimulator.Capabilities);
        var trains = plan.Steps.SelectMany(planned => planned.FirstStimuli).SelectMany(step => step.Trains);

        // The stored format numbers pre-flight steps from -1 down.
        return
        [
            .. trains.GroupBy(train => train.Electrode).Select((own, i) => PlanElectrode([.. own], -1 - before - i, reviewer)),
        ];
    }

    private static PlannedStep PlanElectrode(TrainRecord[] own, int number, Reviewer reviewer)
    {
        PlannedStep Skip(string why) => reviewer.Review(new SkippedPreflightStep(Settings, own[0], why), number);

        var device = reviewer.Device;
        double stepUa = device.StepUaOf(own[0].Program.Channel);
        double phaseUs = Math.Max(Math.Ceiling(PhaseUs / device.TickUs), device.MinSegmentTicks) * device.TickUs;
        var largest = new ProbePulse(Math.Max(1, Math.Floor(AmplitudeUa / stepUa + 1e-9)) * stepUa, phaseUs);
        var pulse = own.Select(train => largest.Within(train.Program.ToTrack(), device))
            .MaxBy(one => one.AmplitudeUa * one.PhaseUs);
        if (pulse.AmplitudeUa == 0)
        {
            return Skip("the protocol plays no current on it");
        }

        PlannedStep Review(double amplitudeUa)
        {
            var timing = Timing.ByCount(Math.Min(100, 1e6 / (8 * pulse.PhaseUs)), Pulses);
            var train = new Train(own[0].Electrode, Pulse.Biphasic(amplitudeUa, pulse.PhaseUs, pulse.PhaseUs), timing);
            return reviewer.Review(new PreflightStep(Settings, new(train)), number);
        }

        try
        {
            var step = Review(pulse.AmplitudeUa);
            step = step.Record.Trains[0].NearestAmplitudeUa is { } lowerUa ? Review(lowerUa) : step;
            if (step.IsApproved)
            {
                return step;
            }

            return Skip($"a pre-flight pulse would break the {step.Record.Violations.First().Rule} rule");
        }
        catch (InputException)
        {
            return Skip($"{device.Identity} cannot play the pre-flight pulse");
        }
    }
}
