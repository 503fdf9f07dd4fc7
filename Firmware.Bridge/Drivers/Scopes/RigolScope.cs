namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>The Rigol DS1000Z. It has no trigger register: only its status says whether a record is new.</summary>
internal sealed class RigolScope(ScpiLink link, string[] identity, ImmutableArray<ScopeProbe> probes, BenchClock clock)
    : Oscilloscope(link, identity, probes, clock)
{
    private const int WindowBytes = 250_000,
        TimeDivisions = 12;

    /// <summary>For a moment after :SINGle the status is still the STOP of the shot before.</summary>
    private static readonly TimeSpan StaleStop = TimeSpan.FromSeconds(1);

    private static readonly int[] Mantissas = [1, 2, 5];

    private TimeSpan? stopCountsFrom;

    internal override int MaxPoints => 1_200_000 / Sharing(Probes.Sum(probe => probe.Inputs.Count()));

    private protected override int Inputs => Model.Contains("2Z", StringComparison.Ordinal) ? 2 : 4;

    private protected override double MostVoltsPerDivision => 10;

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
        double spanUs = TimeDivisions * divisionUs;
        int depth = 12_000 / Sharing(shot.Ranges.Count);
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
        return spanUs;
    }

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
        var codes = new List<byte>(preamble.Points);
        while (codes.Count < preamble.Points)
        {
            // In this order the start never lies beyond the stop, so neither can be refused or moved on account of the other.
            int last = Math.Min(preamble.Points, codes.Count + WindowBytes);
            Link.Ensure(":WAV:STAR", 1);
            Link.Ensure(":WAV:STOP", last);
            Link.Ensure(":WAV:STAR", codes.Count + 1);
            codes.AddRange(Link.AskBlock(":WAV:DATA?"));
            if (codes.Count != last)
            {
                throw new DeviceException(Invariant($"the scope sent {codes.Count} points where {last} were due"));
            }
        }

        // Its origin is in codes.
        double step = preamble.YIncrement * input.PerVolt;
        return new ScopeTrace(
            [.. codes.Select(code => (code - preamble.YOrigin - preamble.YReference) * step)],
            preamble.StartUs,
            preamble.SampleUs,
            Math.Abs(step),
            codes.Count(code => code is <= 1 or >= 254)
        );
    }

    /// <summary>Its channels share one memory, in halves or in quarters.</summary>
    private static int Sharing(int inputs) => inputs > 2 ? 4 : inputs;
}
