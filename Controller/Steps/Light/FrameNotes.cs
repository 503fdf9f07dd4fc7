using RetinaHil.Models.Light;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>Says how the frames that a program shows differ from those that were asked for.</summary>
internal static class FrameNotes
{
    /// <summary>A smaller change in a frame's length is the rounding of a number that was typed.</summary>
    private const double NotedShare = 5e-4;

    /// <summary>The frames that begin within the duration, and are over before a pulse starts. Repeats count again.</summary>
    public static long Dropped(LightStimulus light, LightProgram program) =>
        program.ExactPeriodsPerFrame < 1 ? Math.Max(program.FramesPassed, Begun(light)) - program.Periods : 0;

    public static IEnumerable<string> Of(LightStimulus light, LightProgram program)
    {
        int frames = program.Frames.Length;
        if (frames == 1)
        {
            yield break;
        }

        long dropped = Dropped(light, program);
        long passed = dropped > 0 ? dropped + program.Periods : program.FramesPassed;
        if (passed < frames)
        {
            yield return $"The duration ends before all {frames} frames have been shown.";
        }

        double perFrame = program.ExactPeriodsPerFrame;
        if (dropped > 0)
        {
            yield return $"The frames come faster than the pulses, so {dropped} of {passed} are dropped.";
        }
        else if (perFrame > 1 && !double.IsInteger(perFrame))
        {
            yield return "Each pulse shows the frame that is current, "
                + $"so a frame gets {Math.Floor(perFrame)} or {Math.Ceiling(perFrame)} pulses.";
        }

        if (light.Pulses is { } pulses && Math.Abs(perFrame * 1e6 / pulses.FrequencyHz / light.FrameUs - 1) > NotedShare)
        {
            yield return $"A frame is given {Count((int)perFrame, "pulse")}, so it lasts {Time(perFrame * program.PeriodUs)} "
                + $"in place of {Time(light.FrameUs)}.";
        }
    }

    private static long Begun(LightStimulus light) => (long)Math.Ceiling(light.DurationUs / light.FrameUs - 1e-6);
}
