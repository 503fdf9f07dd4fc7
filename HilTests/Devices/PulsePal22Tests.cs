using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>The driver on firmware 22 behind a 100 µA/V isolator, judged by the emulated outputs.</summary>
public sealed class PulsePal22Tests : IDisposable
{
    private readonly VirtualClock clock = new();
    private readonly List<(long Us, int Channel, double Ua)> edges = [];
    private readonly Cable cable;
    private PulsePalEmulator device;

    public PulsePal22Tests() => cable = new Cable(device = PlugIn(), clock);

    public void Dispose()
    {
        Assert.DoesNotContain(device.Outputs, output => output.IsPlaying || output.Loops || output.Triggered);
        Assert.All(edges.GroupBy(edge => edge.Channel), channel => Assert.Equal(0, channel.Last().Ua));
        cable.Dispose();
    }

    [Fact]
    public void The_emulator_reads_back_by_parameter_as_the_makers_protocol_says()
    {
        // Phase 2 of output 3 is the 11th time. The resting voltage of output 2 is the 10th voltage, after 32 times.
        device.Receive([213, 74, 6, 3, 0x11, 0x22, 0, 0, 213, 74, 17, 2, 0x33, 0x44, 213, 74, 13, 4, 1]);
        byte[] all = device.Receive([213, 93]);
        Assert.Equal((178, 0x11, 0x22, 0x33, 0x44, 1), (all.Length, all[40], all[41], all[146], all[147], all[175]));
        Assert.Equal([3, 50, 0, 0, 0, 4, 0x10, 0x27, 0, 0], device.Receive([213, 94]));
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(3, true)]
    [InlineData(3, false)]
    public void Each_model_and_build_is_named_and_plays_what_it_has_read_back(int model, bool hasStatus)
    {
        cable.Device = device = PlugIn(model, hasStatus);
        using var rig = Connect();
        cable.Writes.Clear();
        var delivery = rig.Play(Make.Train(63, 450, 50, 3, gapUs: 100, electrode: "C1"));
        Assert.Equal(new Delivery(DeliveryOutcome.Unconfirmed, null, 0, null), delivery);
        (long Us, double Ua)[] pulse = [(0, -63), (450, 0), (550, 63), (1000, 0)];
        Assert.Equal(
            Enumerable.Range(0, 3).SelectMany(k => pulse.Select(edge => (edge.Us + 20_000 * k, 2, edge.Ua))),
            edges.Select(edge => (edge.Us - edges[0].Us, edge.Channel, Math.Round(edge.Ua)))
        );
        Assert.Equal($"Pulse Pal {model}", rig.Stimulator.Capabilities.Identity);
        Assert.Equal([73, 93, 77], cable.Writes.Select(bytes => bytes[1]).Where(op => op is 73 or 93 or 77).Take(3));
        Assert.Empty(device.Abuses);
    }

    [Fact]
    public void Whichever_byte_of_a_program_is_changed_it_is_not_started()
    {
        for (int changed = 2; changed < 180; changed++)
        {
            (cable.ToDevice, cable.Device) = (bytes => bytes, device = PlugIn());
            using var rig = Connect();
            int programs = 0;
            cable.ToDevice = bytes =>
                bytes[1] == 73 && programs++ == 0 ? [.. bytes.Select((b, i) => i == changed ? (byte)(b ^ 1) : b)] : bytes;
            var delivery = rig.Play(Make.Train());
            Assert.Equal((DeliveryOutcome.NotFired, false), (delivery.Outcome, delivery.OnlyLinkLost));
            Assert.Contains("reads back differ", delivery.Trip!.Message);
        }

        Assert.DoesNotContain(cable.Writes, bytes => bytes[1] == 77);
    }

    [Fact]
    public void A_program_that_loses_a_byte_and_is_acknowledged_all_the_same_calls_the_operator()
    {
        using var rig = Connect();
        cable.ToDevice = bytes => bytes[1] == 73 ? [.. bytes[..100], .. bytes[101..]] : bytes;
        var delivery = rig.Play(Make.Train());
        Assert.Equal(
            (DeliveryOutcome.NotFired, "device-state", false),
            (delivery.Outcome, delivery.Trip?.Cause, delivery.OnlyLinkLost)
        );
        Assert.Contains("disconnect the electrode", delivery.Trip!.Message);
        Assert.Equal((93, true), (cable.Writes[^1][1], device.IsHalted));

        // It has halted with a wrong resting voltage, which no command can take back.
        Assert.Contains(edges, edge => Math.Abs(edge.Ua) > 900);
        edges.Clear();
    }

    [Theory]
    [InlineData(0, "output 1 started 0 trains")]
    [InlineData(3, "output 2 started 1 trains")]
    public void A_start_that_missed_its_outputs_is_a_fault_and_is_not_sent_again(byte arrives, string cause)
    {
        using var rig = Connect();
        cable.ToDevice = bytes => bytes[1] == 77 ? [213, 77, arrives] : bytes;
        var delivery = rig.Play(Make.Train(pulses: 3));
        Assert.Equal((DeliveryOutcome.Unknown, false), (delivery.Outcome, delivery.OnlyLinkLost));
        Assert.Contains(cause, delivery.Trip!.Message);
        Assert.Single(cable.Writes, bytes => bytes[1] == 77);
    }

    [Fact]
    public void A_train_that_was_set_to_loop_at_the_joystick_is_a_fault_and_is_stopped()
    {
        using var rig = Connect();
        device.Outputs[0].Loops = true;
        Assert.Contains("plays on", rig.Play(Make.Train(pulses: 3)).Trip!.Message);
    }

    [Theory]
    [InlineData(4, 50)]
    [InlineData(3, 10)]
    public void Other_hardware_or_another_tick_is_refused_before_any_order(byte hardware, byte tickUs)
    {
        cable.ToHost = bytes => bytes is [3, 50, .. var rest] ? [hardware, tickUs, .. rest] : bytes;
        Assert.Contains($"hardware {hardware} with a tick of {tickUs} µs", Assert.Throws<DeviceException>(Connect).Message);
        Assert.Equal([72, 94], cable.Writes.Select(bytes => bytes[1]));
    }

    private PulsePalEmulator PlugIn(int model = 3, bool hasStatus = true) =>
        new(clock, model)
        {
            IsFirmware22 = true,
            HasStatus = hasStatus,
            OnLevel = (us, channel, volts) => edges.Add((us, channel, 100 * volts)),
        };

    private Rig Connect() => new(PulsePalStimulator.Connect(cable, new Isolator(100, 30), clock), Make.Array, clock);
}
