using System.Globalization;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Compatibility;

/// <summary>
/// One session of wire protocol 1: three pulses of 40 µA and 200 µs at 100 Hz. Each line is the time in ticks of 100 ns, what the
/// host sent, and what the device answered. Boards in labs keep their firmware, and scripts their host.
/// </summary>
public class WireTranscriptTests
{
    private static readonly ElectrodeArray Array = ElectrodeArray.SingleDisk(520, Material.Platinum);

    private readonly (TimeSpan At, byte[] Sent, byte[] Answer)[] transcript =
    [
        .. from line in File.ReadLines(FormatTests.Fixture("wire-1.txt"))
        let parts = line.Split(' ')
        select (
            TimeSpan.FromTicks(long.Parse(parts[0], CultureInfo.InvariantCulture)),
            Convert.FromHexString(parts[1]),
            Convert.FromHexString(parts[2])
        ),
    ];

    [Fact]
    public void Todays_host_drives_that_device()
    {
        var (clock, measured) = (new VirtualClock(), new List<PulseMeasurement>());
        var port = new Replay(new(transcript.Select(line => (line.Sent, line.Answer))), clock);
        using var rig = new Rig(WireStimulator.Connect(port, clock), Array, clock);
        var delivery = rig.Play(Approve(rig), measured.Add);
        Assert.Equal((DeliveryOutcome.Completed, 3, null), (delivery.Outcome, delivery.Pulses, delivery.Trip));
        Assert.NotEmpty(measured);
        Assert.All(measured, pulse => Assert.Equal(8, pulse.ChargePerPhaseNc.Value, 0.1));
    }

    [Fact]
    public void Todays_device_plays_for_that_host()
    {
        var (clock, played) = (new VirtualClock(), new List<PlayedPulse>());
        var device = new VirtualDevice(new(), [Array.Electrodes[0].Load], 1, clock) { OnPulse = played.Add };
        foreach (var (at, sent, _) in transcript)
        {
            clock.Wait(at - clock.Now);
            Assert.NotEmpty(device.Receive(sent));
        }

        Assert.Equal(3, played.Count);
    }

    internal static ApprovedProgram Approve(Rig rig)
    {
        var stimulus = new Stimulus(new Train("E1", Pulse.Biphasic(40, 200), Timing.ByCount(100, 3)));
        return new SafetyGate(LimitProfiles.Default)
            .Review(StimulusCompiler.Compile(stimulus, Array, rig.Stimulator.Capabilities).Program)
            .Approved!;
    }

    private sealed class Replay(Queue<(byte[] Sent, byte[] Answer)> lines, VirtualClock clock) : VirtualPort(null!, clock)
    {
        protected override byte[] Exchange(ReadOnlySpan<byte> sent)
        {
            Assert.Equal(Convert.ToHexString(lines.Peek().Sent), Convert.ToHexString(sent));
            return lines.Dequeue().Answer;
        }
    }
}
