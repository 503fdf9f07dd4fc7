using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Connecting;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>What a bench file says about its stimulator.</summary>
/// <param name="Keys">The keys under <c>stimulator</c>, or the flags that replace them.</param>
/// <param name="Own">The driver that the calling program supplies, if any.</param>
internal sealed record StimulatorEntry(Mapping Keys, ElectrodeArray Array, OwnStimulator? Own = null);

/// <summary>One value of a bench's <c>stimulator.device</c>.</summary>
/// <param name="Keys">The keys that this kind accepts, in addition to those of every stimulator.</param>
internal sealed record StimulatorKind(string Name, string[] Keys, Func<StimulatorEntry, StimulatorSetup> Read)
{
    private static readonly string[] SharedKeys = ["device", "wiring", "calibration", "preflight"];

    public static ImmutableArray<StimulatorKind> All { get; } =
    [
        new("virtual", VirtualStimulatorReader.Keys, at => new VirtualSetup(VirtualStimulatorReader.Read(at.Keys, at.Array))),
        new(SerialSetup.OwnBoard, [.. SerialReader.Keys, "wait_for_trigger"], at => SerialReader.ReadRetinaHil(at.Keys))
        {
            Emulate = (array, options) => SerialEmulator.OfRetinaHil(array, options, seed: 1),
        },
        .. SerialDriver.All.Select(WithPortAlone),
        new("pulsepal", [.. SerialReader.Keys, "isolator", "compliance", "model"], at => SerialReader.ReadPulsePal(at.Keys))
        {
            Emulate = (_, _) => SerialEmulator.OfPulsePal(),
        },
        new("custom", CustomStimulatorReader.Keys, at => SerialReader.ReadCustom(at.Keys)),
        new("capture-only", CaptureOnlySetup.Keys, at => CaptureOnlySetup.Read(at.Keys, at.Array)),
        new(StgReader.Name, StgReader.Keys, at => StgReader.Read(at.Keys)),
        new("raspberry-pi", PiReader.Keys, at => PiReader.Read(at.Keys)),
        new("intan", IntanSetup.Keys, at => IntanSetup.Read(at.Keys, at.Array)),
        new(OwnDevices.Word, [], at => OwnStimulatorSetup.Read(at.Keys, at.Own)),
    ];

    public static string[] AllKeys { get; } = [.. SharedKeys.Union(All.SelectMany(kind => kind.Keys))];

    /// <summary>The names that <c>--device</c> takes, for its help.</summary>
    public static string FlagNames => string.Join('|', ForFlags.Select(kind => kind.Name));

    /// <summary>
    /// Makes this kind's emulator, with the given electrodes and the faults in the given options. <c>--device</c> accepts only
    /// kinds that have an emulator.
    /// </summary>
    public Func<ElectrodeArray, VirtualStimulatorOptions, SerialEmulator>? Emulate { get; init; }

    private static IEnumerable<StimulatorKind> ForFlags => All.Where(kind => kind.Emulate is not null);

    public static StimulatorKind ReadFlag(Node device) => device.OneOf(ForFlags.Select(kind => (kind.Name, kind)));

    public static StimulatorSetup ReadSetup(StimulatorEntry entry)
    {
        var kind = entry.Keys.Required("device").OneOf(All.Select(known => (known.Name, known)));
        entry.Keys.Forbid($"this has no meaning for the device '{kind.Name}'", [.. AllKeys.Except(SharedKeys).Except(kind.Keys)]);
        return kind.Read(entry);
    }

    private static StimulatorKind WithPortAlone(SerialDriver driver) =>
        new(driver.Name, SerialReader.Keys, at => SerialReader.Read(at.Keys, driver.Name, driver.DataSheet, driver.Open))
        {
            Emulate = (array, _) => driver.Emulate(array),
        };
}
