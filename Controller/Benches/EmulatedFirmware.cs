using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// One of the firmware versions that <c>emulate</c> offers for a device. A driver asks the device, and needs no such choice.
/// </summary>
internal sealed record EmulatedFirmware(string Device, string Name, Func<ElectrodeArray, SerialEmulator> Emulate)
{
    private static readonly EmulatedFirmware[] All =
    [
        new("stimjim", "teensy", SerialEmulator.OfStimjim),
        new("stimjim", "rp2354b", SerialEmulator.OfRp2354Stimjim),
        new("pulsepal", "21", _ => SerialEmulator.OfPulsePal(2)),
        new("pulsepal", "22", _ => SerialEmulator.OfPulsePal2WithFirmware22()),
        new("pulsepal", "22-model-3", _ => SerialEmulator.OfPulsePal(3)),
    ];

    /// <summary>Each device's choices, for the help.</summary>
    public static string Choices =>
        string.Join(
            "; ",
            All.GroupBy(one => one.Device, one => one.Name).Select(names => $"{names.Key}: {string.Join('|', names)}")
        );

    public static EmulatedFirmware Read(Node firmware, string device)
    {
        (string, EmulatedFirmware)[] offered = [.. All.Where(one => one.Device == device).Select(one => (one.Name, one))];
        return offered.Length > 0 ? firmware.OneOf(offered) : throw firmware.Error($"the emulator of '{device}' has only one");
    }
}
