using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>The verdict of a whole run, and the reason for any but a pass.</summary>
internal static class RunVerdict
{
    /// <summary>For a run that ended early.</summary>
    public static (Verdict Verdict, string? Message) Of(RunEndedException ended) =>
        (ended.IsRefusal ? Verdict.Refused : Verdict.Fault, ended.Message);

    public static (Verdict Verdict, string? Message) Of(ImmutableArray<StepRecord> steps, bool hadPreflight)
    {
        int refused = steps.Count(step => step.Verdict == Verdict.Refused);
        if (refused > 0)
        {
            string fired = hadPreflight
                ? " on the measured loads. Only the pre-flight pulses were fired"
                : ", so nothing was fired";
            return (Verdict.Refused, $"Safety refused {refused} of {steps.Length} steps{fired}.");
        }

        if (steps.Any(step => step.Verdict is Verdict.Fault or Verdict.Unfinished))
        {
            return (Verdict.Fault, "A step was cut short before the run was resumed, and is never fired twice.");
        }

        if (steps.Any(step => step.Verdict == Verdict.Fail))
        {
            return (Verdict.Fail, TestWording.Failed(steps) ?? LightCalibrationWording.Failed(steps) ?? DescribeFailures(steps));
        }

        return (Verdict.Pass, null);
    }

    private static string DescribeFailures(ImmutableArray<StepRecord> steps)
    {
        string causes = "a measurement out of tolerance";
        if (steps.Any(step => step.HasUnmeasuredLight))
        {
            causes += " or light that the photodiode could not measure";
        }

        if (steps.Any(step => step.Cells.Any(cell => cell.IsUnmet())))
        {
            causes += " or a cell that was not as expected";
        }

        if (steps.Any(step => step.Procedure?.Conditions.Any(c => c.Result == ThresholdStatus.NoThreshold) ?? false))
        {
            causes += " or answers that give no threshold";
        }

        return $"{steps.Count(step => step.Verdict == Verdict.Fail)} of {steps.Length} steps had {causes}.";
    }
}
