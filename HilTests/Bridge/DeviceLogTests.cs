using Microsoft.Extensions.Logging;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Bridge;

public class DeviceLogTests
{
    private readonly ListLogger log = new();

    [Fact]
    public void The_trace_is_exactly_the_bytes_that_crossed_the_cable()
    {
        using var bench = new TestBench();
        List<byte> sent = [],
            received = [];
        bench.Cable = (bytes, deliver) =>
        {
            byte[] reply = deliver(bytes);
            sent.AddRange(bytes);
            received.AddRange(reply);
            return reply;
        };
        using (DeviceLog.Use(log))
        {
            bench.Play(Make.Approved(Make.Train(pulses: 3)));
        }

        Assert.Equal(sent, log.Bytes(">"));
        Assert.Equal(received, log.Bytes("<"));
        Assert.Collection(
            log.Events,
            entry => Assert.Contains("3 pulse(s) on 1 electrode(s) in 40.9 ms", entry),
            entry => Assert.Equal("firing", entry),
            entry => Assert.Equal("stop confirmed", entry),
            entry => Assert.StartsWith("ended: Completed, count 3,", entry)
        );
    }

    [Fact]
    public void A_device_that_speaks_text_is_traced_as_text_too()
    {
        var clock = new VirtualClock();
        using var cable = new Cable(new StimjimEmulator(clock, [.. Make.Array.Electrodes.Take(2).Select(e => e.Load)]), clock);
        var received = new List<byte>();
        cable.ToHost = bytes =>
        {
            received.AddRange(bytes);
            return bytes;
        };
        using var scope = DeviceLog.Use(log);
        using var stimjim = StimjimStimulator.Connect(cable, clock);
        Assert.Equal(cable.Writes.SelectMany(bytes => bytes), log.Bytes(">"));
        Assert.Equal(received, log.Bytes("<"));
        Assert.Contains(log.Entries, entry => entry.Text.StartsWith(@"stimulator > ""R0,-1\nR1,-1\n", StringComparison.Ordinal));
    }

    [Fact]
    public void A_lost_reply_a_trip_and_a_stop_that_does_not_get_through_are_logged()
    {
        using var bench = new TestBench();
        bench.Cable = (bytes, deliver) => TestBench.CommandOf(bytes) is Command.Heartbeat or Command.Stop ? [] : deliver(bytes);
        using var scope = DeviceLog.Use(log);
        bench.Play(Make.Approved(Make.Train()));
        Assert.Matches(
            @"(?s)firing.*did not answer Heartbeat.*trip \(device\).*did not answer Stop.*stop NOT confirmed.*ended: Unknown",
            string.Join('\n', log.Events)
        );
        Assert.DoesNotContain("stop confirmed", log.Events);
    }

    [Fact]
    public void Each_retry_is_logged_with_its_reason()
    {
        using var scope = DeviceLog.Use(log);
        Assert.Throws<DeviceException>(() =>
            Retries.Idempotent<int>(new VirtualClock(), () => throw new DeviceException("busy"))
        );
        Assert.Equal(["try 1 failed, trying again: busy", "try 2 failed, trying again: busy"], log.Events);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_logger_that_throws_changes_nothing(bool whenAsked)
    {
        using var scope = DeviceLog.Use(new BrokenLogger(whenAsked));
        using var bench = new TestBench();
        var delivery = bench.Play(Make.Approved(Make.Train(pulses: 3)));
        Assert.Equal((DeliveryOutcome.Completed, null, 3), (delivery.Outcome, delivery.Trip, bench.Played.Count));
    }

    [Fact]
    public async Task A_log_covers_the_work_that_starts_under_it_and_no_other()
    {
        static void Connect() => new TestBench().Dispose();
        var begun = new TaskCompletionSource();
        var other = Task.Run(async () =>
        {
            await begun.Task;
            Connect();
        });
        using (DeviceLog.Use(log))
        {
            begun.SetResult();
            await other;
            Assert.Empty(log.Entries);
            await Task.Run(Connect);
            Assert.Contains("identifies as", Assert.Single(log.Events));
        }

        Connect();
        Assert.Single(log.Events);
    }

    private sealed class ListLogger : ILogger
    {
        public List<(LogLevel Level, string Text)> Entries { get; } = [];

        public string[] Events => [.. Entries.Where(entry => entry.Level > LogLevel.Trace).Select(entry => entry.Text)];

        public byte[] Bytes(string direction) =>
            [
                .. Entries
                    .Where(entry => entry.Level == LogLevel.Trace)
                    .Select(entry => entry.Text.Split(' '))
                    .Where(words => words[1] == direction)
                    .SelectMany(words => Convert.FromHexString(words[^1])),
            ];

        public IDisposable? BeginScope<T>(T state)
            where T : notnull => null;

        public bool IsEnabled(LogLevel level) => true;

        public void Log<T>(LogLevel level, EventId id, T state, Exception? failure, Func<T, Exception?, string> format) =>
            Entries.Add((level, format(state, failure)));
    }

    private sealed class BrokenLogger(bool whenAsked) : ILogger
    {
        public IDisposable? BeginScope<T>(T state)
            where T : notnull => null;

        public bool IsEnabled(LogLevel level) => whenAsked ? throw new IOException() : true;

        public void Log<T>(LogLevel level, EventId id, T state, Exception? failure, Func<T, Exception?, string> format) =>
            throw new IOException();
    }
}
