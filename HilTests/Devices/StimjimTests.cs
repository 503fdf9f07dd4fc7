using System.Text;
using CsCheck;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Devices;

/// <summary>The driver, judged by what the emulated device put out. Every test must also leave it unharmed and off.</summary>
public sealed class StimjimTests : IDisposable
{
    private readonly VirtualClock clock = new();
    private readonly List<EmittedPulse> pulses = [];
    private readonly Cable cable;
    private StimjimEmulator device;

    public StimjimTests() => cable = new Cable(device = PlugIn(), clock);

    public void Dispose()
    {
        Assert.Equal((null, false), (device.Abuse, device.IsPlaying));
        Assert.Equal([-1, -1], device.Triggers);
        Assert.Equal([(3, 0), (3, 0)], device.Outputs);
        cable.Dispose();
    }

    [Theory]
    [InlineData(1, 50, 20_000)]
    [InlineData(2, 0.2, 5_000_000)]
    [InlineData(25, 50, 20_000)]
    [InlineData(40, 60, 16_666)]
    public void It_plays_exactly_the_pulses_of_the_program(int count, double hertz, int periodUs)
    {
        var delivery = Connect().Play(Make.Train(60, 450, hertz, count, gapUs: 100));
        Assert.Equal((DeliveryOutcome.Completed, count, null), (delivery.Outcome, delivery.Pulses, delivery.Trip));
        Assert.Equal(
            Enumerable.Range(0, count).Select(k => (double)k * periodUs),
            pulses.Select(pulse => pulse.TimeUs - pulses[0].TimeUs)
        );
        Assert.All(pulses, pulse =>
            Assert.Equal([(-60, 450), (0, 100), (60, 450)], pulse.Segments.Select(s => (Math.Round(s.CurrentUa), s.DurationUs)))
        );
    }

    [Fact]
    public void Two_channels_play_together_and_each_is_read_back()
    {
        var delivery = Connect().Play(Make.Train(60), Make.Train(130, electrode: "B1"));
        Assert.Equal(50, delivery.Pulses);
        Assert.All(delivery.Levels.Zip([60, 130]), pair =>
            Assert.Equal(-pair.Second, pair.First.CurrentsUa[0].Value, pair.First.CurrentsUa[0].Doubt)
        );
        Assert.Equal(
            [(0, 60), (1, 130)],
            pulses.Select(pulse => (pulse.Channel, Math.Round(pulse.Segments[1].CurrentUa))).Distinct()
        );
    }

    [Fact]
    public void Every_read_back_lies_within_its_stated_doubt()
    {
        using var rig = Connect();
        foreach (int amplitude in Enumerable.Range(1, 120))
        {
            var read = rig.Play(Make.Train(amplitude, pulses: 3)).Levels.Single().CurrentsUa;
            Assert.All(read.Zip([-amplitude, amplitude]), pair => Assert.Equal(pair.Second, pair.First.Value, pair.First.Doubt));
        }
    }

    [Fact]
    public void Connecting_ends_whatever_an_earlier_host_left_behind()
    {
        device.Receive(
            "S0,1,1,1000,90000000;500,500,100\nS1,1,3,1000,90000000;500,0,100\nS99,1,3,900,900;9,0,99\nR0,0\nR1,1\nU0\nM1,1\nA1,900\nT1"u8
        );
        using var rig = Connect();
        int before = pulses.Count;
        device.Receive("Train complete.\nT1\nT99\n"u8);
        Idle();
        Assert.Equal(before, pulses.Count);

        // The half line "T1" must not have been completed into a start: slot 1 drives channel 0 alone.
        Assert.Equal(pulses.Count(pulse => pulse.Channel == 1), pulses.Count(pulse => pulse.Channel == 0));
    }

    [Theory]
    [InlineData(";60,0,450\n", ";6.0,0,450\n", 1, DeliveryOutcome.Completed)]
    [InlineData(";60,0,450\n", ";6.0,0,450\n", 9, DeliveryOutcome.NotFired)]
    [InlineData(";-60,", ";-600,", 9, DeliveryOutcome.NotFired)]
    [InlineData(",490000;", ";", 9, DeliveryOutcome.NotFired)]
    public void A_train_that_arrives_damaged_is_never_started(string sent, string arrives, int times, DeliveryOutcome outcome)
    {
        using var rig = Connect();
        cable.ToDevice = bytes => Text(bytes).Contains(sent) && times-- > 0 ? Bytes(Text(bytes).Replace(sent, arrives)) : bytes;
        var delivery = rig.Play(Make.Train(60));
        Assert.Equal((outcome, false), (delivery.Outcome, delivery.OnlyLinkLost));
        Assert.Equal(outcome == DeliveryOutcome.Completed ? 25 : 0, pulses.Count);
        Assert.All(pulses, pulse => Assert.Equal(0, pulse.Segments.Sum(s => s.ChargeNc)));
    }

    [Theory]
    [InlineData("T42\n", 36)]
    [InlineData("T42", 0)]
    [InlineData("", 0)]
    public void A_start_that_is_not_confirmed_is_unknown_and_is_not_sent_again(string arrives, int mostPulses)
    {
        using var rig = Connect();
        cable.ToDevice = bytes => Text(bytes) == "T42\n" ? Bytes(arrives) : bytes;
        cable.ToHost = bytes => Text(bytes).EndsWith("PulseTrain 42\r\n", StringComparison.Ordinal) ? [] : bytes;
        var delivery = rig.Play(Make.Train(pulses: 500));
        Idle();
        Assert.Equal((DeliveryOutcome.Unknown, "device"), (delivery.Outcome, delivery.Trip?.Cause));
        Assert.InRange(pulses.Count, Math.Sign(mostPulses), mostPulses);
        Assert.Single(cable.Writes, bytes => Text(bytes) == "T42\n");
    }

    [Fact]
    public void A_stop_is_partial_with_no_count_since_the_device_gives_none()
    {
        var delivery = Connect().PlayAndAt(Make.Train(pulses: 500), 1, stop => stop.Cancel());
        Idle();
        Assert.Equal((DeliveryOutcome.Partial, null, null), (delivery.Outcome, delivery.Pulses, delivery.Trip));
        Assert.InRange(pulses.Count, 51, 54);
    }

    [Fact]
    public void No_byte_that_is_lost_from_a_stop_plays_the_train_again()
    {
        for (int lost = 0; lost < 20; lost++)
        {
            (cable.ToDevice, cable.Device) = (bytes => bytes, device = PlugIn());
            using var rig = Connect();
            pulses.Clear();
            int stops = 0;
            cable.ToDevice = bytes =>
                Text(bytes).Contains("T-1") && stops++ == 0 ? [.. bytes[..lost], .. bytes[(lost + 1)..]] : bytes;
            rig.Play(Make.Train(pulses: 1));
            Idle();
            Assert.Single(pulses);
        }

        device = PlugIn();
    }

    [Fact]
    public void A_stop_that_is_lost_is_sent_again()
    {
        int writes = 0;
        Connect()
            .PlayAndAt(Make.Train(pulses: 1000), 1, stop =>
            {
                cable.ToDevice = bytes => writes++ == 0 ? [] : bytes;
                stop.Cancel();
            });
        Idle();
        Assert.InRange(pulses.Count, 51, 100);
    }

    [Fact]
    public void When_no_stop_gets_through_the_operator_is_told()
    {
        var delivery = Connect()
            .PlayAndAt(Make.Train(pulses: 1000), 1, _ => cable.ToHost = _ => throw new IOException("unplugged"));
        Assert.Contains("Disconnect the electrode", delivery.Note);
        Assert.True(delivery.OnlyLinkLost);
    }

    [Theory]
    [InlineData("Delivered 65")]
    [InlineData("")]
    public void A_count_that_is_wrong_or_missing_is_unknown_at_once(string arrives)
    {
        using var rig = Connect();
        cable.ToHost = bytes => Bytes(Text(bytes).Replace("Delivered 1500", arrives));
        var delivery = rig.Play(Make.Train(pulses: 180_000));
        Assert.Equal((DeliveryOutcome.Unknown, null, 1500), (delivery.Outcome, delivery.Pulses, pulses.Count));
        Assert.InRange(clock.Now.TotalSeconds, 30, 33);
    }

    [Fact]
    public void A_reset_in_mid_train_is_noticed_and_the_fresh_device_is_not_harmed()
    {
        var delivery = Connect().PlayAndAt(Make.Train(pulses: 1000), 1, _ => cable.Device = device = PlugIn(bootUs: 2.2e6));
        Assert.Equal(DeliveryOutcome.Unknown, delivery.Outcome);
        Assert.Contains("reset", delivery.Trip!.Message);
        Assert.False(delivery.OnlyLinkLost);
    }

    [Fact]
    public void A_long_train_goes_in_parts_that_never_come_early()
    {
        var delivery = Connect().Play(Make.Train(hertz: 100, pulses: 7000));
        Assert.Equal((7000, 7000, 3), (delivery.Pulses, pulses.Count, delivery.Levels.Length));
        Assert.Contains("3 parts", delivery.Note);
        Assert.All(pulses.Zip(pulses.Skip(1)), pair => Assert.InRange(pair.Second.TimeUs - pair.First.TimeUs, 10_000, 80_000));
    }

    [Fact]
    public void A_strong_fast_train_is_split_before_the_devices_sum_goes_wrong()
    {
        var delivery = Connect().Play(Make.Train(3300, 20, 5000, 150_000));
        Assert.Null(delivery.Trip);
        Assert.All(delivery.Levels, levels => Assert.Equal(3300, levels.CurrentsUa[1].Value, levels.CurrentsUa[1].Doubt));
    }

    [Theory]
    [InlineData(1e9)]
    [InlineData(200e3)]
    public void Current_that_falls_short_trips_before_the_next_part(double ohms)
    {
        device.Loads[0] = new RandlesLoad(ohms, 885);
        var delivery = Connect().Play(Make.Train(100, hertz: 100, pulses: 7000));
        Assert.Equal((DeliveryOutcome.Partial, 3000, "shortfall"), (delivery.Outcome, delivery.Pulses, delivery.Trip?.Cause));
    }

    [Fact]
    public void A_calibration_scales_and_trims_every_stage()
    {
        using var rig = Connect();
        rig.Stimulator.Calibrate(ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(1.1, 2.2, default)));
        rig.Play(Make.Train(110, pulses: 1, gapUs: 100));
        Assert.Equal([-102, -2, 98], pulses.Single().Segments.Select(s => Math.Round(s.CurrentUa)));
    }

    [Fact]
    public void What_it_cannot_play_never_reaches_it()
    {
        using var rig = Connect();
        var pulse = Pulse.Biphasic(50, 100);
        (Train[] Trains, string Cause)[] cases =
        [
            ([Make.Train(phaseUs: 19)], "20 µs"),
            ([Make.Once(Make.Segments([.. Enumerable.Range(0, 12).Select(i => (i % 2 * 2.0 - 1, 50.0))]))], "10 segments"),
            ([Make.Train(hertz: 1000)], "pause"),
            ([Make.Train(hertz: 0.01)], "periods"),
            ([new Train("A1", pulse, Timing.ByCount(50, 5, new Burst(3, 500)))], "no bursts"),
            ([new Train("A1", pulse, Timing.ByCount(50, 5), ramp: new Ramp(0, 1))], "no ramps"),
            ([Make.Train(), Make.Train(hertz: 60, electrode: "B1")], "same widths, rate"),
            ([Make.Train(delayUs: 100)], "no delay"),
            ([Make.Train(electrode: "C1")], "C1 is not wired"),
        ];
        Assert.All(cases, c => Assert.Contains(c.Cause, Assert.Throws<StimulusException>(() => rig.Compile(c.Trains)).Message));
        var loose = new SafetyGate(LimitProfiles.Default with { CurrentUa = new(9000, "test") });
        Assert.Equal(3300, loose.Review(rig.Compile(Make.Train(3400, 20))).Violations.Single().Limit);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Whatever_is_lost_on_the_cable_no_pulse_is_wrong_or_doubled_and_no_count_is_false()
    {
        var outcomes = new HashSet<DeliveryOutcome>();
        for (uint seed = 0; seed < 400; seed++)
        {
            var random = new PCG(1, seed);
            (cable.ToDevice, cable.ToHost, cable.Device) = (bytes => bytes, bytes => bytes, device = PlugIn());
            using var rig = Connect();
            pulses.Clear();
            byte[] Lose(byte[] bytes) =>
                bytes.Length == 0 || random.Next(6) > 0 ? bytes
                : random.Next(2) == 0 ? []
                : bytes[..(int)random.Next((uint)bytes.Length)];
            (cable.ToDevice, cable.ToHost) = (Lose, Lose);
            var delivery = rig.Play(Make.Train(60, pulses: 10));
            Idle();

            outcomes.Add(delivery.Outcome);
            Assert.InRange(pulses.Count, 0, 10);
            Assert.Equal(pulses.Count, delivery.Pulses ?? pulses.Count);
            Assert.All(pulses, pulse =>
                Assert.Equal([(-60, 450), (60, 450)], pulse.Segments.Select(s => (Math.Round(s.CurrentUa), s.DurationUs)))
            );
        }

        Assert.Superset(
            new HashSet<DeliveryOutcome> { DeliveryOutcome.Completed, DeliveryOutcome.Unknown, DeliveryOutcome.NotFired },
            outcomes
        );
        device = PlugIn();
    }

    private static string Text(byte[] bytes) => Encoding.ASCII.GetString(bytes);

    private static byte[] Bytes(string text) => Encoding.ASCII.GetBytes(text);

    private StimjimEmulator PlugIn(double bootUs = 0) =>
        new(clock, [.. Make.Array.Electrodes.Take(2).Select(electrode => electrode.Load)], bootUs) { OnPulse = pulses.Add };

    private Rig Connect() => new(StimjimStimulator.Connect(cable, clock), Make.Array, clock);

    private void Idle()
    {
        clock.Wait(TimeSpan.FromMinutes(1));
        device.Receive([]);
    }
}
