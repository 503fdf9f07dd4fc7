using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// I·Ra + Q/C against the source. That is exact for a symmetric pulse on a pure capacitance, and an upper bound for
/// any other shape or any leak. The potential that an untrimmed offset builds up comes on top. For a constant-phase element,
/// its largest polarisation in the train takes the place of Q/C. A sine's current and charge peak at different times.
/// </summary>
internal sealed class ComplianceRule : LoadRule
{
    public override string Name => "compliance";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByShare((finding, _, least) => least.PeakV / finding.Limit);

    protected override Finding Check(Drive drive, RandlesLoad load, SafetyLimits limits)
    {
        double offsetV = Math.Abs(drive.Offset.SettledV(load, drive.ShortestIntervalUs));
        double interfaceV = load.IsConstantPhase
            ? drive.Polarize(load, drive.Pulse).PeakV
            : drive.Pulse.ChargePerPhaseNc / load.CapacitanceNf;
        double peakV =
            !drive.Pulse.IsSine || load.IsConstantPhase
                ? drive.Output.PeakUa * 1e-6 * load.AccessOhm + interfaceV
                : SinePeakV(drive, load);
        return Finding.Ceiling(
            this,
            drive.Electrode.Name,
            peakV + offsetV,
            new Limit(drive.Device.ComplianceV, "the stimulator's compliance voltage").OrLower(limits.VoltageV),
            "V"
        );
    }

    /// <summary>Step by step, from rest and with no leak. A leak centres the potential, which lowers the peak.</summary>
    private static double SinePeakV(Drive drive, RandlesLoad load)
    {
        double chargeNc = 0;
        double StepV(PulseSegment step) =>
            Math.Abs(step.CurrentUa * 1e-6 * load.AccessOhm + (chargeNc += step.ChargeNc) / load.CapacitanceNf);
        return drive.Pulse.Segments.Max(StepV) + Math.Abs(drive.Offset.CurrentUa) * 1e-6 * load.AccessOhm;
    }
}
