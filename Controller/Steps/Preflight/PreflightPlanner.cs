using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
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
    private static readonly Step Blank = new(
        "Pre-flight",
        0,
        [],
        null,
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
        var gate = new SafetyGate(limits);
        var trains = plan
            .Steps.SelectMany(planned => planned.Step.Experiment?.FirstStimuli ?? [planned.Record])
            .SelectMany(step => step.Trains);
        return [.. trains.GroupBy(train => train.Electrode).Select((own, i) => Probe([.. own], -1 - before - i, gate, rig))];
    }

    private static PlannedStep Probe(TrainRecord[] own, int number, SafetyGate gate, Rig rig)
    {
        var device = rig.Stimulator.Capabilities;
        double stepUa = device.StepUaOf(own[0].Program.Channel);
        double phaseUs = Math.Max(Math.Ceiling(PhaseUs / device.TickUs), device.MinSegmentTicks) * device.TickUs;
        var largest = new ProbePulse(Math.Max(1, Math.Floor(AmplitudeUa / stepUa + 1e-9)) * stepUa, phaseUs);
        var pulse = own.Select(train => largest.Within(train.Program.ToTrack(), device))
            .MaxBy(probe => probe.AmplitudeUa * probe.PhaseUs);
        if (pulse.AmplitudeUa == 0)
        {
            return Unplayed.Step(own[0], number, "the protocol plays no current on it");
        }

        PlannedStep Review(double amplitudeUa)
        {
            var timing = Timing.ByCount(Math.Min(100, 1e6 / (8 * pulse.PhaseUs)), Pulses);
            var train = new Train(own[0].Electrode, Pulse.Biphasic(amplitudeUa, pulse.PhaseUs, pulse.PhaseUs), timing);
            return Engine.Plan.Review(Blank with { Stimulus = new(train) }, number, gate, rig.Array, device);
        }

        try
        {
            var probe = Review(pulse.AmplitudeUa);
            probe = probe.Record.Trains[0].NearestAmplitudeUa is { } lowerUa ? Review(lowerUa) : probe;
            return probe.IsApproved
                ? probe
                : Unplayed.Step(
                    own[0],
                    number,
                    $"a pre-flight pulse would break the {probe.Record.Violations.First().Rule} rule"
                );
        }
        catch (InputException)
        {
            return Unplayed.Step(own[0], number, $"{device.Identity} cannot play the pre-flight pulse");
        }
    }

    /// <summary>Stands for a probe that cannot be played, so that the record does not pass over its electrode.</summary>
    private sealed class Unplayed : Experiment
    {
        public override IEnumerable<Train> Trains => [];

        public override double DurationUs => 1;

        /// <param name="own">One of the protocol's trains on the electrode.</param>
        public static PlannedStep Step(TrainRecord own, int number, string why)
        {
            var step = Blank with { Experiment = new Unplayed(), Rest = TimeSpan.Zero };
            var silent = own.Program with { FirstLevel = 0, LastLevel = 0 };
            var record = Engine.Plan.Unfired(step, number, approved: true, []) with
            {
                Trains = [new(own.Electrode, 0, [], 0, 0, null, null, 0, silent, default, null)],
                Summary = MeasuredLoads.NotMeasured + why,
            };
            return new(step, null, record);
        }

        public override StepRecord Review(Step step, int number, Reviewer reviewer) =>
            Engine.Plan.Unfired(step, number, approved: true, []);

        public override StepRecord Perform(PlannedStep planned, RunContext context) => planned.Record;
    }
}
