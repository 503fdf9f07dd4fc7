using System.Device.Gpio;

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

    /// <param name="onPress">Called on the GPIO driver's thread.</param>
    /// <exception cref="DeviceException">The lines cannot be had, or the stop line is open.</exception>
    public ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress)
        : this(wiring, onPress, null) { }

    internal ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress, GpioController? lines, BenchClock? clock = null)
    {
        try
        {
            gpio = lines ?? PiHardware.OpenGpio(wiring.GpioChip);
            foreach (var (kind, pin) in wiring.Pins.Where(pair => pair.Key != ResponseButton.Stop))
            {
                Listen(pin, clock ?? new WallClock(), () => onPress(kind));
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

    public void Dispose() => gpio?.Dispose();

    /// <summary>
    /// A press is a fall on a line that has been still. Iot.Device.Button will not do: a bounce on closing makes it overlook
    /// the release, and it then takes a bounce on opening for a second press.
    /// </summary>
    private void Listen(int pin, BenchClock clock, Action onPress)
    {
        TimeSpan? lastEdge = null;
        gpio.OpenPin(pin, PinMode.InputPullUp);
        gpio.RegisterCallbackForPinValueChangedEvent(pin, PinEventTypes.Falling | PinEventTypes.Rising, (_, edge) =>
        {
            bool bounces = clock.Now - lastEdge < Debounce;
            lastEdge = clock.Now;
            if (edge.ChangeType == PinEventTypes.Falling && !bounces)
            {
                onPress();
            }
        });
    }
}
