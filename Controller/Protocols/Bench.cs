using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Protocols;

/// <summary>The lab's side of a run: the stimulator, the electrodes on it, and the limits.</summary>
internal sealed record Bench(string Name, TextFile File, StimulatorSetup Stimulator, ElectrodeArray Array, SafetyLimits Limits)
{
    /// <summary>Whether a run first measures each electrode that it uses.</summary>
    public bool Preflight { get; init; }

    public CalibrationFile? Calibration { get; init; }

    /// <summary>For checking a protocol without the device. A run asks the device itself.</summary>
    public StimulatorCapabilities DataSheet
    {
        get
        {
            Calibration?.EnsureFor(Stimulator.DataSheet, simulated: null);
            return Stimulator.DataSheet with { Calibrations = Calibration?.Channels ?? [] };
        }
    }

    /// <summary>Connects, which leaves the outputs off.</summary>
    public Rig Open(int seed)
    {
        var rig = Stimulator.Open(Array, seed);
        try
        {
            Calibration?.EnsureFor(rig.Stimulator.Capabilities, rig.IsSimulated);
        }
        catch (InputException)
        {
            rig.Dispose();
            throw;
        }

        rig.Stimulator.Calibrate(Calibration?.Channels ?? []);
        return rig;
    }
}
