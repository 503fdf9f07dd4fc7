using System.Globalization;
using System.Text;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>
/// What the emulated scopes share: SCPI's short forms, a table of settings, an error queue, and a single shot with an edge
/// trigger. A command that is not known is an error, and a query that is not known goes unanswered. Each scope starts as
/// someone left it, with settings that would spoil a measurement.
/// </summary>
internal abstract class ScopeEmulator : ISerialDevice
{
    private readonly BenchClock clock;
    private readonly StringBuilder input = new();
    private readonly List<byte> output = [];
    private readonly Queue<string> errors = new();
    private double scannedUs;

    protected ScopeEmulator(ScopeFrontEnd frontEnd, BenchClock clock)
    {
        (FrontEnd, this.clock) = (frontEnd, clock);
        Define(":TIM:MODE", "MAIN", "ROLL", "XY");
        Define(":ACQ:TYPE", "PEAK", "NORM", "AVER", "HRES");
        Define(":TRIG:MODE", "EDGE");
        Define(":TRIG:SWE", "AUTO", "NORM");
        Define(":TRIG:EDGE:SOUR", "CHAN4", "CHAN1", "CHAN2", "CHAN3");
        Define(":TRIG:EDGE:SLOP", "POS", "NEG");
        Define(":TRIG:EDGE:LEV", "0");
        Define(":WAV:SOUR", "CHAN1", "CHAN2", "CHAN3", "CHAN4");
        foreach (string channel in Channels)
        {
            Define($"{channel}:DISP", "1", "0");
            Define($"{channel}:COUP", "AC", "DC");
            Define($"{channel}:UNIT", "VOLT", "AMP");
            Define($"{channel}:INV", "1", "0");
            Define($"{channel}:PROB", "10");
            Define($"{channel}:SCAL", "1");
            Define($"{channel}:OFFS", "0.0002");
        }
    }

    public ScopeFrontEnd FrontEnd { get; }

    /// <summary>By header, in SCPI's short form. Changing one here is turning its knob.</summary>
    public Dictionary<string, string> Settings { get; } = [];

    /// <summary>When a single shot will be ready for its trigger; null unless one is under way.</summary>
    protected double? ReadyUs { get; private set; }

    protected double? TriggerUs { get; private set; }

    /// <summary>The last shot that ended. It stays until the next one does.</summary>
    protected Record? Memory { get; private set; }

    protected double NowUs => clock.Now.TotalMicroseconds;

    protected static string[] Channels { get; } = [":CHAN1", ":CHAN2", ":CHAN3", ":CHAN4"];

    protected abstract string Identity { get; }

    /// <summary>The width of the screen, the time of its middle from the trigger, and the points of a record.</summary>
    protected abstract (double SpanUs, double MiddleUs, int Points) Timebase { get; }

    private Dictionary<string, string[]> Choices { get; } = [];

    public static ScopeEmulator Of(ScopeKind kind, ScopeFrontEnd frontEnd, BenchClock clock) =>
        kind switch
        {
            ScopeKind.RigolDs1000Z => new RigolEmulator(frontEnd, clock),
            ScopeKind.RigolDho => new RigolDhoEmulator(frontEnd, clock),
            _ => new KeysightEmulator(frontEnd, clock),
        };

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        CatchUp();
        input.Append(Encoding.Latin1.GetString(bytes));
        int LineEnd() => input.ToString().IndexOf('\n');
        for (int end = LineEnd(); end >= 0; end = LineEnd())
        {
            string[] words = input.ToString(0, end).Trim().ToUpperInvariant().Split(' ', 2, StringSplitOptions.TrimEntries);
            input.Remove(0, end + 1);
            Dispatch(words[0], words.ElementAtOrDefault(1) ?? "");
        }

        byte[] said = [.. output];
        output.Clear();
        return said;
    }

    /// <summary>A new connection starts with no half of a line.</summary>
    public void Disconnect() => input.Clear();

    /// <summary>The key on its front, or the command.</summary>
    public virtual void Stop() => ReadyUs = null;

    /// <summary>False if the header is not the maker's own.</summary>
    protected abstract bool Obey(string header);

    /// <summary>The value that a setting takes when it is given a number; null if it is refused.</summary>
    protected abstract double? Accept(string header, double value);

    protected abstract string Format(double value);

    protected virtual void OnTrigger() { }

    /// <summary>Called when a command has given a setting another of its choices.</summary>
    protected virtual void OnChanged(string header) { }

    /// <summary>The first value is the initial one. With no others, the setting is a number or is fixed.</summary>
    protected void Define(string header, params string[] values)
    {
        Settings[header] = values[0];
        Choices[header] = values;
    }

    protected double Number(string header) => double.Parse(Settings[header], CultureInfo.InvariantCulture);

    protected void Say(string line) => output.AddRange(Encoding.ASCII.GetBytes(line + "\n"));

    protected void SayBlock(byte[] bytes, int digits) =>
        output.AddRange([
            .. Encoding.ASCII.GetBytes(
                Invariant($"#{digits}") + bytes.Length.ToString(CultureInfo.InvariantCulture).PadLeft(digits, '0')
            ),
            .. bytes,
            (byte)'\n',
        ]);

    protected void Complain(string error) => errors.Enqueue(error);

    /// <summary>It takes no trigger until it has filled the part of its memory that comes before one.</summary>
    protected void StartShot(double delayUs) =>
        (ReadyUs, TriggerUs, scannedUs) = (NowUs + delayUs + Math.Max(0, Timebase.SpanUs / 2 - Timebase.MiddleUs), null, 0);

    /// <summary>Triggers a shot that waits for it.</summary>
    protected void Force() => TriggerUs ??= NowUs >= ReadyUs ? NowUs : null;

    private void Dispatch(string header, string value)
    {
        string setting = header.TrimEnd('?');
        if (header == "*IDN?")
        {
            Say(Identity);
        }
        else if (header == "*OPC?")
        {
            Say("1");
        }
        else if (header == ":SYST:ERR?")
        {
            Say(errors.TryDequeue(out string? error) ? error : "0,\"No error\"");
        }
        else if (header == "*CLS")
        {
            errors.Clear();
        }
        else if (header == ":STOP")
        {
            Stop();
        }
        else if (!Settings.TryGetValue(setting, out string? stands))
        {
            if (!Obey(header))
            {
                Complain("-113,\"Undefined header\"");
            }
        }
        else if (header != setting)
        {
            Say(Choices[setting].Length == 1 && char.IsAsciiDigit(stands[^1]) ? Format(Number(setting)) : stands);
        }
        else if (Choices[setting].Length > 1 && Choices[setting].Contains(value))
        {
            Settings[setting] = value;
            if (value != stands)
            {
                OnChanged(setting);
            }
        }
        else if (
            Choices[setting].Length == 1
            && double.TryParse(value, CultureInfo.InvariantCulture, out double number)
            && Accept(setting, number) is { } taken
        )
        {
            Settings[setting] = taken.ToString(CultureInfo.InvariantCulture);
        }
        else
        {
            Complain("-222,\"Data out of range\"");
        }
    }

    private void CatchUp()
    {
        var (spanUs, middleUs, points) = Timebase;
        FrontEnd.Advance(
            (ReadyUs is { } from ? TriggerUs ?? Math.Max(from, scannedUs) : NowUs) - spanUs - Math.Abs(middleUs) - 1000
        );
        if (ReadyUs is not { } readyUs || NowUs < readyUs)
        {
            return;
        }

        if (TriggerUs is null)
        {
            string source = ":" + Settings[":TRIG:EDGE:SOUR"];
            double sign = Settings[$"{source}:INV"] == "1" ? -1 : 1;
            TriggerUs = FrontEnd.FirstEdge(
                source[^1] - '0',
                sign * Number(":TRIG:EDGE:LEV") / Number($"{source}:PROB"),
                Settings[":TRIG:EDGE:SLOP"] == "POS" == sign > 0,
                Math.Max(readyUs, scannedUs - 100),
                NowUs
            );
            scannedUs = NowUs;
            if (TriggerUs is not null)
            {
                OnTrigger();
            }
        }

        if (TriggerUs is { } triggerUs && triggerUs + middleUs + spanUs / 2 <= NowUs)
        {
            double startUs = middleUs - spanUs / 2;
            Memory = new Record(
                startUs,
                spanUs / points,
                Channels
                    .Where(channel => Settings[$"{channel}:DISP"] == "1")
                    .ToDictionary(
                        channel => channel[1..],
                        channel => Acquire(channel, triggerUs + startUs, spanUs / points, points)
                    )
            );
            Stop();
        }
    }

    private Trace Acquire(string channel, double fromUs, double stepUs, int points)
    {
        double scaleV = Number($"{channel}:SCAL"),
            offsetV = Number($"{channel}:OFFS"),
            sign = Settings[$"{channel}:INV"] == "1" ? -1 : 1;
        double[] divisions = FrontEnd.Sample(channel[^1] - '0', scaleV / Number($"{channel}:PROB"), fromUs, stepUs, points);
        double blocked = Settings[$"{channel}:COUP"] == "AC" ? divisions.Average() : 0;
        return new Trace([.. divisions.Select(value => sign * (value - blocked))], scaleV, offsetV);
    }

    /// <param name="Divisions">The signal, before the offset moves it on the screen.</param>
    protected sealed record Trace(double[] Divisions, double ScaleV, double OffsetV);

    protected sealed record Record(double StartUs, double SampleUs, Dictionary<string, Trace> Traces);
}
