using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Reports.Percepts;

/// <summary>A step's percept, as a part of a page.</summary>
internal static class PerceptSection
{
    private const int MostFrames = 40;

    /// <summary>Whatever its true rate, an animation must not flash at whoever reads the page.</summary>
    private const double FrameS = 0.25;

    /// <param name="still">The step's own percept. That of a moving picture is its worst frame.</param>
    /// <param name="frames">Empty unless the picture moves.</param>
    public static string Render(
        PerceptStrip strip,
        PerceptRecord still,
        IReadOnlyList<PerceptRecord> frames,
        bool isLight = false
    )
    {
        int stride = (frames.Count + MostFrames - 1) / MostFrames;
        PerceptRecord[] shown = [.. frames.Where((_, i) => i % stride == 0)];
        string legend = still.Captured is null
            ? "The cross is the fovea."
            : "The cross is the fovea. Blue is dimmer than the ideal and orange brighter; full colour is half of white.";
        return Page.Render(
            "percept.liquid",
            new
            {
                Still = PerceptStrip.Url(strip.Draw(still)),
                Caption = (shown.Length > 1 && still.Captured is not null ? "The frame that differs most. " : "") + legend,
                Animation = shown.Length > 1 ? PerceptStrip.Url(strip.Draw(shown)) : null,
                Frames = shown.Length,
                AllFrames = frames.Count,
                Seconds = shown.Length * FrameS,
                Lines = PerceptWording.Lines(still, isLight).Union(frames.SelectMany(frame => frame.Notes)),
            }
        );
    }
}
