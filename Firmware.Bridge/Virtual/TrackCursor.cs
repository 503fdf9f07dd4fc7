using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>Walks through a track's pulses with additions alone, as a microcontroller without a divider would.</summary>
internal sealed class TrackCursor
{
    private readonly long pulses;
    private Accumulator repeat,
        within;
    private uint inBurst;
    private long levelRest;

    public TrackCursor(WireTrack track)
    {
        Track = track;
        pulses = (long)track.Repeats * track.BurstPulses;
        repeat = new Accumulator(track.Period);
        within = new Accumulator(track.BurstPeriod);
        Level = track.FirstLevel;
        levelRest = (pulses - 1) / 2;
    }

    public WireTrack Track { get; }

    public uint Pulse { get; private set; }

    public int Level { get; private set; }

    public long OnsetTick => (long)Track.StartTick + repeat.Ticks + within.Ticks;

    public bool IsCaptured => Pulse % Track.Window.Stride == 0 || Pulse == pulses - 1;

    /// <summary>False once the last pulse is behind it.</summary>
    public bool MoveNext()
    {
        if (++Pulse == pulses)
        {
            return false;
        }

        if (++inBurst == Track.BurstPulses)
        {
            (inBurst, within) = (0, new Accumulator(Track.BurstPeriod));
            repeat.Step();
        }
        else
        {
            within.Step();
        }

        for (levelRest += Track.LastLevel - Track.FirstLevel; levelRest < 0 || levelRest >= pulses - 1;)
        {
            int sign = levelRest < 0 ? -1 : 1;
            Level += sign;
            levelRest -= sign * (pulses - 1);
        }

        return true;
    }

    private struct Accumulator(TickPeriod period)
    {
        private uint rest = period.Denominator / 2;

        public long Ticks { get; private set; }

        public void Step()
        {
            Ticks += period.Whole;
            rest += period.Numerator;
            if (rest >= period.Denominator)
            {
                rest -= period.Denominator;
                Ticks++;
            }
        }
    }
}
