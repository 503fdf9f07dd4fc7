using System.Text;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>Each driver against a device that is not the one that it knows.</summary>
public class ConnectTests
{
    private readonly VirtualClock clock = new();

    [Theory]
    [InlineData('S', 1, "Synth Pal")]
    [InlineData('W', 1, "Wave Pal")]
    [InlineData('K', 4, "firmware 4")]
    [InlineData('K', 6, "firmware 6")]
    [InlineData('K', 23, "firmware 23")]
    public void Other_pulse_pal_firmware_gets_only_the_handshake_and_is_refused_by_name(char letter, byte version, string name)
    {
        var device = new OtherPulsePal(clock, letter, version);
        using var cable = new Cable(device, clock);
        Assert.Contains(name, Assert.Throws<DeviceException>(() => ConnectPulsePal(cable)).Message);
        Assert.Equal(0, device.Started);
        Assert.Equal([213, 72], Assert.Single(cable.Writes));
    }

    [Theory]
    [InlineData(20)]
    [InlineData(21)]
    public void Pulse_pal_firmware_with_the_same_commands_and_tick_plays(byte version)
    {
        int edges = 0;
        using var cable = new Cable(new PulsePalEmulator(clock) { OnLevel = (_, _, volts) => edges += volts < 0 ? 1 : 0 }, clock);
        cable.ToHost = bytes => bytes is [75, 21, 0, 0, 0] ? [75, version, 0, 0, 0] : bytes;
        Assert.Null(ConnectPulsePal(cable).Play(Make.Train(pulses: 3)).Trip);
        Assert.Equal(3, edges);
    }

    [Fact]
    public void The_handshake_never_completes_half_a_trigger_that_an_earlier_host_left()
    {
        int edges = 0;
        var device = new PulsePalEmulator(clock) { OnLevel = (_, _, _) => edges++ };
        device.Receive([213, 77]);
        using var cable = new Cable(device, clock);
        Assert.Contains("joystick", Assert.Throws<DeviceException>(() => ConnectPulsePal(cable)).Message);
        Assert.Equal(0, edges);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_synth_pal_that_takes_the_place_of_a_pulse_pal_is_not_started_by_a_stop(bool inMidTrain)
    {
        var other = new OtherPulsePal(clock, 'S', 1);
        using var cable = new Cable(new PulsePalEmulator(clock), clock);
        using var rig = ConnectPulsePal(cable);
        cable.Device = inMidTrain ? cable.Device : other;
        var delivery = rig.PlayAndAt(Make.Train(), 0.1, _ =>
            cable.ToHost = _ =>
            {
                (cable.Device, cable.ToHost) = (other, bytes => bytes);
                throw new IOException("unplugged");
            }
        );
        Assert.Equal((0, false), (other.Started, delivery.OnlyLinkLost));
        Assert.Contains("Synth Pal", $"{delivery.Trip?.Message} {delivery.Note}");
    }

    [Theory]
    [InlineData(true, "RP2354B")]
    [InlineData(false, "before October 2020")]
    public void A_stimjim_with_other_firmware_is_only_asked_to_show_a_train_and_is_refused_by_name(bool rp2354, string name)
    {
        var device = new OtherStimjim(rp2354);
        using var cable = new Cable(device, clock);
        Assert.Contains(name, Assert.Throws<DeviceException>(() => StimjimStimulator.Connect(cable, clock)).Message);
        Assert.DoesNotContain(device.Orders, order => order != "W1");
    }

    [Fact]
    public void A_device_that_does_not_speak_our_protocol_is_only_asked_who_it_is()
    {
        using var cable = new Cable(new OtherStimjim(rp2354: true), clock);
        Assert.Throws<DeviceException>(() => WireStimulator.Connect(cable, clock));
        Assert.All(cable.Writes, bytes => Assert.Equal(Command.Identify, TestBench.CommandOf(bytes)));
    }

    [Fact]
    public void Another_instrument_at_a_scopes_address_gets_no_command_after_a_reconnection()
    {
        Instrument scope = new("RIGOL TECHNOLOGIES,DS1054Z,DS1ZA1,00.04.04.SP3", clock),
            source = new("KEITHLEY INSTRUMENTS,MODEL 2450,1,1.7", clock);
        var lines = new Queue<Instrument>([scope, source, source]);
        var probe = new ScopeProbe(0, new ScopeInput(1, 1, 1000), null);
        using var connected = Oscilloscope.Connect(ScopeKind.RigolDs1000Z, lines.Dequeue, [probe], clock);
        Assert.Throws<DeviceException>(() => connected.Link.Ask(":TRIG:STAT?"));
        Assert.Contains("KEITHLEY", Assert.Throws<DeviceException>(() => connected.Link.Send(":SING")).Message);
        Assert.Throws<DeviceException>(() => connected.Link.Send(":SING"));
        Assert.Equal(["*IDN?\n", "*IDN?\n"], source.Heard);
    }

    private Rig ConnectPulsePal(Cable cable) =>
        new(PulsePalStimulator.Connect(cable, new Isolator(100, 30), clock), Make.Array, clock);

    /// <summary>
    /// As sanworks/PulsePal 2898180 has Synth Pal and Wave Pal: op 72 gives a letter and a version, and op 80 plays the outputs
    /// in the next byte, if that comes within 100 ms.
    /// </summary>
    private sealed class OtherPulsePal(BenchClock clock, char letter, byte version) : ISerialDevice
    {
        private readonly List<byte> command = [];
        private TimeSpan lastByte;

        /// <summary>A bit for each output.</summary>
        public int Started { get; private set; }

        public byte[] Receive(ReadOnlySpan<byte> bytes)
        {
            var reply = new List<byte>();
            foreach (byte value in bytes)
            {
                if (command.Count > 0 && clock.Now - lastByte > TimeSpan.FromMilliseconds(100))
                {
                    return [];
                }

                lastByte = clock.Now;
                command.Add(value);
                reply.AddRange(command is [213, 72] ? [(byte)letter, version, 0, 0, 0] : Array.Empty<byte>());
                Started |= command is [213, 80, var outputs] && letter != 'K' ? outputs & 15 : 0;
                if (command is not ([213] or [213, 80]))
                {
                    command.Clear();
                }
            }

            return [.. reply];
        }
    }

    /// <summary>
    /// As open-ephys/stimjim has them. The RP2354B's skips blanks before a command, and shows an unused train with no period.
    /// This one lacks the verbose mode. The Teensy's before 9de17dd ends that block's lines with a bare line
    /// feed, and takes "T-1" for a start.
    /// </summary>
    private sealed class OtherStimjim(bool rp2354) : ISerialDevice
    {
        /// <summary>Every command but one that shows a train.</summary>
        public List<string> Orders { get; } = [];

        public byte[] Receive(ReadOnlySpan<byte> bytes)
        {
            var reply = new StringBuilder();
            foreach (string sent in Encoding.ASCII.GetString(bytes).Split('\n')[..^1])
            {
                string line = rp2354 ? sent.TrimStart() : sent;
                if (line is ['S', .. var number] && int.TryParse(number, out int slot))
                {
                    reply.Append(Show(slot));
                }
                else if (line is [>= 'A' and <= 'Z', ..])
                {
                    Orders.Add(line);
                }
            }

            return Encoding.ASCII.GetBytes(reply.ToString());
        }

        private string Show(int slot)
        {
            string rule = new string('-', 34) + "\r\n";
            string[] lines =
            [
                $"Parameters for PulseTrain[{slot}]",
                "  mode[ch0]: 3 (No output (grounded))",
                "  mode[ch1]: 3 (No output (grounded))",
                rp2354 ? "  period:    0 usec (0.000 sec, 0.000 Hz)" : "  period:    10000 usec (0.010 sec, 100.000 Hz)",
                rp2354 ? "  duration:  0 usec (0.000 sec)" : "  duration:  500000 usec (0.500 sec)",
                "",
                "  stage    duration     output0   output1",
            ];
            return rule + string.Concat(lines.Select(line => line + (rp2354 ? "\r\n" : "\n"))) + rule + "\r\n";
        }
    }

    /// <summary>Says who it is, and answers nothing else.</summary>
    private sealed class Instrument(string identity, BenchClock clock) : IScopeLine
    {
        private byte[] reply = [];

        public List<string> Heard { get; } = [];

        public void Write(byte[] bytes)
        {
            Heard.Add(Encoding.ASCII.GetString(bytes));
            reply = Heard[^1] == "*IDN?\n" ? Encoding.ASCII.GetBytes(identity + "\n") : [];
        }

        public ReadOnlySpan<byte> Read(TimeSpan wait)
        {
            clock.Wait(wait);
            return Interlocked.Exchange(ref reply, []);
        }

        public void Dispose() { }
    }
}
