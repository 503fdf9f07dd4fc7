using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Signals;

namespace RetinaHil.HilTests.Library;

/// <summary>The mistakes that the author of a driver makes. The train is on channel 1, with ten pulses of two segments.</summary>
public class DriverMistakeTests : LibraryTest
{
    /// <summary>A right capture of the first pulse: 50 µA for 450 µs each way, in samples of 10 µs.</summary>
    private static readonly Capture First = new(
        1,
        0,
        -200,
        10,
        20,
        [.. Flat(0, 20), .. Flat(-500, 45), .. Flat(500, 45), .. Flat(0, 20)],
        0.1,
        [],
        0
    );

    private static readonly Dictionary<string, (DeviceScript Script, string Says)> Mistakes = new()
    {
        ["a fault that is read once"] = (Polls(p => p.Pulses == 2 ? p with { Fault = "over-current" } : p), "Over-current"),
        ["too many pulses"] = (Polls(p => p with { Pulses = 100 * p.Pulses }), "counted 200 pulses in a program of 10"),
        ["no count"] = (Polls(p => p with { Pulses = null }), "neither a count"),
        ["zero for no count"] = (Polls(p => p with { Pulses = 0, Uncounted = DeliveryOutcome.Unconfirmed }), "after 0 of 10"),
        ["waits for ever"] = (Polls(p => p with { IsRunning = true, IsWaiting = true }), "has not finished"),
        ["a level too few"] = (Levels(1, [new(-50, 0)]), "must be 2 numbers"),
        ["a level too many"] = (Levels(1, [new(-50, 0), new(50, 0), new(0, 0)]), "must be 2 numbers"),
        ["no levels"] = (Levels(1, default), "must be 2 numbers"),
        ["a level that is no number"] = (Levels(1, [new(-50, 0), new(double.NaN, 0)]), "must be 2 numbers"),
        ["channels from one"] = (Levels(2, [new(-50, 0), new(50, 0)]), "channel 2, which is not in the program"),
        ["the same capture again"] = (Captures(First), "a capture twice"),
        ["a capture with no scale"] = (Captures(First with { CurrentStepUa = double.NaN }), "without its samples or scales"),
        ["a capture with no samples"] = (Captures(First with { CurrentCodes = default }), "without its samples or scales"),
        ["a stop that counts more"] = (new() { AfterStop = p => p with { Pulses = 30 } }, "its stop with 30 pulses"),
        ["a stop that forgets"] = (new() { AfterStop = p => p with { Pulses = null } }, "its stop with no count"),
    };

    public static TheoryData<string> Names => [.. Mistakes.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task An_answer_that_cannot_be_true_trips_and_the_run_keeps_its_record(string mistake)
    {
        var (script, says) = Mistakes[mistake];
        var run = await Own(script).RunAsync(Steps(Train, Train), Options);
        Assert.Equal((Verdict.Fault, "device"), (run.Verdict, run.Trip?.Cause));
        Assert.Contains(says, run.Message, StringComparison.Ordinal);
        Assert.Single(script.Calls, "fire");
        Assert.StartsWith("stop", script.Calls[^2], StringComparison.Ordinal);
        Assert.Equal(Verdict.Fault, RecordedRun.Load(Out, run.RunId).Verdict);
    }

    [Fact]
    public async Task A_fault_in_mid_train_stops_it_at_that_poll()
    {
        var run = await Own(Polls(p => p with { Fault = p.Pulses >= 2 ? "over-current" : null })).RunAsync(Steps(Train), Options);
        Assert.Equal(2, run.Steps[0].Pulses);
    }

    [Fact]
    public async Task A_zero_in_place_of_no_count_does_not_empty_the_totals()
    {
        static DeviceProgress Zero(DeviceProgress p) => p with { Pulses = 0, Uncounted = DeliveryOutcome.Unconfirmed };
        var run = await Own(new() { AfterPoll = p => (Zero(p), null), AfterStop = Zero }).RunAsync(Steps(Train), Options);
        Assert.Equal((DeliveryOutcome.Unknown, 10), (run.Steps[0].Outcome, run.Record.Totals!.Electrodes.Single().Pulses));
    }

    [Fact]
    public async Task A_real_train_of_ten_minutes_that_ends_at_once_trips()
    {
        var script = new DeviceScript
        {
            SaysSimulated = false,
            AfterPoll = p => (p with { IsRunning = false, Pulses = 60_000 }, null),
            AfterStop = p => p with { Pulses = 60_000 },
        };
        var run = await Own(script, simulated: false).RunAsync(Steps(Train.Replace("pulses: 10", "pulses: 60000")), Options);
        Assert.Contains("did not play what was approved", run.Trip?.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_close_that_throws_is_a_warning_and_does_not_hide_that_the_run_has_fired()
    {
        List<string> messages = [];
        var run = await Own(new() { FailsIn = "close" }).RunAsync(Steps(Train), new() { Folder = Out, OnMessage = messages.Add });
        Assert.Equal((Verdict.Pass, 10), (run.Verdict, run.Steps[0].Pulses));
        Assert.EndsWith("a defect in close", Assert.Single(messages), StringComparison.Ordinal);
    }

    private static IEnumerable<short> Flat(short code, int samples) => Enumerable.Repeat(code, samples);

    private static DeviceScript Polls(Func<DeviceProgress, DeviceProgress> change) =>
        new() { AfterPoll = p => (change(p), null) };

    private static DeviceScript Levels(int channel, ImmutableArray<Reading> readings) =>
        Polls(p => p with { Levels = [new(channel, readings)] });

    private static DeviceScript Captures(Capture capture) => new() { AfterPoll = p => (p, capture) };
}
