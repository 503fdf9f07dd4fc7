using System.Device.Gpio;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Psychophysics;

public sealed class ButtonTests : IDisposable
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

    private readonly Lines lines = new();
    private readonly VirtualClock clock = new();
    private readonly List<ResponseButton> pressed = [];
    private readonly List<string> failures = [];

    public ButtonTests() => lines.Ground(13, true);

    public void Dispose() => lines.Dispose();

    [Fact]
    public void A_button_answers_when_it_closes_and_the_stop_line_when_it_opens()
    {
        using var buttons = Open();
        foreach (var (pin, closed) in new[] { (6, true), (6, false), (5, true), (13, false) })
        {
            lines.Ground(pin, closed);
            Poll(buttons, ms: 1);
        }

        Assert.Equal([ResponseButton.No, ResponseButton.Yes, ResponseButton.Stop], pressed);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(3, 0)]
    [InlineData(0, 3)]
    [InlineData(3, 3)]
    public void A_contact_that_bounces_gives_one_answer_for_each_press(int onClosing, int onOpening)
    {
        using var buttons = Open();
        void Move(bool closed, int bounces)
        {
            for (int edge = 0; edge <= 2 * bounces; edge++)
            {
                lines.Ground(5, closed == (edge % 2 == 0));
                Poll(buttons, ms: 1);
            }

            Poll(buttons, ms: 150);
        }

        for (int presses = 1; presses <= 3; presses++)
        {
            Move(closed: true, onClosing);
            Assert.Equal(presses, pressed.Count);
            Move(closed: false, onOpening);
            Assert.Equal(presses, pressed.Count);
        }

        Assert.Empty(failures);
    }

    [Fact]
    public void A_stop_button_that_is_not_connected_is_a_fault()
    {
        lines.Ground(13, false);
        Assert.Contains("wire is broken", Assert.Throws<DeviceException>(Open).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_read_that_fails_is_a_stop_with_its_cause()
    {
        using var buttons = Open();
        lines.OnRead = () => throw new IOException("No such device");
        Poll(buttons, ms: 5);
        Assert.Contains("No such device", Assert.Single(failures));
    }

    [Fact]
    public void A_read_that_comes_late_is_a_stop_although_the_line_is_closed_again()
    {
        using var buttons = Open();
        clock.Wait(TimeSpan.FromMilliseconds(240));
        buttons.Poll();
        Assert.Empty(failures);

        clock.Wait(TimeSpan.FromSeconds(3));
        buttons.Poll();
        Assert.Contains("no read for 3.00 s", Assert.Single(failures));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Its_own_threads_stop_on_a_press_with_no_edge_event_and_on_a_read_that_hangs(bool hangs)
    {
        TaskCompletionSource<string> stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using var buttons = new ResponseButtons(
            Wiring,
            button => stopped.TrySetResult(button.ToString()),
            cause => stopped.TrySetResult(cause),
            new GpioController(lines),
            new SteppedClock(hangs)
        );
        lines.OnRead = hangs ? stopped.Task.Wait : null;
        lines.Ground(13, hangs);
        string why = await stopped.Task.WaitAsync(TimeSpan.FromMinutes(1), TestContext.Current.CancellationToken);
        Assert.Contains(hangs ? "no read for" : "Stop", why);
    }

    [Theory]
    [InlineData("buttons", false, "Yes No Stop")]
    [InlineData("keyboard", false, "Stop")]
    [InlineData(null, false, "Stop")]
    [InlineData("keyboard", true, "")]
    public void A_real_benchs_stop_button_is_read_in_every_run(string? responses, bool simulated, string read)
    {
        var bench = BenchReader.Default with { Buttons = Wiring };
        string text = responses is null
            ? "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]"
            : $"participant: {{responses: {responses}}}\nsteps: [{{stimulus: {{electrode: A1, phase: 975 us}}, procedure: {{}}}}]";
        var wiring = RunSession.ButtonsFor(ProtocolReader.Read(new TextFile("protocol", text), bench), bench, simulated);
        Assert.Equal(read, string.Join(" ", (wiring?.Pins.Keys ?? []).Order()));
    }

    private ResponseButtons Open() => new(Wiring, pressed.Add, failures.Add, new GpioController(lines), clock);

    private void Poll(ResponseButtons buttons, int ms)
    {
        for (int i = 0; i < ms; i++)
        {
            buttons.Poll();
            clock.Wait(TimeSpan.FromMilliseconds(1));
        }
    }

    /// <summary>Lets threads run. Its time stands still unless it is to advance, so a busy host makes no read late.</summary>
    private sealed class SteppedClock(bool advances) : BenchClock
    {
        private long ticks;

        public override TimeSpan Now => TimeSpan.FromTicks(Interlocked.Read(ref ticks));

        public override bool IsRealTime => true;

        public override void Wait(TimeSpan duration, CancellationToken cancel = default)
        {
            Thread.Sleep(1);
            Interlocked.Add(ref ticks, advances ? duration.Ticks : 0);
        }
    }

    /// <summary>
    /// Switches to ground. An open line is high only if it is pulled up. No edge event ever comes, as under libgpiod 2 once its
    /// event thread has ended.
    /// </summary>
    private sealed class Lines : GpioDriver
    {
        private readonly PinMode[] modes = new PinMode[28];
        private readonly bool[] grounded = new bool[28];

        public Action? OnRead { get; set; }

        protected override int PinCount => 28;

        public void Ground(int pin, bool closed) => grounded[pin] = closed;

        protected override void OpenPin(int pinNumber) { }

        protected override void ClosePin(int pinNumber) { }

        protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

        protected override void SetPinMode(int pinNumber, PinMode mode) => modes[pinNumber] = mode;

        protected override PinMode GetPinMode(int pinNumber) => modes[pinNumber];

        protected override PinValue Read(int pinNumber)
        {
            OnRead?.Invoke();
            return !grounded[pinNumber] && modes[pinNumber] == PinMode.InputPullUp;
        }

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
        )
        { }

        protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) { }
    }
}
