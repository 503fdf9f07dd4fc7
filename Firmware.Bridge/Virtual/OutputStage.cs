using MathNet.Numerics;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// One channel's current source, with its slew rate and its rails, driving a Randles electrode. In µs, µA and V.
/// </summary>
internal sealed class OutputStage(RandlesLoad load, double slewUaPerUs, double complianceV)
{
    private const double SlewStepUs = 0.25;
    private const int RailBisections = 20;

    private double sourceUa,
        interfaceV;
    private (double ToUa, double UaPerUs) edge = (0, slewUaPerUs);

    /// <summary>Null while the interface is a capacitor, whose potential is all its state.</summary>
    private ConstantPhaseState? element;

    public RandlesLoad Load { get; set; } = load;

    public double ComplianceV { get; set; } = complianceV;

    /// <summary>Across the source. An ideal one has no finite resistance.</summary>
    public double OutputOhm { get; set; } = double.PositiveInfinity;

    /// <summary>The integrals of current (µA·µs) and voltage (V·µs) since they were last set to zero.</summary>
    public (double Charge, double VoltTime) Sums { get; set; }

    public OutputStage Copy()
    {
        var copy = (OutputStage)MemberwiseClone();
        copy.element = element?.Copy();
        return copy;
    }

    /// <summary>Takes on the load and the faults of another, and keeps its own state.</summary>
    public void Resemble(OutputStage other) => (Load, ComplianceV, OutputOhm) = (other.Load, other.ComplianceV, other.OutputOhm);

    /// <summary>
    /// Once the last edge has ended, the electrode is tied to the return, and discharges through its own access resistance.
    /// </summary>
    public void Short(double durationUs)
    {
        if (durationUs > 0)
        {
            double edgeUs = Math.Min(durationUs, Math.Abs(sourceUa) / slewUaPerUs);
            Drive(0, edgeUs);
            interfaceV =
                Element()?.Discharge(durationUs - edgeUs)
                ?? interfaceV * Math.Exp((edgeUs - durationUs) / Load.ShortedTimeConstantUs);
            if (edgeUs < durationUs)
            {
                (sourceUa, edge) = (0, (0, slewUaPerUs));
            }
        }
    }

    public void Drive(double targetUa, double durationUs)
    {
        while (durationUs > 0 && sourceUa != targetUa)
        {
            if (edge.ToUa != targetUa)
            {
                edge = (targetUa, EdgeRate(sourceUa, targetUa));
            }

            double neededUs = Math.Abs(targetUa - sourceUa) / edge.UaPerUs;
            double stepUs = Math.Min(Math.Min(neededUs, durationUs), Math.Max(SlewStepUs, neededUs / 16));
            double nextUa = stepUs == neededUs ? targetUa : sourceUa + Math.Sign(targetUa - sourceUa) * edge.UaPerUs * stepUs;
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
    /// An edge from or to zero runs at the slew rate. Any other moves the charge that those two edges would move together, as
    /// if each level had a source of its own. So edges add no net charge, which would be DC on a bench that has no fault.
    /// </summary>
    private double EdgeRate(double fromUa, double toUa)
    {
        double spanUa = Math.Abs(fromUa) + Math.Abs(toUa);
        return fromUa * toUa > 0
            ? slewUaPerUs * Math.Abs(toUa - fromUa) / spanUa
            : slewUaPerUs * Math.Pow(spanUa / double.Hypot(fromUa, toUa), 2);
    }

    /// <summary>
    /// A constant demand: a current source until the voltage meets the rail, and a voltage source from then on.
    /// </summary>
    private void Hold(double currentUa, double durationUs)
    {
        if (Element() is { } state)
        {
            Hold(state, currentUa, durationUs);
            return;
        }

        // Seen from the interface, the source gives a share of its current, and its resistance is one more leak.
        double share = 1 / (1 + Load.AccessOhm / OutputOhm),
            shuntSiemens = share / OutputOhm;
        double leakOhm = Load.TransferOhm / (1 + Load.TransferOhm * shuntSiemens);
        double timeConstantUs = leakOhm * Load.CapacitanceNf / 1000;
        double railV = Math.CopySign(ComplianceV, currentUa);
        double dropV = currentUa * 1e-6 * Load.AccessOhm;
        double settledV = share * currentUa * 1e-6 * leakOhm;
        double headroomV = railV / share - dropV - interfaceV;
        double shareToRail = headroomV / (settledV - interfaceV);
        double freeUs = durationUs;
        if (currentUa != 0 && headroomV * currentUa <= 0)
        {
            freeUs = 0;
        }
        else if (currentUa != 0 && shareToRail is > 0 and < 1)
        {
            freeUs = Math.Min(durationUs, -timeConstantUs * SpecialFunctions.Log1p(-shareToRail));
        }

        double interfaceVoltTime = Relax(settledV, timeConstantUs, freeUs);
        Sums = (
            Sums.Charge + share * currentUa * freeUs - interfaceVoltTime * shuntSiemens * 1e6,
            Sums.VoltTime + share * dropV * freeUs + share * interfaceVoltTime
        );

        double clippedUs = durationUs - freeUs;
        if (clippedUs > 0)
        {
            double dividedV = railV * Load.TransferOhm / (Load.AccessOhm + Load.TransferOhm);
            double dropVoltTime = railV * clippedUs - Relax(dividedV, Load.ShortedTimeConstantUs, clippedUs);
            Sums = (Sums.Charge + dropVoltTime / Load.AccessOhm * 1e6, Sums.VoltTime + railV * clippedUs);
        }
    }

    /// <summary>The same for a constant-phase element. The time at which it meets the rail is found by bisection.</summary>
    private void Hold(ConstantPhaseState state, double currentUa, double durationUs)
    {
        double share = 1 / (1 + Load.AccessOhm / OutputOhm),
            shuntOhm = OutputOhm + Load.AccessOhm,
            railV = Math.CopySign(ComplianceV, currentUa),
            dropV = currentUa * 1e-6 * Load.AccessOhm;
        bool IsClipped(ConstantPhaseState at) => currentUa != 0 && (railV / share - dropV - at.InterfaceV) * currentUa <= 0;

        double freeUs = 0,
            tryUs = durationUs;
        for (int i = 0; i < RailBisections && freeUs < durationUs && !IsClipped(state); i++, tryUs /= 2)
        {
            var next = state.Copy();
            double meanV = next.Drive(new(share * currentUa, tryUs), shuntOhm);
            if (!IsClipped(next))
            {
                (state, freeUs) = (next, freeUs + tryUs);
                Sums = (
                    Sums.Charge + (share * currentUa - meanV / shuntOhm * 1e6) * tryUs,
                    Sums.VoltTime + share * (dropV + meanV) * tryUs
                );
            }
        }

        double clippedUs = durationUs - freeUs;
        if (clippedUs > 0)
        {
            double meanV = state.Drive(new(railV / Load.AccessOhm * 1e6, clippedUs), Load.AccessOhm);
            Sums = (Sums.Charge + (railV - meanV) / Load.AccessOhm * 1e6 * clippedUs, Sums.VoltTime + railV * clippedUs);
        }

        (element, interfaceV) = (state, state.InterfaceV);
    }

    private ConstantPhaseState? Element()
    {
        if (!Load.IsConstantPhase)
        {
            return element = null;
        }

        return element = element?.Load == Load ? element : new(Load, element);
    }

    /// <summary>Moves the interface toward a potential, and returns the integral of its voltage on the way.</summary>
    private double Relax(double settledV, double timeConstantUs, double durationUs)
    {
        double change = (interfaceV - settledV) * SpecialFunctions.Expm1(-durationUs / timeConstantUs);
        interfaceV += change;
        return settledV * durationUs - change * timeConstantUs;
    }
}
