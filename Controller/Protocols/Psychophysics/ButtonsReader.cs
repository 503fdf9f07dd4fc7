using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Protocols.Psychophysics;

internal static class ButtonsReader
{
    public static ButtonWiring Read(Node node)
    {
        var keys = node.Keys("yes", "no", "stop", "pause", "gpio_chip");
        var pins = Enum.GetValues<ResponseButton>()
            .Where(button => button != ResponseButton.Pause || keys["pause"] is not null)
            .ToImmutableDictionary(button => button, button => keys.Required(Records.Json.Word(button)).Count(0, 27));
        return pins.Values.Distinct().Count() == pins.Count
            ? new(pins, keys["gpio_chip"]?.Count(0, 255))
            : throw node.Error("each button needs a pin of its own");
    }
}
