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

/// <summary>The lab's equipment for a run (stimulator, electrodes, light source and implant) and its safety limits.</summary>
internal sealed record Bench(string Name, TextFile File, StimulatorSetup Stimulator, ElectrodeArray Array, SafetyLimits Limits)
{
    /// <summary>Whether a run first measures each electrode that it uses.</summary>
    public bool Preflight { get; init; }

    /// <summary>
    /// True while a protocol is read to be written to files. Its steps then need not be ones that a scope can judge.
    /// </summary>
    public bool IsForExport { get; init; }

    /// <summary>The serial number of the device under test.</summary>
    public string? Serial { get; init; }

    /// <summary>The drivers that a program has given; null if it has given none.</summary>
    public OwnDevices? Own { get; init; }

    public CalibrationFile? Calibration { get; init; }

    public ScopeSetup? Scope { get; init; }

    /// <summary>Makes the light source's setup for a given implant. Null if the bench has no light source.</summary>
    public Func<Implant?, LightSetup>? Light { get; init; }

    public Implant? Implant { get; init; }

    /// <summary>A participant's buttons; null if the bench has none.</summary>
    public ButtonWiring? Buttons { get; init; }

    /// <summary>What detects a cell's spikes; null if nothing does.</summary>
    public SpikeSetup? Spikes { get; init; }

    /// <summary>The full path of the bench file. Null for the built-in bench.</summary>
    public string? FullPath { get; init; }

    /// <summary>True if flags named a device, and no bench file said what is wired to it.</summary>
    public bool ArrayIsAssumed { get; init; }

    /// <summary>The light source's setup for the bench's own implant. Null if the bench has no light source.</summary>
    public LightSetup? LightSource => Light?.Invoke(Implant);

    /// <summary>What was left out of the light's power table.</summary>
    public IEnumerable<string> Warnings =>
        Light?.Invoke(null).Device.Calibration is { } table ? table.Notes.Select(note => $"{table.Source}: {note}") : [];

    /// <summary>The ports and buses of its real devices.</summary>
    public string[] Places => [.. new[] { Stimulator.Place, LightSource?.Place }.OfType<string>().Distinct()];

    /// <summary>
    /// Whether all devices are simulated, as far as is known without connecting. A run's record takes this from the connected
    /// devices instead.
    /// </summary>
    public bool IsSimulated => Places.All(place => place == Stimulator.Place && Stimulator is SerialSetup { IsSimulated: true });

    /// <summary>
    /// The stimulator's capabilities, for checking a protocol without the device. A run asks the device itself.
    /// </summary>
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
    /// Reads the bench file again, and applies each limit that has become stricter. If the file is gone, nothing changes.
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

    /// <summary>Connects to the stimulator and the scope. The outputs stay off.</summary>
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

    /// <summary>The contents of the bench file and of its calibrations, without limits and labels, as text to compare.</summary>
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
