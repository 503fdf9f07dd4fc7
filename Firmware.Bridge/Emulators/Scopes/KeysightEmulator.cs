using System.Globalization;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>
/// A Keysight DSOX3014T. Its traps: event registers that clear when read, words that start out signed and high byte first,
/// reserved codes for holes and clipping, fewer points than were asked for, and an origin in volts.
/// </summary>
internal sealed class KeysightEmulator : ScopeEmulator
{
    private const double ArmUs = 10_000,
        CodesPerDivision = 31.25;

    private bool freeRunning = true,
        armEventRead = true,
        triggerEvent = true;

    public KeysightEmulator(ScopeFrontEnd frontEnd, BenchClock clock)
        : base(frontEnd, clock)
    {
        Define(":ACQ:MODE", "SEGM", "RTIM");
        Define(":TRIG:EDGE:COUP", "AC", "DC");
        Define(":TRIG:EDGE:REJ", "LFR", "OFF", "HFR");
        Define(":TIM:REF", "LEFT", "CENT");
        Define(":TIM:SCAL", "1e-4");
        Define(":TIM:POS", "0");
        Define(":WAV:FORM", "BYTE", "WORD");
        Define(":WAV:BYT", "MSBF", "LSBF");
        Define(":WAV:UNS", "0", "1");
        Define(":WAV:POIN:MODE", "NORM", "RAW", "MAX");
        Define(":WAV:POIN", "1000");
        foreach (string channel in Channels)
        {
            Define($"{channel}:IMP", "FIFT", "ONEM");
            Define($"{channel}:BWL", "0", "1");
        }
    }

    /// <summary>The points that its memory holds of one channel.</summary>
    public int Depth { get; set; } = 100_000;

    protected override string Identity => $"KEYSIGHT TECHNOLOGIES,DSO-X 3014T,{Oscilloscope.EmulatedSerial},07.50.2021102830";

    protected override (double SpanUs, double MiddleUs, int Points) Timebase =>
        (
            10e6 * Number(":TIM:SCAL"),
            1e6 * (Number(":TIM:POS") + (Settings[":TIM:REF"] == "LEFT" ? 4 * Number(":TIM:SCAL") : 0)),
            Depth
        );

    private Trace? Source => Settings[":ACQ:TYPE"] == "AVER" ? null : Memory?.Traces.GetValueOrDefault(Settings[":WAV:SOUR"]);

    private int Stride =>
        (int)Math.Ceiling(Depth / Math.Min(Number(":WAV:POIN"), Settings[":WAV:POIN:MODE"] == "NORM" ? 62_500 : Depth));

    private int Points => Source?.Divisions.Length / Stride ?? 0;

    public override void Stop()
    {
        armEventRead |= ReadyUs > NowUs;
        base.Stop();
        freeRunning = false;
    }

    protected override bool Obey(string header)
    {
        switch (header)
        {
            case ":SING":
                (freeRunning, armEventRead) = (false, false);
                StartShot(ArmUs);
                break;
            case ":TRIG:FORC":
                Force();
                break;
            case ":OPER:COND?":
                Say(freeRunning || ReadyUs is not null ? "+4104" : "+4096");
                break;
            case ":AER?":
                bool armed = !armEventRead && !(NowUs < ReadyUs);
                armEventRead |= armed;
                Say(armed ? "+1" : "+0");
                break;
            case ":TER?":
                Say(triggerEvent ? "+1" : "+0");
                triggerEvent = false;
                break;
            case ":WAV:PRE?":
                SayPreamble();
                break;
            case ":WAV:DATA?":
                SayBlock(Source is { } trace ? Data(trace) : [], 8);
                break;
            default:
                return false;
        }

        return true;
    }

    protected override void OnTrigger() => triggerEvent = true;

    protected override double? Accept(string header, double value) =>
        header switch
        {
            ":WAV:POIN" => value is >= 100 and <= 8e6 ? value : null,
            ":TIM:SCAL" => Math.Clamp(value, 5e-9, 50),
            _ when header.EndsWith(":PROB", StringComparison.Ordinal) => value is >= 0.001 and <= 10_000 ? value : null,
            _ when header.EndsWith(":SCAL", StringComparison.Ordinal) => Math.Clamp(
                value,
                1e-3 * Number(header[..6] + ":PROB"),
                5 * Number(header[..6] + ":PROB")
            ),
            _ => value,
        };

    protected override string Format(double value) => value.ToString("+0.00000E+00;-0.00000E+00", CultureInfo.InvariantCulture);

    private void SayPreamble()
    {
        bool words = Settings[":WAV:FORM"] == "WORD";
        int type = Settings[":ACQ:TYPE"] switch
        {
            "NORM" => 0,
            "PEAK" => 1,
            "AVER" => 2,
            _ => 3,
        };
        int middle = words ? 32768 : 128;
        int reference = Settings[":WAV:UNS"] == "0" ? 0 : middle;
        double increment = (Source?.ScaleV ?? 0) / CodesPerDivision / (words ? 256 : 1);
        Say(
            Invariant(
                $"+{(words ? 1 : 0)},+{type},+{Points},+1,{Memory?.SampleUs * Stride / 1e6 ?? 0:E8},{Memory?.StartUs / 1e6 ?? 0:E8},+0,"
            ) + Invariant($"{increment:E8},{Source?.OffsetV ?? 0:E8},+{reference}")
        );
    }

    /// <summary>The first point lies before the first sample that was taken, and so is a hole.</summary>
    private byte[] Data(Trace trace)
    {
        int stride = Stride,
            flip = Settings[":WAV:UNS"] == "0" ? 0x80 : 0;
        int size = Settings[":WAV:FORM"] == "BYTE" ? 1 : 2;
        int high = size == 2 && Settings[":WAV:BYT"] == "LSBF" ? 1 : 0;
        var bytes = new byte[size * Points];
        for (int i = 0; i < bytes.Length / size; i++)
        {
            double code = 128 + Math.Round((trace.Divisions[i * stride] - trace.OffsetV / trace.ScaleV) * CodesPerDivision);
            int word = code switch
            {
                _ when i == 0 => 0,
                <= 1 => size == 1 ? 0x0100 : 0x0001,
                >= 255 => 0xFFFF,
                _ => (int)code << 8,
            };
            if (size == 2)
            {
                bytes[2 * i + 1 - high] = (byte)word;
            }

            bytes[size * i + high] = (byte)(word >> 8 ^ flip);
        }

        return bytes;
    }
}
