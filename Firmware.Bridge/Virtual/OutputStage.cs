using MathNet.Numerics;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// One channel's current source, with its slew rate and its rails, driving a Randles electrode. In µs, µA and V.
/// </summary>
internal sealed class OutputStage(RandlesLoad load, double slewUaPerUs, double complianceV)
{
    private const double SlewStepUs = 0.25;

    private double sourceUa,
        interfaceV;

    public RandlesLoad Load { get; set; } = load;

    /// <summary>The integrals of current (µA·µs) and voltage (V·µs) since they were last set to zero.</summary>
    public (double Charge, double VoltTime) Sums { get; set; }

    public OutputStage Copy() => (OutputStage)MemberwiseClone();

    /// <summary>Takes on the load and the faults of another, and keeps its own state.</summary>
    public void Resemble(OutputStage other) => Load = other.Load;

    /// <summary>The electrode is tied to the return, and discharges through its own access resistance.</summary>
    public void Short(double durationUs)
    {
        if (durationUs > 0)
        {
            sourceUa = 0;
            interfaceV *= Math.Exp(-durationUs / Load.ShortedTimeConstantUs);
        }
    }

    public void Drive(double targetUa, double durationUs)
    {
        while (durationUs > 0 && sourceUa != targetUa)
        {
            double neededUs = Math.Abs(targetUa - sourceUa) / slewUaPerUs;
            double stepUs = Math.Min(Math.Min(neededUs, durationUs), Math.Max(SlewStepUs, neededUs / 16));
            double nextUa = stepUs == neededUs ? targetUa : sourceUa + Math.Sign(targetUa - sourceUa) * slewUaPerUs * stepUs;
            Hold((sourceUa + nextUa) / 2, stepUs);
            sourceUa = nextUa;
            durationUs -= stepUs;
        }

        if (durationUs > 0)
        {
            Hold(sourceUa, durationUs);
        }
    }

    /// <summary>
    /// A constant demand: a current source until the voltage meets the rail, and a voltage source from then on.
    /// </summary>
    private void Hold(double currentUa, double durationUs)
    {
        double railV = Math.CopySign(complianceV, currentUa);
        double dropV = currentUa * 1e-6 * Load.AccessOhm;
        double settledV = currentUa * 1e-6 * Load.TransferOhm;
        double headroomV = railV - dropV - interfaceV;
        double shareToRail = headroomV / (settledV - interfaceV);
        double freeUs =
            currentUa == 0 ? durationUs
            : headroomV * currentUa <= 0 ? 0
            : shareToRail is > 0 and < 1 ? Math.Min(durationUs, -Load.OpenTimeConstantUs * SpecialFunctions.Log1p(-shareToRail))
            : durationUs;

        double interfaceVoltTime = Relax(settledV, Load.OpenTimeConstantUs, freeUs);
        Sums = (Sums.Charge + currentUa * freeUs, Sums.VoltTime + dropV * freeUs + interfaceVoltTime);

        double clippedUs = durationUs - freeUs;
        if (clippedUs > 0)
        {
            double dividedV = railV * Load.TransferOhm / (Load.AccessOhm + Load.TransferOhm);
            double dropVoltTime = railV * clippedUs - Relax(dividedV, Load.ShortedTimeConstantUs, clippedUs);
            Sums = (Sums.Charge + dropVoltTime / Load.AccessOhm * 1e6, Sums.VoltTime + railV * clippedUs);
        }
    }

    /// <summary>Moves the interface toward a potential, and returns the integral of its voltage on the way.</summary>
    private double Relax(double settledV, double timeConstantUs, double durationUs)
    {
        double change = (interfaceV - settledV) * SpecialFunctions.Expm1(-durationUs / timeConstantUs);
        interfaceV += change;
        return settledV * durationUs - change * timeConstantUs;
    }
}
