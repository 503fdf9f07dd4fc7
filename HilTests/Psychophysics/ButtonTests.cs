using System.Device.Gpio;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Psychophysics;

public class ButtonTests
{
    private static readonly ButtonWiring Wiring = new(
        new Dictionary<ResponseButton, int>
        {
            [ResponseButton.Yes] = 5,
            [ResponseButton.No] = 6,
            [ResponseButton.Stop] = 13,
        }.ToImmutableDictionary(),
        null
    );

    [Fact]
    public void A_button_answers_when_it_closes_and_the_stop_line_when_it_opens()
    {
        var (lines, pressed) = (new Lines(), new List<ResponseButton>());
        lines.Ground(13, true);
        using var buttons = new ResponseButtons(Wiring, pressed.Add, new GpioController(lines));
        lines.Ground(6, true);
        lines.Ground(6, false);
        lines.Ground(5, true);
        lines.Ground(13, false);
        Assert.Equal([ResponseButton.No, ResponseButton.Yes, ResponseButton.Stop], pressed);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(3, 0)]
    [InlineData(0, 3)]
    [InlineData(3, 3)]
    public void A_contact_that_bounces_gives_one_answer_for_each_press(int onClosing, int onOpening)
    {
        var (lines, pressed, clock) = (new Lines(), new List<ResponseButton>(), new VirtualClock());
        lines.Ground(13, true);
        using var buttons = new ResponseButtons(Wiring, pressed.Add, new GpioController(lines), clock);
        void Move(bool closed, int bounces)
        {
            for (int edge = 0; edge <= 2 * bounces; edge++)
            {
                lines.Ground(5, closed == (edge % 2 == 0));
                clock.Wait(TimeSpan.FromMilliseconds(1));
            }

            clock.Wait(TimeSpan.FromMilliseconds(150));
        }

        for (int presses = 1; presses <= 3; presses++)
        {
            Move(closed: true, onClosing);
            Assert.Equal(presses, pressed.Count);
            Move(closed: false, onOpening);
            Assert.Equal(presses, pressed.Count);
        }
    }

    [Fact]
    public void A_stop_button_that_is_not_connected_is_a_fault() =>
        Assert.Contains(
            "wire is broken",
            Assert.Throws<DeviceException>(() => new ResponseButtons(Wiring, _ => { }, new GpioController(new Lines()))).Message,
            StringComparison.Ordinal
        );

    /// <summary>Switches to ground. An open line is high only if it is pulled up.</summary>
    private sealed class Lines : GpioDriver
    {
        private readonly PinMode[] modes = new PinMode[28];
        private readonly bool[] grounded = new bool[28];
        private readonly List<(int Pin, PinEventTypes Edges, PinChangeEventHandler Tell)> listeners = [];

        protected override int PinCount => 28;

        public void Ground(int pin, bool closed)
        {
            var before = Read(pin);
            grounded[pin] = closed;
            var edge =
                Read(pin) == before ? PinEventTypes.None
                : closed ? PinEventTypes.Falling
                : PinEventTypes.Rising;
            listeners.FindAll(one => one.Pin == pin && (one.Edges & edge) != 0).ForEach(one => one.Tell(this, new(edge, pin)));
        }

        protected override void OpenPin(int pinNumber) { }

        protected override void ClosePin(int pinNumber) { }

        protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

        protected override void SetPinMode(int pinNumber, PinMode mode) => modes[pinNumber] = mode;

        protected override PinMode GetPinMode(int pinNumber) => modes[pinNumber];

        protected override PinValue Read(int pinNumber) => !grounded[pinNumber] && modes[pinNumber] == PinMode.InputPullUp;

        protected override void Write(int pinNumber, PinValue value) => throw new NotSupportedException();

        protected override WaitForEventResult WaitForEvent(
            int pinNumber,
            PinEventTypes eventTypes,
            CancellationToken cancellationToken
        ) => throw new NotSupportedException();

        protected override void AddCallbackForPinValueChangedEvent(
            int pinNumber,
            PinEventTypes eventTypes,
            PinChangeEventHandler callback
        ) => listeners.Add((pinNumber, eventTypes, callback));

        protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
            listeners.RemoveAll(one => one.Tell == callback);
    }
}
