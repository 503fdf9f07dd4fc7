using System.Text.RegularExpressions;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

internal enum ShotState
{
    /// <summary>Not yet ready for its trigger, or past it.</summary>
    Busy,
    Waiting,
    Done,
}

/// <summary>A connected oscilloscope, which gives a <see cref="Rig"/> its captures.</summary>
/// <remarks>Every method throws <see cref="DeviceException"/> if the scope fails.</remarks>
public abstract partial class Oscilloscope : IDisposable
{
    /// <summary>From the middle of the screen to its edge.</summary>
    internal const double Divisions = 4;

    /// <summary>At the input socket. Below this all families lose their trigger in their own noise.</summary>
    private const double LeastVoltsPerDivision = 2e-3;

    /// <summary>What a scope of ours gives as its serial number.</summary>
    internal const string EmulatedSerial = "EMULATED";

    private protected static readonly TimeSpan ArmTimeout = TimeSpan.FromSeconds(3);

    private IDisposable? ownership;
    private double[] lastRecord = [];

    private protected Oscilloscope(ScpiLink link, string[] identity, ImmutableArray<ScopeProbe> probes, BenchClock clock)
    {
        (Link, Probes, Clock) = (link, probes, clock);
        Identity = $"{identity[1]} {identity[2]}";
        IsSimulated = identity[2] == EmulatedSerial;
        Model = identity[1];
    }

    /// <summary>Its model and serial number, as the scope reports them.</summary>
    public string Identity { get; }

    /// <summary>True if the scope reports that it is an emulator.</summary>
    public bool IsSimulated { get; }

    /// <summary>Which of its inputs watch which electrodes.</summary>
    public ImmutableArray<ScopeProbe> Probes { get; }

    /// <summary>The most samples of one input that are fetched for a shot.</summary>
    internal abstract int MaxPoints { get; }

    /// <summary>As many as the smallest model of its family holds.</summary>
    internal virtual int SurePoints => MaxPoints;

    internal ScpiLink Link { get; }

    private protected BenchClock Clock { get; }

    private protected string Model { get; }

    private protected abstract int Inputs { get; }

    private protected abstract double MostVoltsPerDivision { get; }

    /// <summary>Connects to its raw SCPI port, by default the maker's usual one.</summary>
    public static Oscilloscope OpenTcp(
        ScopeKind kind,
        string host,
        int? port,
        ImmutableArray<ScopeProbe> probes,
        BenchClock clock
    )
    {
        int number = port ?? UsualPort(kind);
        return Own(Invariant($"{host}:{number}"), () => Connect(kind, () => new SocketLine(host, number), probes, clock));
    }

    /// <summary>Connects to a scope over USB, through the system's USBTMC device.</summary>
    /// <param name="path">Such as /dev/usbtmc0.</param>
    public static Oscilloscope OpenUsb(ScopeKind kind, string path, ImmutableArray<ScopeProbe> probes, BenchClock clock) =>
        IsUsbInstrument(path)
            ? Own(path, () => Connect(kind, () => UsbTmcLine.Open(path), probes, clock))
            : throw new DeviceException($"{path} is not a USB instrument, such as /dev/usbtmc0");

    /// <summary>
    /// True if the path leads to a USBTMC device. No other path is written to: SCPI would spoil a file, and could start a
    /// stimulator.
    /// </summary>
    public static bool IsUsbInstrument(string path) => UsbInstrument().IsMatch(SerialPorts.Resolve(path));

    /// <summary>The TCP port on which this kind of scope takes raw SCPI: 5555 for Rigol, and 5025 for Keysight.</summary>
    public static int UsualPort(ScopeKind kind) => kind == ScopeKind.KeysightInfiniiVision ? 5025 : 5555;

    /// <summary>Disconnects from the scope, so that another run can use it.</summary>
    public void Dispose()
    {
        Link.Dispose();
        ownership?.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static Oscilloscope Connect(
        ScopeKind kind,
        Func<IScopeLine> open,
        ImmutableArray<ScopeProbe> probes,
        BenchClock clock
    )
    {
        var link = new ScpiLink(open, clock)
        {
            StartUp = kind == ScopeKind.KeysightInfiniiVision ? KeysightScope.StartUp : TimeSpan.Zero,
        };
        try
        {
            string said = link.Identify();
            DeviceLog.Current.Connected(said);
            Oscilloscope scope = kind switch
            {
                ScopeKind.RigolDs1000Z when RigolIdentity().IsMatch(said) => new RigolScope(link, said.Split(','), probes, clock),
                ScopeKind.RigolDho when DhoIdentity().IsMatch(said) => new RigolDhoScope(link, said.Split(','), probes, clock),
                ScopeKind.KeysightInfiniiVision when KeysightIdentity().IsMatch(said) => new KeysightScope(
                    link,
                    said.Split(','),
                    probes,
                    clock
                ),
                _ => throw new DeviceException($"what answers is not the kind of scope that the bench file names: '{said}'"),
            };
            int highest = probes.SelectMany(probe => probe.Inputs).Select(input => input.Number).DefaultIfEmpty().Max();
            if (highest > scope.Inputs)
            {
                throw new DeviceException(Invariant($"the {scope.Model} has no channel {highest}"));
            }

            return scope;
        }
        catch
        {
            link.Dispose();
            throw;
        }
    }

    /// <summary>The smallest range that an input has, in µA or V.</summary>
    internal static double LeastRange(ScopeInput input) =>
        Divisions * LeastVoltsPerDivision * input.Attenuation * Math.Abs(input.PerVolt);

    /// <summary>The most that an input may read with no signal: a tenth of a division and 2 mV.</summary>
    internal static double MaxOffset(ScopeInput input, double range) =>
        0.1 * range / Divisions + 2e-3 * input.Attenuation * Math.Abs(input.PerVolt);

    /// <summary>Checks every setting that bears on a reading, since anyone may have turned a knob.</summary>
    /// <returns>The time that a shot takes, which the scope's own steps make longer than was asked.</returns>
    internal TimeSpan Prepare(Shot shot)
    {
        if (shot.Ranges.Keys.FirstOrDefault(input => input.Number > Inputs) is { } missing)
        {
            throw new DeviceException(Invariant($"the {Model} has no channel {missing.Number}"));
        }

        Link.Send("*CLS");
        Link.Ensure(":TIM:MODE", "MAIN");
        Link.Ensure(":ACQ:TYPE", "NORM");
        for (int number = 1; number <= Inputs; number++)
        {
            Link.Ensure(Invariant($":CHAN{number}:DISP"), shot.Ranges.Keys.Any(input => input.Number == number) ? 1 : 0);
        }

        foreach (var (input, range) in shot.Ranges.OrderBy(pair => pair.Key.Number))
        {
            PrepareInput(input, range);
        }

        double levelV = shot.TriggerUa / shot.Trigger.PerVolt;
        Link.Ensure(":TRIG:MODE", "EDGE");
        Link.Ensure(":TRIG:EDGE:SOUR", Invariant($"CHAN{shot.Trigger.Number}"));
        Link.Ensure(":TRIG:EDGE:SLOP", levelV > 0 ? "POS" : "NEG");
        Link.Ensure(":TRIG:EDGE:LEV", levelV, Math.Abs(levelV) / 10);
        double spanUs = PrepareOwn(shot);
        string error = Link.Ask(":SYST:ERR?");
        if (!error.TrimStart('+').StartsWith("0,", StringComparison.Ordinal))
        {
            throw new DeviceException($"the scope reports an error in its set-up: {error}");
        }

        var span = TimeSpan.FromMicroseconds(spanUs);
        if (lastRecord.Length == 0)
        {
            LearnMemory(shot, span);
        }

        return span;
    }

    /// <summary>Starts a shot, and waits until it is ready for its trigger.</summary>
    /// <returns>False if it was never seen to be: it may have been triggered at once, or never have started.</returns>
    internal bool Arm(TimeSpan span)
    {
        Single();
        for (var started = Clock.Now; ; Clock.Wait(TimeSpan.FromMilliseconds(5)))
        {
            bool late = Clock.Now - started > span + ArmTimeout;
            var state = State();
            if (state != ShotState.Busy || late)
            {
                return state == ShotState.Waiting;
            }
        }
    }

    internal abstract ShotState State();

    /// <summary>Triggers a shot that waits for it.</summary>
    internal abstract void Force();

    /// <summary>The inputs of a shot that is done.</summary>
    internal Dictionary<ScopeInput, ScopeTrace> Fetch(Shot shot)
    {
        var traces = shot.Ranges.Keys.OrderBy(input => input.Number).ToDictionary(input => input, Fetch);
        var main = traces[shot.Trigger];

        // Two new records always differ by noise, so an identical one is stale. One that is clipped throughout has no noise.
        if (main.Values.AsSpan().SequenceEqual(lastRecord) && main.Values.Any(v => Math.Abs(v) < shot.Ranges[shot.Trigger]))
        {
            throw new DeviceException("the scope sent its last record again, so the capture is stale");
        }

        lastRecord = main.Values;
        if (traces.Values.Any(t => (t.Values.Length, t.StartUs, t.SampleUs) != (main.Values.Length, main.StartUs, main.SampleUs)))
        {
            throw new DeviceException("the scope's channels are not from one record");
        }

        return main.StartUs > -0.9 * shot.BeforeUs || main.EndUs < 0.95 * shot.AfterUs
            ? throw new DeviceException("the scope's record is shorter than it was set to be")
            : traces;
    }

    /// <summary>The timebase, the memory, and what else the makers name differently.</summary>
    /// <returns>The width of the screen in µs.</returns>
    private protected abstract double PrepareOwn(Shot shot);

    private protected abstract void PrepareOwn(string channel);

    /// <summary>
    /// For a scope that cannot say whether it was triggered: fetches a first record, which no later one may repeat.
    /// </summary>
    private protected virtual void LearnMemory(Shot shot, TimeSpan span) { }

    private protected abstract void Single();

    private protected abstract ScopeTrace Fetch(ScopeInput input);

    private protected Preamble AskPreamble(ScopeInput input, int format, int type)
    {
        Link.Ensure(":WAV:SOUR", Invariant($"CHAN{input.Number}"));

        // A DSO-X 2022A sometimes answers "+0", and then answers the same question properly.
        double[] p = Link.AskNumbers(":WAV:PRE?", 10, askAgainAfter: "+0");
        var (points, intervalS, stepV) = (p[2], p[4], p[7]);
        if (p[0] != format || p[1] != type)
        {
            throw new DeviceException("the scope's record is not of plain samples");
        }

        if (points < 1 || intervalS <= 0 || stepV <= 0)
        {
            throw new DeviceException("the scope holds no record");
        }

        if (points > 4 * MaxPoints)
        {
            throw new DeviceException("the scope's record is longer than it was set to be");
        }

        return new Preamble((int)points, 1e6 * (p[5] - p[6] * intervalS), 1e6 * intervalS, stepV, p[8], p[9]);
    }

    private static Oscilloscope Own(string address, Func<Oscilloscope> connect)
    {
        var ownership = DeviceLock.Take(address);
        try
        {
            var scope = connect();
            scope.ownership = ownership;
            return scope;
        }
        catch
        {
            ownership.Dispose();
            throw;
        }
    }

    private void PrepareInput(ScopeInput input, double range)
    {
        string channel = Invariant($":CHAN{input.Number}");
        double perDivisionV = range / Math.Abs(input.PerVolt) / Divisions;
        if (perDivisionV > MostVoltsPerDivision * input.Attenuation)
        {
            throw new DeviceException(
                Invariant(
                    $"channel {input.Number} of the scope cannot show ±{Divisions * perDivisionV:G3} V; use a probe that attenuates more"
                )
            );
        }

        PrepareOwn(channel);
        Link.Ensure($"{channel}:COUP", "DC");
        Link.Ensure($"{channel}:UNIT", "VOLT");
        Link.Ensure($"{channel}:INV", 0);
        Link.Ensure($"{channel}:PROB", input.Attenuation);
        Link.Ensure($"{channel}:SCAL", perDivisionV, perDivisionV / 20);
        Link.Ensure($"{channel}:OFFS", 0, perDivisionV / 20);
    }

    [GeneratedRegex("^/dev/usbtmc[0-9]+$")]
    private static partial Regex UsbInstrument();

    [GeneratedRegex("^RIGOL TECHNOLOGIES,(DS|MSO)1[0-9]{3}Z[^,]*,[^,]*,", RegexOptions.IgnoreCase)]
    private static partial Regex RigolIdentity();

    [GeneratedRegex("^RIGOL TECHNOLOGIES,DHO([89]|1[0-9])[0-9]{2}[A-Z]?,[^,]*,", RegexOptions.IgnoreCase)]
    private static partial Regex DhoIdentity();

    [GeneratedRegex(
        "^(KEYSIGHT|AGILENT) TECHNOLOGIES,(DSO|MSO|EDU)(-?X ?[1-46]| ?[5-7])[0-9]{3}[^,]*,[^,]*,",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex KeysightIdentity();

    /// <summary>Rigol and Keysight define the last three fields differently.</summary>
    private protected sealed record Preamble(
        int Points,
        double StartUs,
        double SampleUs,
        double YIncrement,
        double YOrigin,
        double YReference
    );
}
