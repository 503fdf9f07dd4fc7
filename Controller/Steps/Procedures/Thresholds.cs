using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>What a run has learnt of its participant, for later runs to use.</summary>
internal static class Thresholds
{
    public static ImmutableArray<CalibrationRecord> Calibrate(IEnumerable<StepRecord> steps) =>
        [
            .. from step in steps
            from condition in step.Procedure?.Conditions ?? []
            where condition.Theta is not null
            group (Theta: condition.Theta!.Value, step.Procedure!.Variant) by condition.Electrode into found
            select new CalibrationRecord(
                found.Key,
                Theta.FromPeaks(new HorsagerModel(found.First().Variant), found.Select(one => one.Theta)),
                found.Count()
            ),
        ];

    /// <summary>
    /// The run's thresholds, plus those of its calibration file that it did not measure again. Null if it found nothing.
    /// </summary>
    public static ThresholdFile? FileOf(RunRecord run, Participant participant, ElectrodeArray array)
    {
        var (earlier, simulated) = (participant.Calibration, run.Simulated || run.SimulatedObserver);
        var stimuli = run
            .Steps.SelectMany(step => step.Procedure?.Conditions ?? [])
            .Select(condition => condition.Stimulus)
            .OfType<string>();
        Node[] measured = [.. stimuli.Select(text => YamlLoader.Load(new TextFile(run.RunId, text)))];
        var fusions = run
            .Steps.Where(step => step.Procedure?.Question == Question.Flickers)
            .SelectMany(step => step.Procedure!.Conditions)
            .ToArray();
        string simulatedMark = simulated ? ", simulated" : "";

        // A limit must hold in every condition. So there is none if any fusion rate is not trusted or has no upper bound.
        var cff =
            fusions.Length > 0 && fusions.All(fusion => fusion.Trusted && fusion.Ci95![1] is not null)
                ? new Limit(
                    Math.Ceiling(10 * fusions.Max(fusion => fusion.Ci95![1]!.Value)) / 10,
                    $"flicker fusion of {participant.Code ?? "the participant"}{simulatedMark}, run {run.RunId}"
                )
                : null;
        bool IsKept(Node old) =>
            StimulusReader.Read(old, array).Sources.All(train => run.Calibration.All(now => now.Electrode != train.Electrode));
        if (measured.Length == 0 && cff is null)
        {
            return null;
        }

        return new(
            new Location(ThresholdFile.Name),
            participant.Code,
            array.Name,
            simulated || earlier?.Simulated is true,
            [.. earlier?.Thresholds.Where(IsKept) ?? [], .. measured],
            fusions.Length > 0 ? cff : earlier?.Cff
        );
    }
}
