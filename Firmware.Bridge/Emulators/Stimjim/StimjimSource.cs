using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Emulators.Stimjim;

/// <summary>One current source of an emulated Stimjim on its load, for one pulse. The load was grounded before it.</summary>
internal sealed class StimjimSource(RandlesLoad load)
{
    public const double ComplianceV = 13.7;

    private readonly ConstantPhaseState? element = load.IsConstantPhase ? new ConstantPhaseState(load) : null;

    public double InterfaceV { get; private set; }

    /// <summary>What its compliance lets flow now.</summary>
    public double Clip(double askedUa) =>
        Math.Clamp(
            askedUa,
            (-ComplianceV - InterfaceV) / load.AccessOhm * 1e6,
            (ComplianceV - InterfaceV) / load.AccessOhm * 1e6
        );

    /// <summary>Plays one stage, and returns what flowed.</summary>
    public PulseSegment Hold(double askedUa, double us)
    {
        var segment = new PulseSegment(Clip(askedUa), us);
        InterfaceV = Math.Clamp(element?.Advance(segment) ?? load.Advance(InterfaceV, segment), -ComplianceV, ComplianceV);
        return segment;
    }
}
