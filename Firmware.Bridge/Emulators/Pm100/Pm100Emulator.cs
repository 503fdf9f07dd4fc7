using System.Globalization;
using System.Text;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Firmware.Bridge.Emulators.Pm100;

/// <summary>
/// A Thorlabs PM100D with a silicon sensor that catches the whole beam, after Thorlabs' examples and TLPM driver, and PyMeasure.
/// It starts as another user might have left it. It takes the short forms of commands, and ignores what it does not know.
/// </summary>
internal sealed class Pm100Emulator(IEmittedLight light, double sourceNm, BenchClock clock, int seed) : IScopeLine
{
    private const double SampleUs = 3000,
        RangingUs = 120_000,
        FullScaleW = 0.05,
        OverRange = 9.9e37;

    /// <summary>Of one sample: a floor, and a share of the range.</summary>
    private const double NoiseW = 1e-10,
        NoiseShare = 2e-4;

    private readonly MersenneTwister random = new(seed, threadSafe: false);
    private readonly Dictionary<string, string> settings = new()
    {
        ["SENS:CORR:WAV"] = "6.330000E+02",
        ["SENS:POW:UNIT"] = "DBM",
        ["SENS:POW:REF:STAT"] = "1",
        ["SENS:POW:RANG:AUTO"] = "0",
        ["SENS:AVER:COUN"] = "1",
    };
    private (double DueUs, Func<string> Text)? answer;
    private double rangeW = 5e-6;

    public string Model { get; init; } = "Thorlabs,PM100D,EMULATED,2.8.0";

    /// <summary>Its name, serial number, date, type, subtype and flags.</summary>
    public string Sensor { get; init; } = "S120C,EMULATED,01-Jan-2026,1,18,289";

    public double LongestNm { get; init; } = 1100;

    public double AttenuationDb { get; init; }

    /// <summary>What it reads in the dark, from its offset and the room's light, by the time in seconds.</summary>
    public Func<double, double> DarkW { get; init; } = _ => 2e-9;

    /// <summary>A sensor that is too small for the beam stops following it here, with no warning.</summary>
    public double SensorLimitW { get; init; } = double.MaxValue;

    public bool KeepsWavelength { get; init; }

    /// <summary>From this time on the bench's clock, it answers nothing.</summary>
    public TimeSpan SilentFrom { get; init; } = TimeSpan.MaxValue;

    private double NowUs => clock.Now.TotalMicroseconds;

    public void Write(byte[] bytes)
    {
        string command = Encoding.ASCII.GetString(bytes).Trim().ToUpperInvariant();
        if (command == "MEAS:POW?")
        {
            double spanUs = Setting("SENS:AVER:COUN") * SampleUs,
                dueUs = NowUs + spanUs + (ChangeRange() ? RangingUs : 0);
            answer = (dueUs, () => Reading(dueUs - spanUs, dueUs));
        }
        else if (Query(command) is { } text)
        {
            answer = (NowUs + SampleUs, () => text);
        }
        else if (command.Split(' ') is [var header, var value])
        {
            Set(header, value);
        }
    }

    public ReadOnlySpan<byte> Read(TimeSpan wait)
    {
        clock.Wait(wait);
        if (answer is not { } due || NowUs < due.DueUs || clock.Now >= SilentFrom)
        {
            return [];
        }

        answer = null;
        return Encoding.ASCII.GetBytes(due.Text() + "\n");
    }

    public void Dispose() { }

    private static string Text(double value) => value.ToString("0.000000E+00", CultureInfo.InvariantCulture);

    private double Setting(string header) => double.Parse(settings[header], CultureInfo.InvariantCulture);

    private string? Query(string command) =>
        command switch
        {
            "*IDN?" => Model,
            "SYST:SENS:IDN?" => Sensor,
            "SENS:CORR:WAV? MIN" => Text(400),
            "SENS:CORR:WAV? MAX" => Text(LongestNm),
            "SENS:CORR:LOSS:INP:MAGN?" => Text(AttenuationDb),
            "SENS:POW:RANG:UPP? MAX" => Text(FullScaleW),
            [.. var header, '?'] => settings.GetValueOrDefault(header),
            _ => null,
        };

    private void Set(string header, string value)
    {
        bool isNumber = double.TryParse(value, CultureInfo.InvariantCulture, out double number);
        string? taken = (header, value) switch
        {
            ("SENS:CORR:WAV", _) when isNumber && number >= 400 && number <= LongestNm && !KeepsWavelength => Text(number),
            ("SENS:AVER:COUN", _) when isNumber && number >= 1 => value,
            ("SENS:POW:UNIT", "W" or "DBM") => value,
            ("SENS:POW:REF:STAT" or "SENS:POW:RANG:AUTO", "0" or "OFF") => "0",
            ("SENS:POW:REF:STAT" or "SENS:POW:RANG:AUTO", "1" or "ON") => "1",
            _ => null,
        };
        if (taken is not null)
        {
            settings[header] = taken;
        }
    }

    /// <summary>The ranges are a decade apart. The choice follows the light as the reading begins.</summary>
    private bool ChangeRange()
    {
        double before = rangeW,
            decades = Math.Log10(FullScaleW / Math.Abs(1.1 * SensedW(NowUs - 1, NowUs)));
        rangeW = Setting("SENS:POW:RANG:AUTO") == 1 ? FullScaleW / Math.Pow(10, Math.Clamp(Math.Floor(decades), 0, 5)) : rangeW;
        return rangeW != before;
    }

    /// <summary>Silicon's response grows with the wavelength, so a wrong setting scales the reading.</summary>
    private double SensedW(double fromUs, double toUs)
    {
        double watts = light.Spans(fromUs, toUs).Sum(span => span.PowerUw * (span.ToUs - span.FromUs)) / (toUs - fromUs) / 1e6;
        return Math.Min(watts, SensorLimitW) * sourceNm / Setting("SENS:CORR:WAV") + DarkW(toUs / 1e6);
    }

    private string Reading(double fromUs, double toUs)
    {
        const double ReferenceW = 1e-6;
        double noiseW = double.Hypot(NoiseW, NoiseShare * rangeW) / Math.Sqrt(Setting("SENS:AVER:COUN"));
        double watts = SensedW(fromUs, toUs) + Normal.Sample(random, 0, noiseW);
        if (Math.Abs(watts) > rangeW)
        {
            return Text(OverRange);
        }

        watts = watts * Math.Pow(10, AttenuationDb / 10) - Setting("SENS:POW:REF:STAT") * ReferenceW;
        return Text(settings["SENS:POW:UNIT"] == "W" ? watts : 10 * Math.Log10(Math.Abs(watts) * 1e3));
    }
}
