using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Benches;

internal static class BenchReader
{
    private static readonly TextFile DefaultFile = new(
        "built-in bench",
        """
        name: virtual
        stimulator: {device: virtual}
        array: {type: argus-i}
        light: {device: virtual}
        limits: {profile: default}

        """
    );

    /// <summary>The bench that a command uses when it is given no bench file.</summary>
    public static Bench Default { get; } = Read(DefaultFile);

    public static bool IsDefault(string path) => path == DefaultFile.Path;

    /// <param name="own">The drivers that the calling program supplies.</param>
    public static Bench Read(TextFile file, OwnDevices? own = null)
    {
        var root = FileFormat.Open(
            file,
            "stimulator",
            "array",
            "scope",
            "limits",
            "light",
            "implant",
            "serial",
            "buttons",
            "spikes"
        );
        EnsureAskedFor(own?.Stimulator, root, "stimulator");
        EnsureAskedFor(own?.Light, root, "light");
        var bench = ReadDevices(root, file, own);
        bench = bench with
        {
            FullPath = IsDefault(file.Path) ? null : Path.GetFullPath(file.Path),
            Own = own,
            Serial = SerialNumber.Read(root["serial"]),
            Buttons = ButtonsReader.Read(root["buttons"], bench.Stimulator),
        };
        return SpikeSetup.AddTo(bench, root["spikes"]);
    }

    /// <summary>
    /// The file must ask for a supplied driver. Otherwise the driver would be ignored, and another device would play.
    /// </summary>
    private static void EnsureAskedFor(object? driver, Mapping root, string key)
    {
        if (driver is not null && (root[key] as Mapping)?["device"]?.Is(OwnDevices.Word) != true)
        {
            throw (root[key] ?? root).Error($"the program gives a driver of its own, so this needs '{key}: {{device: own}}'");
        }
    }

    private static Bench ReadDevices(Mapping root, TextFile file, OwnDevices? own)
    {
        root["description"]?.Text();
        var limits = root["limits"] is { } node ? LimitsReader.Set(node) : LimitProfiles.Default;
        if (root["light"] is not { } light)
        {
            root.Forbid("an implant needs a 'light' to shine on it", "implant");
            return ReadCurrent(root, file, limits, own);
        }

        if (root["array"] is Mapping array && array["type"]?.Is("dummy") is true)
        {
            throw light.Error("a bench with a dummy load opens the flicker floor, so it can have no light");
        }

        var bench =
            root["stimulator"] is null && root["array"] is null && root["scope"] is null
                ? new Bench(FileFormat.NameOf(root, file), file, new NoStimulator(root.At), ElectrodeArray.ArgusI(), limits)
                : ReadCurrent(root, file, limits, own);
        ReadRecorder readRecorder = new RecorderDeviceReader(bench.Scope).Read;
        return bench with
        {
            Light = new LightSetupReader(light, (path, sheet) => TableBeside(file, path, sheet), readRecorder, own?.Light).For,
            Implant = root["implant"] is { } implant ? ImplantReader.Read(implant, Path.GetDirectoryName(file.Path) ?? "") : null,
        };
    }

    private static Bench ReadCurrent(Mapping root, TextFile file, SafetyLimits limits, OwnDevices? own)
    {
        var array = ArrayReader.Read(root.Required("array"), path => Beside(file, path));
        var keys = root.Required("stimulator").Keys(StimulatorKind.AllKeys);
        array = keys["wiring"] is { } wiring ? Wire(array, wiring) : array;
        limits = DummyLoad.Is(array) ? DummyLoad.Limits(limits, root["limits"] as Mapping) : limits;
        var stimulator = StimulatorKind.ReadSetup(new(keys, array, own?.Stimulator));
        var scope = root["scope"] is { } scopeNode ? ScopeReader.Read(scopeNode, array).Beside(stimulator) : null;
        if (scope is null && stimulator is CaptureOnlySetup { IsStg: false })
        {
            throw keys.Error("a capture-only bench needs a 'scope' to listen with");
        }

        return new Bench(FileFormat.NameOf(root, file), file, stimulator, array, limits)
        {
            Scope = scope,
            Preflight = ReadPreflight(keys["preflight"], stimulator, scope),
            Calibration = keys["calibration"] is { } path ? CalibrationFile.Read(Beside(file, path)) : null,
        };
    }

    /// <summary>Pre-flight is on by default if the electrodes are real and a device can measure their voltage.</summary>
    public static bool ReadPreflight(Node? node, StimulatorSetup stimulator, ScopeSetup? scope)
    {
        bool possible =
            (scope?.Widen(stimulator.DataSheet) ?? stimulator.DataSheet).ReadBack is ReadBack.Waveform or ReadBack.Voltage;
        bool wanted = node?.Flag() ?? (possible && stimulator is not (VirtualSetup or CaptureOnlySetup));
        if (wanted && !possible)
        {
            throw node!.Error(
                scope is null
                    ? "this stimulator cannot measure an electrode's voltage"
                    : "this needs a 'voltage' on each of the scope's probes"
            );
        }

        return wanted;
    }

    /// <summary>Only the electrodes that are wired, in the order of their channels.</summary>
    private static ElectrodeArray Wire(ElectrodeArray array, Node wiring)
    {
        int[] wired = [.. wiring.Items().Select(name => ArrayReader.ChannelOf(name, array))];
        return wired.Distinct().Count() == wired.Length
            ? array.With(wired.Select(index => array.Electrodes[index]))
            : throw wiring.Error("an electrode can be wired to one channel only");
    }

    private static TextFile Beside(TextFile file, Node path) => TextFile.Read(PathBeside(file, path), YamlLoader.MaxMegabytes);

    /// <summary>The wrong sheet would be the wrong calibration, so none is assumed.</summary>
    private static TextFile TableBeside(TextFile file, Node path, Node? sheet)
    {
        var table = TextFile.ReadTable(PathBeside(file, path), YamlLoader.MaxMegabytes, sheet);
        return table.HasOtherSheets ? throw path.Error("this workbook has several sheets; name one with 'sheet'") : table;
    }

    private static string PathBeside(TextFile file, Node path) =>
        Path.Combine(Path.GetDirectoryName(file.Path) ?? "", path.Text());
}
