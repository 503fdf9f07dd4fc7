using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>A host that is held up while a device with no heartbeat plays on.</summary>
public class UnwatchedTests
{
    private readonly VirtualClock clock = new();
    private int pulses;

    [Theory]
    [InlineData(1.5, null)]
    [InlineData(3, "host")]
    [InlineData(60, "host")]
    public void A_train_that_played_unwatched_is_stopped_and_is_no_pass(double frozenS, string? cause)
    {
        using var cable = Plug(clock);
        using var rig = Connect(cable, clock);
        var delivery = rig.PlayAndAt(Make.Train(pulses: 500), 1, _ => clock.Wait(TimeSpan.FromSeconds(frozenS)));
        Assert.Equal((cause, false), (delivery.Trip?.Cause, delivery.OnlyLinkLost));
        Assert.InRange(pulses, 200, frozenS == 3 ? 205 : 500);
    }

    [Theory]
    [InlineData("Started T train with parameters of PulseTrain 42")]
    [InlineData("Train complete")]
    public void A_freeze_within_the_start_or_the_last_poll_counts_too(string reply)
    {
        using var cable = Plug(clock);
        using var rig = Connect(cable, clock);
        cable.ToHost = bytes =>
        {
            clock.Wait(TimeSpan.FromSeconds(System.Text.Encoding.ASCII.GetString(bytes).Contains(reply) ? 10 : 0));
            return bytes;
        };
        Assert.Contains("unwatched", rig.Play(Make.Train()).Trip?.Message);
    }

    [Theory]
    [InlineData(3600, true)]
    [InlineData(-3600, false)]
    public void A_computers_sleep_counts_although_its_stopwatch_stood_still(int seconds, bool trips)
    {
        var time = new HandClock();
        var timer = new PollTimer(new WallClock(time));
        time.MoveCalendar(TimeSpan.FromSeconds(seconds));
        Assert.Equal(trips, Record.Exception(() => timer.Check()) is TimeoutException);
        time.Advance(TimeSpan.FromSeconds(3));
        Assert.Throws<TimeoutException>(() => timer.Check());
    }

    [Fact]
    public void If_the_thread_that_polls_hangs_another_stops_the_device()
    {
        var threaded = new ThreadedClock();
        using var cable = Plug(threaded);
        using var rig = Connect(cable, threaded);
        var device = (StimjimEmulator)cable.Device;
        var delivery = rig.PlayAndAt(Make.Train(pulses: 500), 1, _ =>
        {
            threaded.Wait(TimeSpan.FromSeconds(3));
            RealTime.Until(() => !device.IsPlaying);
        });
        Assert.Contains("unwatched", delivery.Trip?.Message);
        Assert.InRange(pulses, 200, 205);
    }

    [Fact]
    public void A_heartbeat_that_throws_ends_in_a_stop_and_a_trip()
    {
        var threaded = new ThreadedClock();
        var device = new VirtualDevice(new(), [.. Make.Array.Electrodes.Select(e => e.Load)], 1, threaded);
        using var cable = new Cable(device, threaded);
        using var rig = new Rig(WireStimulator.Connect(cable, threaded), Make.Array, threaded);
        bool stopped = false;
        cable.ToDevice = bytes =>
        {
            var command = TestBench.CommandOf(bytes);
            stopped |= command == Command.Stop;
            return command == Command.Heartbeat && !threaded.IsOwner ? throw new InvalidOperationException("a defect") : bytes;
        };
        var delivery = rig.PlayAndAt(Make.Train(pulses: 500), 0.1, _ =>
        {
            threaded.Wait(TimeSpan.FromMilliseconds(50));
            RealTime.Until(() => Volatile.Read(ref stopped));
        });
        Assert.Equal((DeliveryOutcome.Partial, "a defect"), (delivery.Outcome, delivery.Trip?.Message));
    }

    private static Rig Connect(Cable cable, BenchClock on) => new(StimjimStimulator.Connect(cable, on), Make.Array, on);

    private Cable Plug(BenchClock on) =>
        new(new StimjimEmulator(on, [.. Make.Array.Electrodes.Take(2).Select(e => e.Load)]) { OnPulse = _ => pulses++ }, on);

    /// <summary>Virtual time that lets the keep-alive's thread run. Only the test's own thread moves it.</summary>
    private sealed class ThreadedClock : BenchClock
    {
        private readonly int owner = Environment.CurrentManagedThreadId;
        private long ticks;

        public bool IsOwner => Environment.CurrentManagedThreadId == owner;

        public override TimeSpan Now => TimeSpan.FromTicks(Interlocked.Read(ref ticks));

        public override bool IsRealTime => true;

        public override void Wait(TimeSpan duration, CancellationToken cancel = default)
        {
            Interlocked.Add(ref ticks, IsOwner ? duration.Ticks : 0);
            Thread.Sleep(IsOwner ? 0 : 1);
        }
    }
}
