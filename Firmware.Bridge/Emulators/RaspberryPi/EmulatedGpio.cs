using System.Device.Gpio;

namespace RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;

/// <summary>The header's lines. A line that is not an output reads as what drives it from outside, or as its pull.</summary>
internal sealed class EmulatedGpio : GpioDriver
{
    private readonly PinMode?[] modes = new PinMode?[28];
    private readonly bool[] written = new bool[28];
    private readonly PinValue?[] outside = new PinValue?[28];
    private readonly Action<int, Action<int>> aroundChange;
    private readonly Action<int> flip;

    /// <param name="aroundChange">Gets an output that is about to change, and the action that changes it.</param>
    public EmulatedGpio(Action<int, Action<int>> aroundChange)
    {
        this.aroundChange = aroundChange;
        flip = pin => written[pin] = !written[pin];
    }

    protected override int PinCount => modes.Length;

    /// <summary>The circuit pulls down a line that is not driven.</summary>
    public bool IsHigh(int pin) => modes[pin] == PinMode.Output && written[pin];

    /// <param name="value">Null for an open switch.</param>
    public void Drive(int pin, PinValue? value) => outside[pin] = value;

    protected override void OpenPin(int pinNumber) => modes[pinNumber] = PinMode.Input;

    protected override void ClosePin(int pinNumber) => modes[pinNumber] = null;

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

    protected override void SetPinMode(int pinNumber, PinMode mode) => modes[pinNumber] = mode;

    protected override PinMode GetPinMode(int pinNumber) =>
        modes[pinNumber] ?? throw new InvalidOperationException("The line is not open.");

    protected override PinValue Read(int pinNumber) =>
        GetPinMode(pinNumber) == PinMode.Output
            ? written[pinNumber]
            : outside[pinNumber] ?? modes[pinNumber] == PinMode.InputPullUp;

    protected override void Write(int pinNumber, PinValue value)
    {
        if (GetPinMode(pinNumber) == PinMode.Output && written[pinNumber] != (bool)value)
        {
            aroundChange(pinNumber, flip);
        }
    }

    protected override WaitForEventResult WaitForEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        CancellationToken cancellationToken
    ) => throw new NotSupportedException("The driver polls its inputs.");

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        PinChangeEventHandler callback
    ) => throw new NotSupportedException("The driver polls its inputs.");

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) { }
}
