using System.Globalization;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>
/// A Rigol DS1054Z. Its traps: the status lags :SINGle, the depth is set only while it runs and depends on the channels
/// shown, the screen has 1200 points, a read is at most 250,000 bytes, and the origin is in codes.
/// </summary>
internal class RigolEmulator : ScopeEmulator
{
    private const double StatusLagUs = 30_000;

    private double singleUs;
    private bool freeRunning = true;

    public RigolEmulator(ScopeFrontEnd frontEnd, BenchClock clock)
        : base(frontEnd, clock)
    {
        Define(":TRIG:COUP", "AC", "DC");
        Define(":TIM:DEL:ENAB", "1", "0");
        Define(":TIM:MAIN:SCAL", "1e-6");
        Define(":TIM:MAIN:OFFS", "0");
        Define(":ACQ:MDEP", "AUTO");
        Define(":WAV:MODE", "NORM", "RAW", "MAX");
        Define(":WAV:FORM", "ASC", "BYTE", "WORD");
        Define(":WAV:STAR", "1");
        Define(":WAV:STOP", "1200");
        foreach (string channel in Channels)
        {
            Define($"{channel}:VERN", "0", "1");
            Define($"{channel}:BWL", "OFF", "20M");
        }
    }

    /// <summary>00.04.02.SP4 has 1200 points in its preamble, whatever its memory holds.</summary>
    public string Firmware { get; set; } = "00.04.04.SP4";

    protected override string Identity => $"RIGOL TECHNOLOGIES,DS1054Z,{Oscilloscope.EmulatedSerial},{Firmware}";

    protected override (double SpanUs, double MiddleUs, int Points) Timebase =>
        (
            12e6 * Number(":TIM:MAIN:SCAL"),
            1e6 * Number(":TIM:MAIN:OFFS"),
            Settings[":ACQ:MDEP"] == "AUTO" ? 1200 : (int)Number(":ACQ:MDEP")
        );

    protected Trace? Source => Memory?.Traces.GetValueOrDefault(Settings[":WAV:SOUR"]);

    protected virtual int ScreenPoints => 1200;

    /// <summary>How many points can be read.</summary>
    protected virtual int Points => Settings[":WAV:MODE"] == "NORM" || freeRunning ? ScreenPoints : Source?.Divisions.Length ?? 0;

    protected virtual int PreamblePoints => Firmware == "00.04.02.SP4" ? ScreenPoints : Points;

    /// <summary>The codes in a division, the code of the screen's middle, and the bytes of a point.</summary>
    protected virtual (double PerDivision, int Reference, int Bytes) Coding => (25, 127, 1);

    public override void Stop()
    {
        base.Stop();
        freeRunning = false;
    }

    protected override bool Obey(string header)
    {
        switch (header)
        {
            case ":RUN":
                freeRunning = true;
                break;
            case ":TFOR":
                Force();
                break;
            case ":CLE":
                // Clears the screen, and leaves the memory as it is.
                break;
            case ":SING":
                (singleUs, freeRunning) = (NowUs, false);
                StartShot(StatusLagUs);
                break;
            case ":TRIG:STAT?":
                Say(TriggerStatus());
                break;
            case ":WAV:PRE?":
                SayPreamble();
                break;
            case ":WAV:DATA?":
                SayData();
                break;
            default:
                return false;
        }

        return true;
    }

    protected override double? Accept(string header, double value)
    {
        int shown = Channels.Count(channel => Settings[$"{channel}:DISP"] == "1");
        double leastDepth = 12_000 / (shown > 2 ? 4 : Math.Max(1, shown));
        return header switch
        {
            ":ACQ:MDEP" => freeRunning && Math.Round(value / leastDepth, 6) is 1 or 10 or 100 or 1000 ? value : null,
            ":TIM:MAIN:SCAL" => Math.Clamp(OneTwoFive(value), 5e-9, 50),
            ":WAV:STAR" or ":WAV:STOP" => value >= 1 && value <= Points ? value : null,
            _ when header.EndsWith(":PROB", StringComparison.Ordinal) => Math.Clamp(OneTwoFive(value), 0.01, 1000),
            _ when header.EndsWith(":SCAL", StringComparison.Ordinal) => Math.Clamp(
                Settings[header[..6] + ":VERN"] == "1" ? value : OneTwoFive(value),
                1e-3 * Number(header[..6] + ":PROB"),
                10 * Number(header[..6] + ":PROB")
            ),
            _ => value,
        };
    }

    protected override string Format(double value) =>
        value.ToString(double.IsInteger(value) && value >= 100 ? "F0" : "0.000000e+00", CultureInfo.InvariantCulture);

    private static double OneTwoFive(double value)
    {
        double decade = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(value, 1e-12)) + 1e-9));
        return decade
            * (value / decade) switch
            {
                < 1.5 => 1,
                < 3.5 => 2,
                < 7.5 => 5,
                _ => 10,
            };
    }

    private int Origin(Trace trace) => (int)Math.Round(trace.OffsetV / trace.ScaleV * Coding.PerDivision);

    private void SayPreamble()
    {
        int format = Settings[":WAV:FORM"] switch
        {
            "BYTE" => 0,
            "WORD" => 1,
            _ => 2,
        },
            type = Settings[":WAV:MODE"] switch
            {
                "NORM" => 0,
                "MAX" => 1,
                _ => 2,
            };
        Say(
            Source is { } trace
                ? Invariant($"{format},{type},{PreamblePoints},1,{Memory!.SampleUs / 1e6 * trace.Divisions.Length / Points:e6},")
                    + Invariant($"{Memory.StartUs / 1e6:e6},0,{trace.ScaleV / Coding.PerDivision:e6},")
                    + Invariant($"{Origin(trace)},{Coding.Reference}")
                : Invariant($"{format},{type},0,1,0.000000e+00,0.000000e+00,0,0.000000e+00,0,127")
        );
    }

    private void SayData()
    {
        int first = (int)Number(":WAV:STAR") - 1,
            count = Math.Min(Points, (int)Number(":WAV:STOP")) - first;
        if (
            Source is not { } trace
            || count is < 1 or > 250_000
            || Settings[":WAV:FORM"] != (Coding.Bytes == 1 ? "BYTE" : "WORD")
        )
        {
            SayBlock([], 9);
            return;
        }

        var (perDivision, reference, size) = Coding;
        int stride = Math.Max(1, trace.Divisions.Length / Points),
            zero = reference + Origin(trace);
        var bytes = new byte[count * size];
        for (int i = 0; i < count; i++)
        {
            double code = Math.Round(trace.Divisions.ElementAtOrDefault((first + i) * stride) * perDivision) + zero;
            int clipped = (int)Math.Clamp(code, 0, (1 << 8 * size) - 1);
            bytes[size * i + size - 1] = (byte)(clipped >> 8);
            bytes[size * i] = (byte)clipped;
        }

        SayBlock(bytes, 9);
    }

    private string TriggerStatus()
    {
        if (freeRunning)
        {
            return Settings[":TRIG:SWE"] == "AUTO" ? "AUTO" : "WAIT";
        }

        if (ReadyUs is null || NowUs < singleUs + StatusLagUs)
        {
            return "STOP";
        }

        if (NowUs < ReadyUs)
        {
            return "RUN";
        }

        return TriggerUs is null ? "WAIT" : "TD";
    }
}
