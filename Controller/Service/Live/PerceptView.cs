using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Percepts;

namespace RetinaHil.Controller.Service.Live;

/// <summary>A step's predicted percept, as the report draws it.</summary>
/// <param name="Step">For a frame of a moving picture, the number of the picture's step.</param>
/// <param name="Image">A PNG image as a data URL.</param>
/// <param name="DifferencePercent">Null until the step has been measured.</param>
internal sealed record PerceptView(string RunId, int Step, string Image, string Model, double? DifferencePercent)
{
    /// <param name="strip">Shared by a run's events, which may be drawn at the same time.</param>
    public static PerceptView Of(string runId, StepRecord step, PerceptStrip strip)
    {
        lock (strip)
        {
            return new(
                runId,
                step.Parent ?? step.Step,
                PerceptStrip.Url(strip.Draw(step.Percept!)),
                PerceptWording.Model(step.Percept!.Model),
                step.Measurements.FirstOrDefault(m => m.Name == PerceptRecord.Difference)?.Measured
            );
        }
    }
}
