using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>An electrode on an emulated channel, or the wired return. Nothing ever shorts it.</summary>
/// <param name="load">Null for an open circuit.</param>
internal sealed class RhsElectrode(RandlesLoad? load)
{
    private readonly ConstantPhaseState? element = load is { IsConstantPhase: true } ? new(load) : null;

    public double Ohm => load?.AccessOhm ?? 1e12;

    public double InterfaceV { get; private set; }

    /// <returns>Its voltage in the middle of that time.</returns>
    public double Carry(double currentUa, double durationUs)
    {
        var (beforeV, segment) = (InterfaceV, new PulseSegment(currentUa, durationUs));
        InterfaceV = element?.Advance(segment) ?? load?.Advance(InterfaceV, segment) ?? 0;
        return (beforeV + InterfaceV) / 2 + currentUa * 1e-6 * Ohm;
    }
}
