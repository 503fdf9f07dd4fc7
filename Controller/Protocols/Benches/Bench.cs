using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.Light;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Protocols.Benches;

/// <summary>The lab's side of a run: the stimulator and its electrodes, the light and its implant, and the limits.</summary>
internal sealed record Bench(string Name, TextFile File, StimulatorSetup Stimulator, ElectrodeArray Array, SafetyLimits Limits)
{
    /// <summary>Whether a run first measures each electrode that it uses.</summary>
    public bool Preflight { get; init; }

    /// <summary>Of the device under test.</summary>
    public string? Serial { get; init; }

    public CalibrationFile? Calibration { get; init; }

    public ScopeSetup? Scope { get; init; }

    /// <summary>The light source, for the implant that it is to shine on; null if the bench has none.</summary>
    public Func<Implant?, LightSetup>? Light { get; init; }

    public Implant? Implant { get; init; }

    /// <summary>A participant's buttons; null if the bench has none.</summary>
    public ButtonWiring? Buttons { get; init; }

    /// <summary>The ports and buses of its real devices, under which the store latches a fault.</summary>
    public string[] Places => [.. new[] { Stimulator.Place, Light?.Invoke(Implant).Place }.OfType<string>().Distinct()];

    /// <summary>As far as can be told without connecting. A run's record goes by the devices that it used.</summary>
    public bool IsSimulated => Places.All(place => place == Stimulator.Place && Stimulator is SerialSetup { IsSimulated: true });

    /// <summary>For checking a protocol without the device. A run asks the device itself.</summary>
    public StimulatorCapabilities DataSheet
    {
        get
        {
            Calibration?.EnsureFor(Stimulator.DataSheet, simulated: null);
            return (Scope?.Widen(Stimulator.DataSheet) ?? Stimulator.DataSheet) with
            {
                Calibrations = Calibration?.Channels ?? [],
            };
        }
    }

    /// <summary>
    /// One real device after the other, since an LED may be gated by the stimulator's own board. Returns their names.
    /// </summary>
    public List<string> ClearFaults()
    {
        var cleared = new List<string>();
        if (Stimulator.Place is { } place)
        {
            using var rig = (this with { Scope = null }).Open(seed: 1);
            rig.ClearFault();
            cleared.Add(Stimulator is CaptureOnlySetup ? place : $"{rig.Stimulator.Capabilities.Identity} on {place}");
        }

        if (Light?.Invoke(Implant) is { Place: not null } light)
        {
            using var rig = light.Open(1, new());
            rig.ClearFault();
            cleared.Add(rig.Device.Identity);
        }

        return cleared;
    }

    /// <summary>Connects, which leaves the outputs off.</summary>
    public Rig Open(int seed)
    {
        var rig = Scope?.Open(Stimulator, Array, seed) ?? Stimulator.Open(Array, seed);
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
