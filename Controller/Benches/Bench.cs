using System.Text.Json;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Benches;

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

    /// <summary>Of its file; null for the built-in bench.</summary>
    public string? FullPath { get; init; }

    /// <summary>True if flags named a device, and no bench file said what is wired to it.</summary>
    public bool ArrayIsAssumed { get; init; }

    /// <summary>For its own implant; null if the bench has no light.</summary>
    public LightSetup? LightSource => Light?.Invoke(Implant);

    /// <summary>The ports and buses of its real devices.</summary>
    public string[] Places => [.. new[] { Stimulator.Place, LightSource?.Place }.OfType<string>().Distinct()];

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
                Calibrations = Calibration?.Channels ?? Stimulator.DataSheet.Calibrations,
            };
        }
    }

    /// <summary>
    /// This bench under any stricter limit that its file has been given since it was read. A file that is gone changes nothing.
    /// </summary>
    /// <exception cref="InputException">The file is no longer valid, or describes other equipment.</exception>
    public Bench Tightened()
    {
        // A pipe can be read only once.
        bool isPipe = FullPath is "/dev/stdin" || FullPath?.StartsWith("/dev/fd/", StringComparison.Ordinal) is true;
        if (FullPath is null || isPipe || new FileInfo(FullPath) is not { Exists: true, Length: > 0 })
        {
            return this;
        }

        var now = BenchReader.Read(TextFile.Read(FullPath, YamlLoader.MaxMegabytes) with { Path = File.Path });
        if (now.Equipment() != Equipment())
        {
            throw new Location(File.Path).Error(
                "its devices, electrodes or calibrations have changed since the service began; start it again"
            );
        }

        return this with { Limits = LimitsReader.Stricter(Limits, LimitsReader.Describe(now.Limits, true, true)) };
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

        rig.Stimulator.Calibrate(Calibration?.Channels ?? rig.Stimulator.Capabilities.Calibrations);
        return rig;
    }

    /// <summary>All that its file and the calibrations that it names say, but for limits and labels.</summary>
    private string Equipment() =>
        JsonSerializer.Serialize(
            new
            {
                Keys = ((Mapping)YamlLoader.Load(File))
                    .Entries.Where(entry => entry.Key is not ("limits" or "name" or "description" or "serial"))
                    .Select(entry => $"{entry.Key}: {entry.Value.Flow()}"),
                DataSheet,
                LightSource?.Device,
            }
        );
}
