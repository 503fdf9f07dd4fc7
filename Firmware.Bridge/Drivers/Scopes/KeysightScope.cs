using System.Buffers.Binary;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// The Keysight InfiniiVision. It is armed with :SINGle and polled, since :DIGitize answers nothing until it is triggered.
/// </summary>
internal sealed class KeysightScope(ScpiLink link, string[] identity, ImmutableArray<ScopeProbe> probes, BenchClock clock)
    : Oscilloscope(link, identity, probes, clock)
{
    private const int RunBit = 8,
        TimeDivisions = 10;

    /// <summary>
    /// Its eight bits stand in the high byte of a word. 0 is a hole, and 1 and 0xFFFF are clipped, as are the outermost
    /// codes.
    /// </summary>
    private const int WordsPerCode = 0x100,
        ClippedLow = 0x100,
        ClippedHigh = 0xFF00;

    /// <summary>A DSOX2024A takes about 10 s to give its first answer on a new connection, by scopehal's driver.</summary>
    internal static readonly TimeSpan StartUp = TimeSpan.FromSeconds(12);

    private bool armed,
        triggered;
    private int points;

    internal override int MaxPoints => 1_000_000;

    internal override int SurePoints => 100_000;

    private protected override int Inputs => Model.Last(char.IsAsciiDigit) == '2' ? 2 : 4;

    private protected override double MostVoltsPerDivision => 5;

    /// <remarks>
    /// Both event registers clear when they are read. As in Keysight's example, the run bit counts only once armed.
    /// </remarks>
    internal override ShotState State()
    {
        armed = armed || Link.AskNumber(":AER?") == 1;
        if (!armed)
        {
            return ShotState.Busy;
        }

        bool running = ((int)Link.AskNumber(":OPER:COND?") & RunBit) != 0;
        triggered = triggered || Link.AskNumber(":TER?") == 1;
        if (running)
        {
            return triggered ? ShotState.Busy : ShotState.Waiting;
        }

        return triggered
            ? ShotState.Done
            : throw new DeviceException("the scope stopped without a trigger, so what it holds is stale");
    }

    /// <remarks>The guide does not say that a forced trigger sets the event register, so that is not waited for.</remarks>
    internal override void Force()
    {
        Link.Send(":TRIG:FORC");
        Link.Ask(":TER?");
        triggered = true;
    }

    private protected override void PrepareOwn(string channel)
    {
        Link.Ensure($"{channel}:IMP", "ONEM");
        Link.Ensure($"{channel}:BWL", 1);
    }

    /// <remarks>Only what is on its screen is sent.</remarks>
    private protected override double PrepareOwn(Shot shot)
    {
        double divisionUs = 1.04 * (shot.BeforeUs + shot.AfterUs) / TimeDivisions;
        Link.Ensure(":ACQ:MODE", "RTIM");
        Link.Ensure(":TRIG:SWE", "NORM");
        Link.Ensure(":TRIG:EDGE:COUP", "DC");
        Link.Ensure(":TRIG:EDGE:REJ", "OFF");
        Link.Ensure(":TIM:REF", "CENT");
        Link.Ensure(":TIM:SCAL", divisionUs / 1e6, divisionUs / 30e6);
        Link.Ensure(":TIM:POS", (shot.AfterUs - shot.BeforeUs) / 2e6, divisionUs / 50e6);

        // It sends the most that divides its record evenly and is no more than was asked for.
        points = (int)Math.Clamp(2 * TimeDivisions * divisionUs / shot.SampleUs, 10_000, MaxPoints);
        return TimeDivisions * divisionUs;
    }

    private protected override void Single()
    {
        Link.Send(":STOP");
        Link.Ask("*OPC?");
        Link.Ask(":AER?");
        Link.Ask(":TER?");
        (armed, triggered) = (false, false);
        Link.Send(":SING");
    }

    private protected override ScopeTrace Fetch(ScopeInput input)
    {
        Link.Ensure(":WAV:FORM", "WORD");
        Link.Ensure(":WAV:BYT", "LSBF");
        Link.Ensure(":WAV:UNS", 1);
        Link.Ensure(":WAV:POIN:MODE", "RAW");
        Link.Send(Invariant($":WAV:POIN {points}"));
        var preamble = AskPreamble(input, format: 1, type: 0);
        byte[] bytes = Link.AskBlock(":WAV:DATA?");
        if (bytes.Length != 2 * preamble.Points)
        {
            throw new DeviceException(Invariant($"the scope sent {bytes.Length / 2} points where {preamble.Points} were due"));
        }

        ushort[] words =
        [
            .. Enumerable.Range(0, preamble.Points).Select(i => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(2 * i))),
        ];

        // Holes at either end only shorten the record.
        int first = Math.Max(0, words.AsSpan().IndexOfAnyExcept((ushort)0));
        words = words[first..(words.AsSpan().LastIndexOfAnyExcept((ushort)0) + 1)];
        if (words.Length == 0 || words.Contains((ushort)0))
        {
            throw new DeviceException("the scope's record has holes in it");
        }

        // Its origin is in volts.
        return new ScopeTrace(
            [.. words.Select(word => ((word - preamble.YReference) * preamble.YIncrement + preamble.YOrigin) * input.PerVolt)],
            preamble.StartUs + first * preamble.SampleUs,
            preamble.SampleUs,
            WordsPerCode * preamble.YIncrement * Math.Abs(input.PerVolt),
            words.Count(word => word is <= ClippedLow or >= ClippedHigh)
        );
    }
}
