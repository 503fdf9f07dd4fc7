using System.Device.Gpio;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;

namespace RetinaHil.HilTests.Psychophysics;

/// <summary>Emulated lines that are read every 10 µs of a clock which moves only with those reads.</summary>
public class TtlSpikeTests
{
    private const int SpikePin = 5,
        SyncPin = 6;

    [Fact]
    public void Spikes_are_timed_from_the_sync_edge_and_only_rising_edges_within_the_window_count() =>
        Assert.Equal([700, 4000], Trial(new(SyncUs: 3000, [1000, 2900, 3700, 7000, 13_500])));

    [Theory]
    [InlineData(1000, true)]
    [InlineData(2900, false)]
    [InlineData(9000, false)]
    public void A_gap_in_the_reads_voids_the_trial_from_the_pulse_on_even_if_a_spike_was_seen(int gapAtUs, bool counts) =>
        Assert.Equal(counts ? [1000.0] : null, Trial(new(SyncUs: 3000, [4000], gapAtUs)));

    [Fact]
    public void A_catch_trial_needs_no_sync_edge() =>
        Assert.Single(Trial(new(SyncUs: null, [4000, 11_000]), isCatchTrial: true)!);

    [Fact]
    public void A_pulse_with_no_sync_edge_is_a_fault_and_not_a_no() =>
        Assert.Contains(
            "sync line did not rise",
            Assert.Throws<DeviceException>(() => Trial(new(SyncUs: null, [4000]))).Message,
            StringComparison.Ordinal
        );

    private static IReadOnlyList<double>? Trial(Signals signals, bool isCatchTrial = false)
    {
        var gpio = new EmulatedGpio((pin, change) => change(pin));
        var clock = new ReadClock(gpio, signals);
        using var detector = new TtlSpikeDetector(new(SpikePin, SyncPin, 200, null), new GpioController(gpio), clock);
        detector.Listen(10_000, isCatchTrial);
        clock.HasPlayed.Task.Wait();
        return detector.Collect();
    }

    /// <summary>Each line is high for 300 µs. The reads pause for 250 µs at <paramref name="GapAtUs"/>.</summary>
    private sealed record Signals(int? SyncUs, int[] SpikesUs, int GapAtUs = -1);

    private sealed class ReadClock(EmulatedGpio gpio, Signals signals) : BenchClock
    {
        private long nextUs;

        public TaskCompletionSource HasPlayed { get; } = new();

        public override TimeSpan Now
        {
            get
            {
                long nowUs = nextUs;
                nextUs += nowUs == signals.GapAtUs ? 250 : 10;
                gpio.Drive(SyncPin, nextUs - signals.SyncUs is >= 0 and < 300);
                gpio.Drive(SpikePin, signals.SpikesUs.Any(us => nextUs - us is >= 0 and < 300));
                if (nowUs >= 5000)
                {
                    HasPlayed.TrySetResult();
                }

                return TimeSpan.FromMicroseconds(nowUs);
            }
        }

        public override void Wait(TimeSpan duration, CancellationToken cancel = default) => throw new NotSupportedException();
    }
}
