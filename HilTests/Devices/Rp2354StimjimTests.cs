using System.Text;
using CsCheck;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Devices;

/// <summary>The driver on the RP2354B's firmware, judged by the emulated outputs. Every test must also leave them off.</summary>
public sealed class Rp2354StimjimTests : IDisposable
{
    private readonly VirtualClock clock = new();
    private readonly List<(double Us, int Channel, double? Ua)> edges = [];
    private readonly Cable cable;
    private Rp2354StimjimEmulator device;

    public Rp2354StimjimTests() => cable = new Cable(device = PlugIn(), clock);

    private int Begun => edges.Count(edge => edge.Ua < 0);

    private double NetNc => edges.Zip(edges.Skip(1)).Sum(pair => (pair.First.Ua ?? 0) * (pair.Second.Us - pair.First.Us)) / 1000;

    public void Dispose()
    {
        Assert.Equal((false, false, null), (device.IsPlaying, device.IsVerbose, edges.LastOrDefault().Ua));
        Assert.Equal([-1, -1], device.Triggers);
        Assert.Equal([(3, 0), (3, 0)], device.Outputs);
        cable.Dispose();
    }

    [Fact]
    public void The_emulator_shows_whole_periods_and_keeps_its_train_when_a_new_one_has_a_fault()
    {
        Assert.Contains("duration:  3000 usec", Text(device.Receive("S7,1,3,1000,2001;-100,5,100\n"u8)));
        Assert.Contains("100 usec     -100uA        0uA", Text(device.Receive("S7,1,3,1000,2001;3334,0,100\n"u8)));
        Assert.Equal("Invalid PulseTrain index.\r\n", Text(device.Receive("Train complete.\n"u8)));
    }

    [Theory]
    [InlineData(1, 50, 20_000)]
    [InlineData(2, 0.2, 5_000_000)]
    [InlineData(40, 60, 16_666)]
    public void It_plays_exactly_the_pulses_of_the_program(int count, double hertz, int periodUs)
    {
        using var rig = Connect();
        var delivery = rig.Play(Make.Train(60, 450, hertz, count, gapUs: 100));
        Assert.Equal(
            (DeliveryOutcome.Completed, count, null, null),
            (delivery.Outcome, delivery.Pulses, delivery.Trip, delivery.Note)
        );
        (double Us, double? Ua)[] pulse = [(0, -60), (450, 0), (550, 60), (1000, null)];
        Assert.Equal(
            Enumerable.Range(0, count).SelectMany(k => pulse.Select(edge => (edge.Us + k * periodUs, edge.Ua))),
            edges.Select(edge => (edge.Us - edges[0].Us, edge.Ua is { } ua ? Math.Round(ua) : (double?)null))
        );
        Assert.Equal(
            ("Stimjim RP2354B", true),
            (rig.Stimulator.Capabilities.Identity, rig.Stimulator.Capabilities.StopCutsPulse)
        );
    }

    [Fact]
    public void Its_rounded_readings_lie_within_their_doubt_and_have_no_bias()
    {
        using var rig = Connect();
        var errors = new List<double>();
        foreach (int ua in Enumerable.Range(1, 60))
        {
            var read = rig.Play(Make.Train(ua, pulses: 2)).Levels.Single().CurrentsUa;
            Assert.All(read.Zip([-ua, ua]), pair => Assert.Equal(pair.Second, pair.First.Value, pair.First.Doubt));
            errors.Add(read[1].Value - ua);
        }

        Assert.InRange(errors.Average(), -0.1, 0.1);
    }

    [Fact]
    public void A_stop_in_a_pause_is_counted_and_one_that_cuts_a_pulse_trips()
    {
        var trips = new HashSet<string?>();
        for (double seconds = 0.1; seconds < 0.5; seconds += 0.03)
        {
            using var rig = Connect();
            edges.Clear();
            var delivery = rig.PlayAndAt(Make.Train(10, 4000, 61, 100), seconds, stop => stop.Cancel());
            bool wasCut = Math.Abs(NetNc) > 1e-6;
            Assert.Equal((DeliveryOutcome.Partial, wasCut ? null : Begun), (delivery.Outcome, delivery.Pulses));
            Assert.Equal(wasCut, delivery.Trip?.Message.Contains($"cut pulse {Begun} ") == true);
            Assert.Equal(wasCut, delivery.Note?.Contains("up to 40 nC") == true);
            Assert.InRange(-NetNc, -1e-6, 40);
            trips.Add(delivery.Trip?.Cause);
        }

        Assert.Equal([null, "device"], trips.Order());
    }

    [Theory]
    [InlineData("after pulse 5", "after pulse ")]
    [InlineData("after pulse 5", "after pulse 555")]
    [InlineData("Train stopped", "")]
    public void A_report_of_a_stop_that_is_damaged_gives_no_count(string said, string arrives)
    {
        using var rig = Connect();
        cable.ToHost = bytes => Encoding.ASCII.GetBytes(Text(bytes).Replace(said, arrives));
        var delivery = rig.PlayAndAt(Make.Train(phaseUs: 100, pulses: 500), 1, stop => stop.Cancel());
        Assert.Equal((DeliveryOutcome.Partial, null, null), (delivery.Outcome, delivery.Pulses, delivery.Trip));
        Assert.Contains("may be left unbalanced", delivery.Note);
    }

    [Fact]
    public void Connecting_ends_whatever_an_earlier_host_left_behind()
    {
        device.Receive("W1\nS0,1,1,1000,90000000;500,500,100\nS99,1,3,900,900;9,0,99\nR0,0\nU0\nM1,1\nA1,900\nT0"u8);
        using var rig = Connect();
        int before = edges.Count;
        device.Receive("T0\nT99\n"u8);
        Idle();
        Assert.Equal(before, edges.Count);
    }

    [Fact]
    public void An_open_circuit_trips_before_the_next_part()
    {
        device.Loads[0] = new RandlesLoad(1e9, 885);
        var delivery = Connect().Play(Make.Train(100, hertz: 10, pulses: 700));
        Assert.Equal((DeliveryOutcome.Partial, 300, "shortfall"), (delivery.Outcome, delivery.Pulses, delivery.Trip?.Cause));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Whatever_is_lost_on_the_cable_no_pulse_is_doubled_and_no_count_is_false()
    {
        var outcomes = new HashSet<DeliveryOutcome>();
        for (uint seed = 0; seed < 80; seed++)
        {
            var random = new PCG(1, seed);
            (cable.ToDevice, cable.ToHost, cable.Device) = (bytes => bytes, bytes => bytes, device = PlugIn());
            using var rig = Connect();
            edges.Clear();
            byte[] Lose(byte[] bytes) =>
                bytes.Length == 0 || random.Next(6) > 0 ? bytes : bytes[..(int)random.Next((uint)bytes.Length)];
            (cable.ToDevice, cable.ToHost) = (Lose, Lose);
            var delivery = rig.PlayAndAt(Make.Train(60, pulses: 10), random.Next(400) / 1000.0, stop => stop.Cancel());
            Idle();

            outcomes.Add(delivery.Outcome);
            Assert.InRange(Begun, 0, 10);
            Assert.Equal(Begun, delivery.Pulses ?? Begun);
            Assert.True(Math.Abs(NetNc) < 1e-6 || delivery.Note!.Contains("unbalanced"));
        }

        Assert.Superset(
            new HashSet<DeliveryOutcome> { DeliveryOutcome.Completed, DeliveryOutcome.Partial, DeliveryOutcome.Unknown },
            outcomes
        );
        device = PlugIn();
    }

    private static string Text(byte[] bytes) => Encoding.ASCII.GetString(bytes);

    private Rp2354StimjimEmulator PlugIn() =>
        new(clock, [.. Make.Array.Electrodes.Take(2).Select(e => e.Load)])
        {
            OnLevel = (us, channel, ua) => edges.Add((us, channel, ua)),
        };

    private Rig Connect() => new(StimjimStimulator.Connect(cable, clock), Make.Array, clock);

    private void Idle()
    {
        clock.Wait(TimeSpan.FromMinutes(1));
        device.Receive([]);
    }
}
