using CsCheck;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Devices;

/// <summary>The driver behind a 100 µA/V isolator, judged by the emulated device's output voltages.</summary>
public sealed class PulsePalTests : IDisposable
{
    private readonly VirtualClock clock = new();
    private readonly List<(long Us, int Channel, double Ua)> edges = [];
    private readonly Cable cable;
    private PulsePalEmulator device;

    public PulsePalTests() => cable = new Cable(device = PlugIn(model: 2), clock);

    public void Dispose()
    {
        Assert.Empty(device.Abuses);
        Assert.DoesNotContain(device.Outputs, output => output.IsPlaying || output.Loops || output.Triggered);
        Assert.All(edges.GroupBy(edge => edge.Channel), channel => Assert.Equal(0, channel.Last().Ua));
        cable.Dispose();
    }

    [Theory]
    [InlineData(1, 166)]
    [InlineData(2, 178)]
    public void Both_models_play_the_program_and_cannot_confirm_it(int model, int payloadBytes)
    {
        cable.Device = device = PlugIn(model);
        var delivery = Connect().Play(Make.Train(62.75, 450, 50, 3, gapUs: 100));
        Assert.Equal(new Delivery(DeliveryOutcome.Unconfirmed, null, 0, null), delivery);
        (long, double)[] pulse = [(0, -63), (450, 0), (550, 63), (1000, 0)];
        Assert.Equal(
            Enumerable.Range(0, 3).SelectMany(k => pulse.Select(edge => (edge.Item1 + 20_000 * k, edge.Item2))),
            edges.Select(edge => (edge.Us - edges[0].Us, Math.Round(edge.Ua)))
        );
        Assert.All(cable.Writes.Where(bytes => bytes[1] == 73), bytes => Assert.Equal(2 + payloadBytes, bytes.Length));
    }

    [Fact]
    public void Any_train_ends_on_a_whole_balanced_pulse()
    {
        using var rig = Connect();
        var trains = Gen.Select(
            Gen.Int[20, 200],
            Gen.Int[2, 12],
            Gen.Int[1, 3],
            Gen.OneOfConst(0, 2, 5),
            Gen.Int[2, 60],
            Gen.Int[1, 9]
        );
        foreach (var (amplitudeUa, ticks, ratio, gapTicks, pauseTicks, count) in trains.Cases(200))
        {
            edges.Clear();
            var pulse = Pulse.Biphasic(amplitudeUa, 50 * ticks, 50 * gapTicks, secondPhaseUs: 50 * ticks * ratio);
            rig.Play(new Train("B1", pulse, Timing.ByCount(1e6 / (pulse.DurationUs + 50 * pauseTicks), count)));
            Assert.Equal((count, count), (edges.Count(edge => edge.Ua < 0), edges.Count(edge => edge.Ua > 0)));
            Assert.Equal(0, NetNc(), 9);
        }
    }

    [Fact]
    public void Four_outputs_keep_their_own_rates_and_delays()
    {
        Connect().Play(Make.Train(hertz: 20, pulses: 3), Make.Train(hertz: 125, pulses: 3, electrode: "D1", delayUs: 5000));
        var onsets = edges.Where(edge => edge.Ua < 0).ToLookup(edge => edge.Channel, edge => edge.Us - edges[0].Us);
        Assert.Equal([0, 50_000, 100_000], onsets[0]);
        Assert.Equal([5000, 13_000, 21_000], onsets[3]);
    }

    [Fact]
    public void Connecting_ends_what_was_playing_and_replaces_the_stored_settings()
    {
        device.Receive([213, 74, 17, 2, 0, 0xC0, 213, 82, 1, 1]);
        clock.Wait(TimeSpan.FromMilliseconds(20));
        device.Receive([213, 77, 1]);
        device.Abuses.Clear();
        using var rig = Connect();

        // Asking who it is has to come before the abort.
        Assert.Equal(["op 72 froze a playing output"], device.Abuses);
        device.Abuses.Clear();
        Assert.All(device.Outputs, output =>
            Assert.Equal(0u, output.Parameters[PulsePalOutput.Link1] + output.Parameters[PulsePalOutput.Link2])
        );

        // The joystick can still fire a train.
        int before = edges.Count;
        device.Receive([213, 77, 15]);
        Idle();
        Assert.Equal(before, edges.Count);
    }

    [Fact]
    public void A_stop_books_the_charge_that_it_may_leave_and_leaves_no_more()
    {
        var delivery = Connect().PlayAndAt(Make.Train(10, 9000, 50, 500), 0.5, stop => stop.Cancel());
        Idle();
        Assert.Equal((DeliveryOutcome.Partial, null), (delivery.Outcome, delivery.Pulses));
        Assert.Contains("up to 90.09 nC", delivery.Note);
        Assert.InRange(-NetNc(), 1, 90.1);
    }

    [Fact]
    public void A_device_that_falls_silent_is_not_reported_as_having_played()
    {
        var delivery = Connect().PlayAndAt(Make.Train(), 0.1, _ => cable.ToHost = _ => []);
        Assert.Equal((DeliveryOutcome.Unknown, "device"), (delivery.Outcome, delivery.Trip?.Cause));
        Assert.Single(cable.Writes, bytes => bytes[1] == 77);
        Assert.True(delivery.OnlyLinkLost);
    }

    [Fact]
    public void A_device_that_speaks_and_then_falls_silent_is_no_lost_link()
    {
        int reads = 0;
        var delivery = Connect().PlayAndAt(Make.Train(), 0.1, _ => cable.ToHost = _ => reads++ == 0 ? [0] : []);
        Assert.Equal(("device", false), (delivery.Trip?.Cause, delivery.OnlyLinkLost));
    }

    [Fact]
    public void Whichever_byte_a_program_loses_nothing_comes_out()
    {
        for (int lost = 0; lost < 180; lost++)
        {
            (cable.ToDevice, cable.Device) = (bytes => bytes, device = PlugIn(model: 2));
            using var rig = Connect();
            cable.ToDevice = bytes => bytes[1] == 73 ? [.. bytes[..lost], .. bytes[(lost + 1)..]] : bytes;
            var delivery = rig.Play(Make.Train());
            rig.ClearFault();
            Assert.Equal(DeliveryOutcome.NotFired, rig.Play(Make.Train()).Outcome);
            Idle();
            Assert.Equal((DeliveryOutcome.NotFired, "device-state"), (delivery.Outcome, delivery.Trip?.Cause));
            Assert.Empty(edges);
        }
    }

    [Fact]
    public void When_no_stop_gets_through_the_operator_is_told()
    {
        var delivery = Connect()
            .PlayAndAt(Make.Train(pulses: 501), 1, _ => cable.ToHost = _ => throw new IOException("unplugged"));
        Idle();
        Assert.Contains("may play all 10 s. Disconnect the electrode", delivery.Note);
    }

    [Fact]
    public void What_it_cannot_play_never_reaches_it()
    {
        using var rig = Connect();
        (Train Train, string Cause)[] cases =
        [
            (Make.Train(phaseUs: 50), "100 µs"),
            (Make.Train(phaseUs: 120), "within 10 %"),
            (Make.Train(phaseUs: 500, hertz: 950), "pause of 100 µs"),
            (Make.Once(Make.Segments((20, 100), (-40, 100), (20, 100))), "two phases"),
            (Make.Train(pulses: 180_100), "3600 s"),
            (new Train("A1", Pulse.Biphasic(50, 100), Timing.ByCount(50, 5, new Burst(3, 500))), "no bursts"),
        ];
        Assert.All(cases, c => Assert.Contains(c.Cause, Assert.Throws<StimulusException>(() => rig.Compile(c.Train)).Message));
    }

    private PulsePalEmulator PlugIn(int model) =>
        new(clock, model) { OnLevel = (us, channel, volts) => edges.Add((us, channel, 100 * volts)) };

    private Rig Connect() => new(PulsePalStimulator.Connect(cable, new Isolator(100, 30), clock), Make.Array, clock);

    private double NetNc() => edges.Zip(edges.Skip(1)).Sum(pair => pair.First.Ua * (pair.Second.Us - pair.First.Us)) / 1000;

    private void Idle()
    {
        clock.Wait(TimeSpan.FromSeconds(20));
        device.Receive([]);
    }
}
