using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Protocols;

/// <summary>The lab's side of a run: the stimulator, the electrodes on it, and the limits.</summary>
internal sealed record Bench(
    string Name,
    TextFile File,
    VirtualStimulatorOptions Stimulator,
    ElectrodeArray Array,
    SafetyLimits Limits
)
{
    public Rig Open(int seed) => VirtualBench.Open(Array, Stimulator, seed);
}
