using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>What the screen and the report say of the return.</summary>
internal static class ReturnWording
{
    public const string Assumed =
        "The return is assumed to be large and far, so no rule judged it. To have it judged, give the bench's array a 'return'.";

    /// <summary>True if some train's current does not go to a driven return.</summary>
    /// <remarks>An experiment has no trains of its own, so the findings tell whether a step plays current.</remarks>
    public static bool UsesBenchReturn(StepRecord step) =>
        !step.ReturnsAreDriven && step.Safety.Any(finding => finding.Kind?.IsForLight == false);

    /// <summary>What a run knew of its return, and what it assumed.</summary>
    public static IEnumerable<string> Lines(RunRecord run)
    {
        if (run.Bench.Return is { } wired)
        {
            yield return $"Wired return '{wired.Name}': {wired.Material}, as a disk of {Amount(wired.DiameterUm, "um")}. "
                + "It carries the sum of all channels, and measured voltages and loads include it.";
        }
        else if (run.Steps.Any(UsesBenchReturn) && run.Bench.Electrodes.Any(e => e.Material != ElectrodeRecord.DummyMaterial))
        {
            yield return Assumed;
        }

        if (run.Steps.Any(step => step is { Procedure.Question: not Question.Fires, ReturnsAreDriven: true }))
        {
            yield return "The perception model was fitted with a distant return. A procedure's predicted threshold, "
                + "its simulated observer and the θ that it finds leave out the field of a driven return.";
        }
    }

    /// <summary>A return has one nearest amplitude, the largest of its sources'. No line if theirs are all the same.</summary>
    public static IEnumerable<string> NearestAmplitudes(StepRecord step)
    {
        TrainRecord[] sources = [.. step.Trains.Where(train => train.ReturnOf is null)];
        bool onReturn = step.Violations.Any(broken =>
            broken.NearestAmplitudeUa is not null && sources.All(source => source.Electrode != broken.Electrode)
        );
        if (onReturn && sources.DistinctBy(source => source.NearestAmplitudeUa).Count() > 1)
        {
            var each = sources.Select(one => $"{one.Electrode} {Amount(one.NearestAmplitudeUa ?? one.AmplitudeUa, "uA", 7)}");
            yield return $"These amplitudes would pass together: {string.Join(", ", each)}.";
        }
    }
}
