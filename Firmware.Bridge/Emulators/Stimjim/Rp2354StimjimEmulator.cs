using System.Globalization;
using System.Text;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators.Stimjim;

/// <summary>
/// A Stimjim as its RP2354B firmware v0.1.0 behaves. T and U share one train, a stop or a new start cuts it at once, and a command
/// with a bad argument changes nothing. Calibration, single readings and the verbose mode's advice are not emulated.
/// </summary>
internal sealed class Rp2354StimjimEmulator(BenchClock clock, RandlesLoad[] loads) : ISerialDevice
{
    private const int MaxUa = 3333,
        MaxMv = 15_000,
        MaxStages = 10;

    private readonly StimjimSlot[] slots =
    [
        .. Enumerable.Range(0, 100).Select(_ => new StimjimSlot { PeriodUs = 0, DurationUs = 0 }),
    ];
    private readonly StringBuilder input = new(),
        output = new();
    private Rp2354Train? train;

    public RandlesLoad[] Loads { get; } = loads;

    /// <summary>Gets the time in µs, the channel, and its current or null for grounded.</summary>
    public Action<double, int, double?>? OnLevel { get; set; }

    /// <summary>The output switch of each channel, and the code that its DAC holds, as last commanded.</summary>
    public (int Mode, int Code)[] Outputs { get; } = [(3, 0), (3, 0)];

    /// <summary>The slot that each trigger input starts, or -1.</summary>
    public int[] Triggers { get; } = [-1, -1];

    public bool IsPlaying => train is not null;

    public bool IsVerbose { get; private set; }

    private double NowUs => clock.Now.TotalMicroseconds;

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        CatchUp();
        string[] lines = input.Append(Encoding.Latin1.GetString(bytes)).ToString().Split('\n');
        input.Clear().Append(lines[^1]);
        foreach (
            string line in lines[..^1].Select(line => line.TrimStart(' ', '\t').TrimEnd('\r')).Where(line => line.Length > 0)
        )
        {
            Obey(line[0], line[1..]);
            CatchUp();
        }

        byte[] said = Encoding.ASCII.GetBytes(output.ToString());
        output.Clear();
        return said;
    }

    /// <summary>Empty unless every field is a whole number.</summary>
    private static long[] Numbers(string text)
    {
        long?[] fields =
        [
            .. text.Split(',').Select(field => long.TryParse(field, CultureInfo.InvariantCulture, out long n) ? n : (long?)null),
        ];
        return fields.Contains(null) ? [] : [.. fields.OfType<long>()];
    }

    private void Obey(char command, string arguments)
    {
        long[] n = Numbers(arguments);
        switch (command, n)
        {
            case ('S', _):
                Define(arguments.Split(';', StringSplitOptions.TrimEntries));
                break;
            case ('T' or 'U', [< 0]):
            case ('X', _) when arguments.Length == 0:
                Say(command == 'X' ? "Forcing train to stop" : $"Forcing {command} train to stop");
                Cut();
                break;
            case ('T' or 'U', [< 100]):
                Say(Invariant($"\nStarted {command} train with parameters of PulseTrain {n[0]}"));
                Cut();
                train = new Rp2354Train(slots[n[0]], Loads, NowUs, (us, channel, ua) => OnLevel?.Invoke(us, channel, ua));
                break;
            case ('T' or 'U', _):
                Say(IsVerbose ? "Error: Invalid pulse train index" : "Invalid PulseTrain index.");
                break;
            case ('R', [0 or 1, < 100] or [0 or 1, < 100, 0 or 1]):
                SetTrigger(n[0], n[1] < 0 || n is [_, _, 1] ? -1 : (int)n[1]);
                break;
            case ('M', [0 or 1, >= 0 and <= 3]):
                Outputs[n[0]].Mode = (int)n[1];
                Say(Invariant($"Set channel {n[0]} to mode {n[1]}"));
                break;
            case ('A', [0 or 1, >= short.MinValue and <= short.MaxValue]):
                Outputs[n[0]].Code = (int)n[1];
                Say(Invariant($"Set channel {n[0]} to amplitude {n[1]}"));
                break;
            case ('W', [0 or 1]):
                IsVerbose = n[0] == 1;
                output.Append(IsVerbose ? "Info: Verbose mode on\r\n\r\n" : "");
                break;
            default:
                output.Append(IsVerbose ? $"Error: Unknown command: '{command}'\r\n\r\n" : "");
                break;
        }
    }

    /// <summary>A train with any fault is dropped whole, and the slot is shown as it was.</summary>
    private void Define(string[] parts)
    {
        if (Numbers(parts[0].Split(',')[0]) is not [>= 0 and < 100 and var number])
        {
            Say("Invalid PulseTrain index.");
            return;
        }

        long[] header = Numbers(parts[0]);
        long[][] stages = [.. parts[1..(parts is [_, .., ""] ? ^1 : ^0)].Select(Numbers)];
        bool InRange(long amplitude, long mode) => mode > 1 || Math.Abs(amplitude) <= (mode == 1 ? MaxUa : MaxMv);
        if (
            header is [_, >= 0 and <= 3, >= 0 and <= 3, > 0 and <= uint.MaxValue and var periodUs, > 0 and <= uint.MaxValue]
            && stages.Length <= MaxStages
            && stages.All(stage => stage is [_, _, >= 0] && InRange(stage[0], header[1]) && InRange(stage[1], header[2]))
            && stages.Sum(stage => stage[2]) <= periodUs
        )
        {
            slots[number] = new StimjimSlot();
            slots[number].Set(header, stages.Select(s => new[] { header[1] > 1 ? 0 : s[0], header[2] > 1 ? 0 : s[1], s[2] }));
            slots[number].DurationUs = (long)Math.Ceiling((double)header[4] / periodUs) * periodUs;
        }

        output.Append(slots[number].Describe((int)number));
    }

    private void SetTrigger(long jack, int slot)
    {
        Triggers[jack] = slot;
        if (slot >= 0)
        {
            Say(Invariant($"Attaching interrupt to IN{jack} to run PulseTrain[{slot}]"));
            return;
        }

        Say(Invariant($"Detaching interrupt to IN{jack}"));
        Say(Invariant($"Programming IN{jack} as output that indicates activity on output {jack}"));
    }

    private void CatchUp()
    {
        if (train?.PlayUntil(NowUs) == false)
        {
            output.Append(train.Summary(wasCut: false, IsVerbose));
            train = null;
        }
    }

    private void Cut()
    {
        train?.Cut(NowUs);
        output.Append(train?.Summary(wasCut: true, IsVerbose));
        train = null;
    }

    private void Say(string line) => output.Append(line).Append("\r\n");
}
