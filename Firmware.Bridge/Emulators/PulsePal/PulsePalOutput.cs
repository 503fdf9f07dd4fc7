namespace RetinaHil.Firmware.Bridge.Emulators.PulsePal;

/// <summary>One output of an emulated Pulse Pal, tick by tick. Parameters have the numbers of its protocol.</summary>
internal sealed class PulsePalOutput
{
    public const int Biphasic = 1,
        FirstVoltage = 2,
        SecondVoltage = 3,
        FirstPhase = 4,
        Gap = 5,
        SecondPhase = 6,
        Pause = 7;
    public const int Burst = 8,
        BurstGap = 9,
        Train = 10,
        Delay = 11,
        Link1 = 12,
        Link2 = 13,
        Custom = 14,
        Rest = 17;

    private readonly Action<long, uint> onLevel;
    private (long Start, long End)? train;
    private long nextEdge;
    private int nextPart;

    /// <summary>Starts with the factory's settings: +5 V monophasic for one second, on trigger 1.</summary>
    public PulsePalOutput(uint zeroVolts, Action<long, uint> onLevel)
    {
        this.onLevel = onLevel;
        (Parameters[FirstVoltage], Parameters[SecondVoltage], Parameters[Rest], Level) = (
            zeroVolts * 3 / 2,
            zeroVolts / 2,
            zeroVolts,
            zeroVolts
        );
        (Parameters[FirstPhase], Parameters[Gap], Parameters[SecondPhase], Parameters[Pause]) = (2, 2, 2, 20);
        (Parameters[Train], Parameters[Link1]) = (20_000, 1);
    }

    public uint[] Parameters { get; } = new uint[18];

    public uint Level { get; private set; }

    public bool Loops { get; set; }

    /// <summary>Kept while the output plays, and acted on when it stops, for whatever reason.</summary>
    public bool Triggered { get; set; }

    /// <summary>How many trains it has started since this was last cleared.</summary>
    public uint Starts { get; set; }

    public bool IsPlaying => train is not null;

    public void Put(long tick, uint level)
    {
        if (level != Level)
        {
            onLevel(tick, Level = level);
        }
    }

    /// <summary>At once, in whatever phase.</summary>
    public void Kill(long tick)
    {
        train = null;
        Put(tick, Parameters[Rest]);
    }

    /// <summary>Firmware 22 sets a phase of no ticks to one. True if it had to.</summary>
    public bool MendZeroTimes()
    {
        bool hadZero = Parameters[FirstPhase] == 0 || Parameters[SecondPhase] == 0;
        (Parameters[FirstPhase], Parameters[SecondPhase]) = (
            Math.Max(1, Parameters[FirstPhase]),
            Math.Max(1, Parameters[SecondPhase])
        );
        return hadZero;
    }

    /// <param name="wholePulsesOnly">True if a biphasic pulse starts only when it will end within the train.</param>
    public void Tick(long tick, bool wholePulsesOnly)
    {
        if (train is null && Triggered)
        {
            (Triggered, nextPart, nextEdge) = (false, FirstPhase, tick + 1 + Parameters[Delay]);
            train = (nextEdge, nextEdge + Parameters[Train]);
            Starts++;
        }

        if (train is not { } playing)
        {
            return;
        }

        if (tick == playing.End && !Loops)
        {
            Kill(tick);
        }
        else if (tick == nextEdge && !(wholePulsesOnly && WouldBeCut(playing.End - tick)))
        {
            // A part of no ticks has its end behind it at once, and so holds its voltage to the end of the train.
            Put(
                tick,
                Parameters[
                    nextPart switch
                    {
                        FirstPhase => FirstVoltage,
                        SecondPhase => SecondVoltage,
                        _ => Rest,
                    }
                ]
            );
            nextEdge = tick + Parameters[nextPart];
            nextPart = nextPart switch
            {
                FirstPhase when Parameters[Biphasic] == 0 => Pause,
                FirstPhase when Parameters[Gap] == 0 => SecondPhase,
                Pause => FirstPhase,
                _ => nextPart + 1,
            };
        }
    }

    private bool WouldBeCut(long ticksLeft) =>
        (nextPart, Parameters[Biphasic], Loops) is (FirstPhase, 1, false)
        && Parameters[FirstPhase] + Parameters[Gap] + Parameters[SecondPhase] > ticksLeft;
}
