using RetinaHil.Controller.Messages;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>A pixel under one train of flashes, beside its circuit under the same light.</summary>
internal sealed class PixelPoint
{
    /// <summary>
    /// The first flash is in the circuit's linear range if a third more light gives this share of a third more charge.
    /// </summary>
    private const double Linear = 0.98;

    private readonly ImplantRecording recording;

    /// <param name="startVolts">What earlier light has left on the circuit's capacitances.</param>
    public PixelPoint(double askedMwMm2, ImplantRecording recording, PixelCircuit circuit, double startVolts)
    {
        (AskedMwMm2, this.recording) = (askedMwMm2, recording);
        var (program, light) = (recording.Program, recording.IrradianceMwMm2);
        double photocurrentUa = circuit.PhotocurrentUa(light.Value, program.Device.WavelengthNm);
        double GivenNc(double volts, double times) =>
            (circuit.Advance(volts, times * photocurrentUa, OnMs) - volts) * circuit.CapacitanceNf;
        double firstNc = GivenNc(startVolts, 1),
            lastNc = 0;
        EndVolts = startVolts;
        for (int flash = 0; flash < program.Flashes; flash++)
        {
            lastNc = GivenNc(EndVolts, 1);
            EndVolts = circuit.Advance(EndVolts + lastNc / circuit.CapacitanceNf, 0, program.PeriodUs / 1e3 - OnMs);
        }

        Currents = recording.Trace is { } trace ? new(trace, program) : null;
        ChargeNc = Currents?.ChargeNc((int)program.Flashes - 1);
        ErrorPercent = ChargeNc?.Over(light.Times(lastNc / light.Value)).Times(100).Minus(100);

        var first = Currents?.ChargeNc(0);
        double ratedAPerW = circuit.ResponsivityAPerW * program.Device.WavelengthNm / PixelCircuit.RatedNm;
        bool isLinear = GivenNc(startVolts, 4.0 / 3) > Linear * 4 / 3 * firstNc;
        ResponsivityAPerW = isLinear ? first?.Over(light.Times(firstNc / light.Value)).Times(ratedAPerW) : null;
        DischargePercent = first?.Value > first?.Doubt ? Currents!.ReturnedNc(0).Over(first!.Value).Times(100) : null;
    }

    public double AskedMwMm2 { get; }

    public double MwMm2 => recording.IrradianceMwMm2.Value;

    public double OnMs => recording.Program.LongestOnUs / 1e3;

    public string Condition => $"{Wording.Amount(AskedMwMm2, "mW/mm2")} for {Wording.Time(recording.Program.LongestOnUs)}";

    /// <summary>Null if there is a <see cref="Problem"/>, and so are all the readings.</summary>
    public FlashCurrents? Currents { get; }

    public string? Problem => recording.Problem;

    /// <summary>Of the last flash.</summary>
    public Reading? ChargeNc { get; }

    public Reading? ErrorPercent { get; }

    /// <summary>
    /// The responsivity with which the circuit gives the first flash's charge. Null if its diodes conduct in that flash.
    /// </summary>
    public Reading? ResponsivityAPerW { get; }

    /// <summary>The share of the first flash's charge that flows back before the second.</summary>
    public Reading? DischargePercent { get; }

    /// <summary>What this train leaves on the circuit's capacitances.</summary>
    public double EndVolts { get; }
}
