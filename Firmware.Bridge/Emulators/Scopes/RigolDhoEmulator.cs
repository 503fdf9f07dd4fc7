using System.Globalization;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>
/// A Rigol DHO804, from its programming guide and scopehal's notes. Its traps beyond a DS1054Z's: it rolls at slow timebases, its
/// record can be twice as wide as its screen, its preamble counts the window, and a new depth is read only after a change of mode.
/// </summary>
internal sealed class RigolDhoEmulator : RigolEmulator
{
    private const double RollsFromS = 0.05;

    /// <summary>In samples a second, up to what a pulse can need.</summary>
    private static readonly double[] Rates =
    [
        200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 125e3, 250e3, 500e3, 1.25e6, 2.5e6, 6.25e6, 12.5e6, 31.25e6, 62.5e6,
    ];

    private int readableDepth = 1000;

    public RigolDhoEmulator(ScopeFrontEnd frontEnd, BenchClock clock)
        : base(frontEnd, clock)
    {
        Define(":TIM:ROLL", "1", "0");
        Define(":ACQ:MDEP", "1000");
        Define(":WAV:STOP", "1000");
    }

    protected override string Identity => $"RIGOL TECHNOLOGIES,DHO804,{Oscilloscope.EmulatedSerial},00.01.04";

    protected override (double SpanUs, double MiddleUs, int Points) Timebase
    {
        get
        {
            double depth = Number(":ACQ:MDEP"),
                wanted = depth / (10 * Number(":TIM:MAIN:SCAL"));
            double rate = Rates.LastOrDefault(rate => rate <= wanted * (1 + 1e-9), Rates[0]);
            return (1e6 * depth / rate, 1e6 * Number(":TIM:MAIN:OFFS"), (int)depth);
        }
    }

    protected override int ScreenPoints => 1000;

    protected override int Points => Math.Min(base.Points, readableDepth);

    protected override int PreamblePoints => Math.Max(1, (int)(Number(":WAV:STOP") - Number(":WAV:STAR")) + 1);

    protected override (double PerDivision, int Reference, int Bytes) Coding =>
        Settings[":WAV:FORM"] == "WORD" ? (7500, 32_768, 2) : (7500.0 / 256, 128, 1);

    private bool Rolls => Settings[":TIM:ROLL"] == "1" && Number(":TIM:MAIN:SCAL") >= RollsFromS;

    protected override bool Obey(string header) => header == ":SING" && Rolls || base.Obey(header);

    protected override void OnChanged(string header) =>
        readableDepth = header == ":WAV:MODE" ? (int)Number(":ACQ:MDEP") : readableDepth;

    protected override double? Accept(string header, double value)
    {
        if (header == ":ACQ:MDEP")
        {
            return value is 1e3 or 1e4 or 1e5 or 1e6 ? value : null;
        }

        return header == ":TIM:MAIN:OFFS" ? Math.Max(value, -5 * Number(":TIM:MAIN:SCAL")) : base.Accept(header, value);
    }

    protected override string Format(double value) => value.ToString("0.000000E+0", CultureInfo.InvariantCulture);
}
