using System.Device.Gpio;
using Iot.Device.Button;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

public enum ResponseButton
{
    Yes,
    No,
    Pause,
    Stop,
}

/// <param name="Pins">BCM numbers. There is no stop where the stimulator's own emergency stop serves.</param>
/// <param name="GpioChip">Null to find the header's.</param>
public sealed record ButtonWiring(ImmutableDictionary<ResponseButton, int> Pins, int? GpioChip);

/// <summary>
/// A participant's buttons, each between a pulled-up line and ground. The stop button is normally closed, so that a broken
/// wire stops too; the others are normally open.
/// </summary>
public sealed class ResponseButtons : IDisposable
{
    private static readonly TimeSpan Debounce = TimeSpan.FromMilliseconds(30);

    private readonly GpioController gpio;
    private readonly List<GpioButton> buttons = [];

    /// <param name="onPress">Called on the GPIO driver's thread.</param>
    /// <exception cref="DeviceException">The lines cannot be had, or the stop line is open.</exception>
    public ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress)
        : this(wiring, onPress, null) { }

    internal ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress, GpioController? lines)
    {
        try
        {
            gpio = lines ?? PiHardware.OpenGpio(wiring.GpioChip);
            foreach (var (kind, pin) in wiring.Pins.Where(pair => pair.Key != ResponseButton.Stop))
            {
                buttons.Add(new GpioButton(pin, isPullUp: true, gpio: gpio, shouldDispose: false, debounceTime: Debounce));
                buttons[^1].ButtonDown += (_, _) => onPress(kind);
            }

            if (!wiring.Pins.TryGetValue(ResponseButton.Stop, out int stop))
            {
                return;
            }

            // Not debounced: the first edge counts.
            gpio.OpenPin(stop, PinMode.InputPullUp);
            gpio.RegisterCallbackForPinValueChangedEvent(stop, PinEventTypes.Rising, (_, _) => onPress(ResponseButton.Stop));
            if (gpio.Read(stop) == PinValue.High)
            {
                throw new DeviceException(
                    Invariant($"the stop button on GPIO {stop} is pressed, or its wire is broken; it must be normally closed")
                );
            }
        }
        catch (Exception failure)
        {
            Dispose();
            throw failure as DeviceException ?? new DeviceException($"the response buttons cannot be opened: {failure.Message}");
        }
    }

    public void Dispose()
    {
        buttons.ForEach(button => button.Dispose());
        gpio?.Dispose();
    }
}
