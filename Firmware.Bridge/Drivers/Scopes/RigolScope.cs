namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// The Rigol DS1000Z, and what later Rigols share with it. It has no trigger register: only its status says
/// whether a record is new.
/// </summary>
internal class RigolScope(ScpiLink link, string[] identity, ImmutableArray<ScopeProbe> probes, BenchClock clock)
    : Oscilloscope(link, identity, probes, clock)
{
    private const int WindowBytes = 250_000,
        ScreenPoints = 1200;

    /// <summary>For a moment after :SINGle the status is still the STOP of the shot before.</summary>
    private static readonly TimeSpan StaleStop = TimeSpan.FromSeconds(1);

    private static readonly int[] Mantissas = [1, 2, 5];

    private TimeSpan? stopCountsFrom;

    internal override int MaxPoints => 1_200_000 / Sharing(Probes.Sum(probe => probe.Inputs.Count()));

    private protected override int Inputs => Model.Contains("2Z", StringComparison.Ordinal) ? 2 : 4;

    private protected override double MostVoltsPerDivision => 10;

    private protected virtual int TimeDivisions => 12;

    /// <summary>How many widths of the screen a record may span.</summary>
    private protected virtual int MostScreens => 1;

    /// <summary>The points of a record, as last set and read back.</summary>
    private protected int Depth { get; private set; }

    internal override ShotState State()
    {
        bool counts = !(Clock.Now < stopCountsFrom);
        string status = Link.Ask(":TRIG:STAT?");
        stopCountsFrom = status == "STOP" ? stopCountsFrom : null;
        return status switch
        {
            "STOP" => counts ? ShotState.Done : ShotState.Busy,
            "WAIT" => ShotState.Waiting,
            "RUN" or "TD" => ShotState.Busy,
            _ => throw new DeviceException($"the scope has left its single shot: its status is '{status}'"),
        };
    }

    internal override void Force()
    {
        Link.Send(":TFOR");
        Link.Ask(":TRIG:STAT?");
    }

    private protected override void PrepareOwn(string channel)
    {
        Link.Ensure($"{channel}:VERN", 1);
        Link.Ensure($"{channel}:BWL", "20M");
    }

    private protected override double PrepareOwn(Shot shot)
    {
        double divisionUs = Enumerable
            .Range(0, 9)
            .SelectMany(decade => Mantissas.Select(mantissa => mantissa * Math.Pow(10, decade)))
            .First(us => TimeDivisions * us >= shot.BeforeUs + shot.AfterUs);
        double spanUs = MostScreens * TimeDivisions * divisionUs;
        int depth = LeastDepth(shot.Ranges.Count);
        while (spanUs / depth > shot.SampleUs && depth < MaxPoints)
        {
            depth *= 10;
        }

        Link.Ensure(":TRIG:COUP", "DC");
        Link.Ensure(":TIM:DEL:ENAB", 0);
        Link.Ensure(":TIM:MAIN:SCAL", divisionUs / 1e6);
        Link.Ensure(":TIM:MAIN:OFFS", (shot.AfterUs - shot.BeforeUs) / 2e6, divisionUs / 20e6);

        // The depth can be set only while it runs.
        Link.Ensure(":TRIG:SWE", "NORM");
        Link.Send(":RUN");
        Link.Ensure(":ACQ:MDEP", depth);
        Depth = depth;
        return spanUs;
    }

    private protected virtual int LeastDepth(int inputs) => 12_000 / Sharing(inputs);

    private protected override void LearnMemory(Shot shot, TimeSpan span)
    {
        Arm(span);
        Link.Send(":TFOR");
        for (var started = Clock.Now; ; Clock.Wait(TimeSpan.FromMilliseconds(5)))
        {
            bool late = Clock.Now - started > span + ArmTimeout;
            if (State() == ShotState.Done)
            {
                break;
            }

            if (late)
            {
                throw new DeviceException("the scope does not finish a forced shot");
            }
        }

        Fetch(shot);
    }

    private protected override void Single()
    {
        Link.Send(":STOP");
        Link.Send(":CLE");
        Link.Ask("*OPC?");
        Link.Send(":SING");
        stopCountsFrom = Clock.Now + StaleStop;
    }

    private protected override ScopeTrace Fetch(ScopeInput input)
    {
        Link.Ensure(":WAV:MODE", "RAW");
        Link.Ensure(":WAV:FORM", "BYTE");
        var preamble = AskPreamble(input, format: 0, type: 2);

        // Firmware 00.04.02.SP4 gives the screen's points for the memory's. No depth is so small.
        byte[] codes = ReadMemory(preamble.Points == ScreenPoints ? Depth : preamble.Points, bytesPerPoint: 1);
        return new ScopeTrace(
            [.. codes.Select(code => ValueOf(code, preamble, input))],
            preamble.StartUs,
            preamble.SampleUs,
            preamble.YIncrement * Math.Abs(input.PerVolt),
            codes.Count(code => code is <= 1 or >= 254)
        );
    }

    /// <summary>In µA or V. A Rigol's origin is in codes.</summary>
    private protected static double ValueOf(int code, Preamble preamble, ScopeInput input) =>
        (code - preamble.YOrigin - preamble.YReference) * (preamble.YIncrement * input.PerVolt);

    private protected byte[] ReadMemory(int points, int bytesPerPoint)
    {
        var bytes = new List<byte>(points * bytesPerPoint);
        for (int read = 0; read < points; read = bytes.Count / bytesPerPoint)
        {
            // In this order the start never lies beyond the stop, so neither can be refused or moved on account of the other.
            int last = Math.Min(points, read + WindowBytes / bytesPerPoint);
            Link.Ensure(":WAV:STAR", 1);
            Link.Ensure(":WAV:STOP", last);
            Link.Ensure(":WAV:STAR", read + 1);
            bytes.AddRange(Link.AskBlock(":WAV:DATA?"));
            if (bytes.Count != last * bytesPerPoint)
            {
                throw new DeviceException(
                    Invariant($"the scope sent {bytes.Count / bytesPerPoint} points where {last} were due")
                );
            }
        }

        return [.. bytes];
    }

    /// <summary>Its channels share one memory, in halves or in quarters.</summary>
    private static int Sharing(int inputs) => inputs > 2 ? 4 : Math.Max(1, inputs);
}
