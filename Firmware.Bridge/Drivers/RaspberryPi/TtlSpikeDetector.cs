using System.Device.Gpio;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>The two GPIO lines of a Raspberry Pi on which a cell's spikes are timed. They take 3.3 V at most.</summary>
/// <param name="SpikePin">The BCM number of the line that a spike detector raises for each spike.</param>
/// <param name="SyncPin">The line that the stimulator raises at the start of its pulse.</param>
/// <param name="ResolutionUs">The longest that the lines may go unread. Each must stay high for longer than this.</param>
/// <param name="GpioChip">The number of the GPIO chip. Null to find the one of the Pi's header.</param>
public sealed record TtlWiring(int SpikePin, int SyncPin, double ResolutionUs, int? GpioChip);

/// <summary>
/// Times a spike detector's TTL against the stimulator's sync output, since the host does not know when a pulse begins. A thread
/// reads both lines without pause during a trial: the GPIO library's edge events carry no time.
/// </summary>
public sealed class TtlSpikeDetector : SpikeDetector, IDisposable
{
    private readonly TtlWiring wiring;
    private readonly GpioController gpio;
    private readonly BenchClock clock;
    private Task<IReadOnlyList<double>?>? watch;
    private volatile bool hasPlayed,
        isClosed;

    /// <summary>Takes the two lines as inputs, with pull-downs.</summary>
    /// <exception cref="DeviceException">The lines cannot be had.</exception>
    public TtlSpikeDetector(TtlWiring wiring)
        : this(wiring, null, new WallClock()) { }

    internal TtlSpikeDetector(TtlWiring wiring, GpioController? controller, BenchClock clock)
    {
        (this.wiring, this.clock) = (wiring, clock);
        try
        {
            gpio = controller ?? PiHardware.OpenGpio(wiring.GpioChip);
            gpio.OpenPin(wiring.SpikePin, PinMode.InputPullDown);
            gpio.OpenPin(wiring.SyncPin, PinMode.InputPullDown);
        }
        catch (Exception failure)
        {
            gpio?.Dispose();
            throw new DeviceException($"the spike detector's GPIO lines cannot be opened: {failure.Message}", failure);
        }
    }

    /// <inheritdoc/>
    public override string Name => Invariant($"GPIO {wiring.SpikePin}");

    /// <inheritdoc/>
    public override void Listen(double windowUs, bool isCatchTrial)
    {
        var window = new TtlWindow(windowUs, wiring.ResolutionUs, needsSync: !isCatchTrial);
        var began = new TaskCompletionSource();
        IReadOnlyList<double>? Watch()
        {
            bool isTooLate;
            do
            {
                // This is asked first, so that the lines are read once more after the pulse.
                isTooLate = hasPlayed;
                bool sync = gpio.Read(wiring.SyncPin) == PinValue.High,
                    spike = gpio.Read(wiring.SpikePin) == PinValue.High;
                window.Add(clock.Now.TotalMicroseconds, sync, spike);
                began.TrySetResult();
            } while (!isClosed && !window.IsOver && (window.HasOpened || !isTooLate));

            return isClosed ? null : window.Latencies();
        }

        hasPlayed = false;
        watch = Task.Factory.StartNew(Watch, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task.WaitAny(began.Task, watch);
        if (watch.IsFaulted)
        {
            Collect();
        }
    }

    /// <inheritdoc/>
    public override IReadOnlyList<double>? Collect()
    {
        hasPlayed = true;
        try
        {
            return watch?.GetAwaiter().GetResult();
        }
        catch (Exception failure) when (failure is not DeviceException)
        {
            throw new DeviceException($"the spike detector's GPIO lines cannot be read: {failure.Message}", failure);
        }
    }

    /// <summary>Stops watching the lines, and releases them.</summary>
    public void Dispose()
    {
        isClosed = true;
        if (watch is not null)
        {
            Task.WaitAny(watch);
        }

        gpio.Dispose();
    }
}
