using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// I·Ra + Q/C against the source. That is exact for a symmetric pulse on a pure capacitance, and an upper bound for
/// any other shape or any leak. The potential that an untrimmed offset builds up comes on top. For a constant-phase element,
/// its largest polarisation in the train takes the place of Q/C. A sine's current and charge peak at different times.
/// The voltage across the other end of the circuit is added.
/// </summary>
internal sealed class ComplianceRule : LoadRule
{
    public override string Name => "compliance";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByShare((finding, _, least) => least.PeakV / finding.Limit);

    /// <summary>The most voltage across one electrode.</summary>
    public static double PeakV(Drive drive, RandlesLoad load)
    {
        double offsetV = Math.Abs(drive.Offset.SettledV(load, drive.ShortestIntervalUs));
        double interfaceV = load.IsConstantPhase
            ? drive.Polarize(load, drive.Pulse).PeakV
            : drive.Pulse.ChargePerPhaseNc / load.CapacitanceNf;
        double peakV =
            !drive.Pulse.IsSine || load.IsConstantPhase
                ? drive.Output.PeakUa * 1e-6 * load.AccessOhm + interfaceV
                : SinePeakV(drive, load);
        return peakV + offsetV;
    }

    public static Limit LimitOf(StimulatorCapabilities device, SafetyLimits limits) =>
        new Limit(device.ComplianceV, "the stimulator's compliance voltage").OrLower(limits.VoltageV);

    protected override Finding Check(Drive drive, RandlesLoad load, SafetyLimits limits) =>
        BothEnds(drive, PeakV(drive, load), limits);

    protected override Finding Check(ReturnDrive wired, RandlesLoad load, SafetyLimits limits) =>
        BothEnds(wired.Envelope, wired.PeakV(load), limits);

    private Finding BothEnds(Drive drive, double ownV, SafetyLimits limits)
    {
        var (limit, (other, otherV)) = (LimitOf(drive.Device, limits), drive.OtherEnd);
        limit = other is null ? limit : limit with { Source = Invariant($"{limit.Source}; with {otherV:G3} V across {other}") };
        return Finding.Ceiling(this, drive.Electrode.Name, ownV + otherV, limit, "V");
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
