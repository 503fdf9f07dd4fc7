using RetinaHil.Controller.Records;
using RetinaHil.Models.Cells.Studies;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>What the screen and the report say of a step's model cells, and of its flicker.</summary>
internal static class StepCells
{
    /// <summary>A line for each step whose cells were modelled, and then the notes on their shapes.</summary>
    public static IEnumerable<string> Lines(IReadOnlyList<StepRecord> steps) =>
        steps
            .Where(step => step.Cells.Any(cell => cell.Ideal is not null))
            .Select(step =>
                $"Step {step.Step}, modelled on the captured waveform: "
                + $"{string.Join(", ", step.Cells.Select(cell => $"{cell.Name} {Outcome(cell.Captured)}"))}."
            )
            .Concat(steps.Where(step => step.Recruitment is not null).Select(step => $"Step {step.Step}: {Recruitment(step)}"))
            .Concat(Notes(steps));

    /// <summary>Null if no population was modelled.</summary>
    public static string? Recruitment(StepRecord step)
    {
        if (step.Recruitment is not { } found)
        {
            return null;
        }

        string circle = found.PhospheneUm > 0 ? $" (within a circle of {Amount(found.PhospheneUm.Value, "um", 3)})" : "";
        return $"The {(found.IsCaptured ? "captured" : "ideal")} waveform recruits {found.ActiveCells} of "
            + $"{Count(found.Cells, "model ganglion cell")}{circle} "
            + $"and {found.ActiveAxons} of {Count(found.Axons, "passing axon")}.";
    }

    public static IEnumerable<string> Problems(StepRecord step) =>
        from cell in step.Cells
        where cell.IsUnmet()
        select $"{cell.Name} was expected to be {Words(cell.Expected!)}, "
            + (
                cell.Captured is null
                    ? "but no waveform was captured to test that."
                    : $"and the captured waveform leaves it {Outcome(cell.Captured)}. With the ideal one it is "
                        + $"{Outcome(cell.Ideal)}."
            );

    public static IEnumerable<string> Notes(IEnumerable<StepRecord> steps) =>
        steps.SelectMany(step => step.Cells).SelectMany(cell => cell.Notes.Select(note => $"{cell.Name}: {note}.")).Distinct();

    /// <summary>
    /// The flicker figure at the slowest rate that the CFF rule judged; null if there is none, or it is not modelled.
    /// </summary>
    public static double? FlickerPercent(params IEnumerable<StepRecord> steps) =>
        SlowestHz(steps) is { } rate && Flicker.RippleShare(Math.Round(rate, 2)) is { } share ? Math.Round(100 * share, 2) : null;

    /// <summary>Null if the CFF rule judged none of the steps.</summary>
    public static string? FlickerLine(IReadOnlyList<StepRecord> steps)
    {
        if (SlowestHz(steps) is not { } rate)
        {
            return null;
        }

        string figure = FlickerPercent(steps) is { } percent
            ? $"a model bipolar cell's release ripples by {Number(percent, 2)} % of what it does at 1 Hz "
                + "(Werginz 2020's 4 ms pulse)."
            : $"no figure, as it is modelled from {Flicker.SlowestHz} to {Flicker.FastestHz} Hz.";
        return $"Flicker at {Amount(rate, "Hz")}{(steps.Count > 1 ? ", the slowest rate" : "")}: {figure}";
    }

    private static double? SlowestHz(IEnumerable<StepRecord> steps) =>
        steps
            .Where(step => step.Light is null)
            .SelectMany(step => step.Safety)
            .Where(finding => finding.IsFlickerFloor)
            .Min(finding => (double?)finding.Value);

    public static string Outcome(CellResponse? response)
    {
        if (response is null)
        {
            return "not measured";
        }

        if (response.Spikes is { } spikes)
        {
            return $"{Words(response.State)} ({Count(spikes, "spike")})";
        }

        return $"{Words(response.State)} ({Number(response.Vesicles!.Value, 3)} vesicles)";
    }
}
