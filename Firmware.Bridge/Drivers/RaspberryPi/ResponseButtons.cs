using System.Device.Gpio;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>A button that a participant can press.</summary>
public enum ResponseButton
{
    /// <summary>Answers "yes", or chooses the first of two intervals.</summary>
    Yes,

    /// <summary>Answers "no", or chooses the second of two intervals.</summary>
    No,

    /// <summary>Pauses the trials, or resumes them.</summary>
    Pause,

    /// <summary>Stops the run. It is normally closed, so a broken wire counts as a press.</summary>
    Stop,
}

/// <summary>Which GPIO lines of a Raspberry Pi the buttons are on.</summary>
/// <param name="Pins">The BCM number of each button. Leave out the stop where the stimulator's own emergency stop serves.</param>
/// <param name="GpioChip">The number of the GPIO chip. Null to find the one of the Pi's header.</param>
public sealed record ButtonWiring(ImmutableDictionary<ResponseButton, int> Pins, int? GpioChip);

/// <summary>
/// A participant's buttons, each between a pulled-up line and ground. The stop button is normally closed, so that a broken
/// wire stops too; the others are normally open. A read that fails or comes late is a stop as well.
/// </summary>
/// <remarks>The lines are polled, since the GPIO library's thread for edge events ends on any error and tells nobody.</remarks>
public sealed class ResponseButtons : IDisposable
{
    private static readonly TimeSpan Debounce = TimeSpan.FromMilliseconds(30),
        PollInterval = TimeSpan.FromMilliseconds(2),
        WatchInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>A press could fall within a longer gap. It is also how long our firmware plays with no host.</summary>
    private static readonly TimeSpan LongestGap = TimeSpan.FromMilliseconds(250);

    private readonly GpioController gpio;
    private readonly BenchClock clock;
    private readonly Action<ResponseButton> onPress;
    private readonly Action<string> onFailure;
    private readonly List<Line> lines = [];
    private readonly Lock turn = new();
    private readonly Thread? poller;
    private TimeSpan lastRead;
    private volatile bool ended;

    /// <summary>Starts to watch the buttons. A failure to read them is reported as a press of the stop button.</summary>
    /// <param name="onPress">Called on another thread. It gets a stop too if the lines can no longer be read.</param>
    /// <exception cref="DeviceException">The lines cannot be had, or the stop line is open.</exception>
    public ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress)
        : this(wiring, onPress, _ => onPress(ResponseButton.Stop)) { }

    /// <summary>Starts to watch the buttons. A failure to read them is reported apart from the presses.</summary>
    /// <param name="onPress">Called on another thread.</param>
    /// <param name="onFailure">Gets the cause, once, if the lines can no longer be read. It must stop the run.</param>
    /// <exception cref="DeviceException">The lines cannot be had, or the stop line is open.</exception>
    public ResponseButtons(ButtonWiring wiring, Action<ResponseButton> onPress, Action<string> onFailure)
        : this(wiring, onPress, onFailure, null, new WallClock()) { }

    /// <param name="clock">On virtual time the caller calls <see cref="Poll"/>.</param>
    internal ResponseButtons(
        ButtonWiring wiring,
        Action<ResponseButton> onPress,
        Action<string> onFailure,
        GpioController? controller,
        BenchClock clock
    )
    {
        (this.onPress, this.onFailure, this.clock) = (onPress, onFailure, clock);
        try
        {
            gpio = controller ?? PiHardware.OpenGpio(wiring.GpioChip);
            foreach (var (button, pin) in wiring.Pins.OrderByDescending(pair => pair.Key == ResponseButton.Stop))
            {
                Open(button, pin);
            }
        }
        catch (Exception failure)
        {
            Dispose();
            throw failure as DeviceException ?? new DeviceException($"the response buttons cannot be opened: {failure.Message}");
        }

        lastRead = clock.Now;
        if (clock.IsRealTime)
        {
            poller = Repeat("buttons", PollInterval, Poll);
            Repeat("button watchdog", WatchInterval, () => Guard(EnsureRecent));
        }
    }

    /// <summary>Stops watching the buttons, and releases their lines.</summary>
    public void Dispose()
    {
        lock (turn)
        {
            ended = true;
        }

        // A read that hangs holds the driver's lock, and closing would hang with it.
        if (poller?.Join(TimeSpan.FromSeconds(5)) != false)
        {
            gpio?.Dispose();
        }
    }

    internal void Poll() =>
        Guard(() =>
        {
            lines.ForEach(Read);
            lock (turn)
            {
                var now = clock.Now;
                EnsureRecent();
                lastRead = now;
            }
        });

    private void Open(ResponseButton button, int pin)
    {
        gpio.OpenPin(pin, PinMode.InputPullUp);
        var line = new Line(button, pin);
        line.IsPressed = IsPressed(line);
        lines.Add(line);
        if (button == ResponseButton.Stop && line.IsPressed)
        {
            throw new DeviceException(
                Invariant($"the stop button on GPIO {pin} is pressed, or its wire is broken; it must be normally closed")
            );
        }
    }

    private bool IsPressed(Line line) =>
        gpio.Read(line.Pin) == (line.Button == ResponseButton.Stop ? PinValue.High : PinValue.Low);

    /// <summary>An answer is debounced: its line must have been steady. A stop counts at once.</summary>
    private void Read(Line line)
    {
        if (IsPressed(line) == line.IsPressed)
        {
            return;
        }

        bool bounces = line.Button != ResponseButton.Stop && clock.Now - line.Changed < Debounce;
        (line.IsPressed, line.Changed) = (!line.IsPressed, clock.Now);
        if (line.IsPressed && !bounces && !ended)
        {
            onPress(line.Button);
        }
    }

    private void EnsureRecent()
    {
        lock (turn)
        {
            var gap = clock.Now - lastRead;
            if (gap > LongestGap)
            {
                throw new TimeoutException(
                    Invariant($"no read for {gap.TotalSeconds:F2} s, as when this process is frozen or held up")
                );
            }
        }
    }

    private void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (Exception failure)
        {
            lock (turn)
            {
                if (!ended)
                {
                    ended = true;
                    onFailure($"The buttons could not be read ({failure.Message})");
                }
            }
        }
    }

    private Thread Repeat(string name, TimeSpan interval, Action work)
    {
        void Loop()
        {
            while (!ended)
            {
                work();
                clock.Wait(interval);
            }
        }

        var thread = new Thread(Loop) { IsBackground = true, Name = name };
        thread.Start();
        return thread;
    }

    private sealed record Line(ResponseButton Button, int Pin)
    {
        public bool IsPressed { get; set; }

        public TimeSpan? Changed { get; set; }
    }
}
