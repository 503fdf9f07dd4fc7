using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Benches;

internal static class ButtonsReader
{
    /// <summary>
    /// Without a <c>buttons</c> key, a Raspberry Pi stimulator uses its own two buttons. Other benches have none.
    /// </summary>
    public static ButtonWiring? Read(Node? node, StimulatorSetup stimulator)
    {
        var pi = (stimulator as PiSetup)?.Options;
        if (node is null)
        {
            return pi is null
                ? null
                : new(
                    ImmutableDictionary<ResponseButton, int>
                        .Empty.Add(ResponseButton.Yes, pi.Pins.Yes)
                        .Add(ResponseButton.No, pi.Pins.No),
                    pi.GpioChip
                );
        }

        var keys = node.Keys("yes", "no", "stop", "pause", "gpio_chip");
        var pins = Enum.GetValues<ResponseButton>()
            .Where(button => button != ResponseButton.Pause || keys["pause"] is not null)
            .ToImmutableDictionary(button => button, button => keys.Required(Json.Word(button)).Count(0, 27));
        return pins.Values.Except(LinesOf(stimulator)).Count() == pins.Count
            ? new(pins, keys["gpio_chip"]?.Count(0, 255))
            : throw node.Error("each button needs a line that no other button has, nor the stimulator");
    }

    /// <summary>The GPIO lines that a stimulator drives or guards itself with. Lines 7 to 11 are those of SPI.</summary>
    public static int[] LinesOf(StimulatorSetup stimulator) =>
        stimulator is PiSetup { Options.Pins: var pins }
            ? [pins.EmergencyStop, pins.Enable, pins.KeepAlive, pins.Unshort, pins.Trigger, 7, 8, 9, 10, 11]
            : [];
}
