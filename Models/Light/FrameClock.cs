namespace RetinaHil.Models.Light;

/// <summary>
/// The periods of a program against the frames of its pattern. A period shows the frame that is current as it starts.
/// </summary>
/// <param name="PerFrame">The periods in the time of one frame. It need not be whole. Under 1, frames are dropped.</param>
/// <param name="Count">The periods in the whole program.</param>
internal readonly record struct FrameClock(int PeriodUs, double PerFrame, long Count)
{
    /// <summary>Of a frame. It keeps rounding from showing the old frame where a period and a frame start together.</summary>
    private const double Slack = 1e-9;

    /// <summary>How many frames have ended by the start of a period.</summary>
    public long FramesBefore(long period) => (long)(period / PerFrame + Slack);

    /// <summary>
    /// The fewest periods after which so many frames, shown round and round, repeat exactly. Null if it is over the most.
    /// </summary>
    public long? Cycle(int frames, int most)
    {
        if (frames == 1 || double.IsInteger(PerFrame))
        {
            return frames == 1 ? 1 : frames * (long)PerFrame;
        }

        for (int periods = 1; periods <= most; periods++)
        {
            double shown = periods / PerFrame;
            if (shown >= 1 && Math.Abs(shown - frames * Math.Round(shown / frames)) < Slack / 2)
            {
                return periods;
            }
        }

        return null;
    }
}
