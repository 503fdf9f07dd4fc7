using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Led;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Bridge;
using RetinaHil.HilTests.Firmware;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

/// <summary>On the firmware's twin, and on the real image in its emulator.</summary>
public sealed class LedTests
{
    internal static readonly LightDevice Device = GatedLed.DataSheet(
        2000,
        880,
        new("a straight line", [new(0, 0), new(4000, 4)])
    );

    [Theory]
    [InlineData(false, 9800, 30, 4)]
    [InlineData(true, 9800, 30, 4)]
    [InlineData(true, 20, 900, 30)]
    [InlineData(true, 48_000, 10, 1)]
    [InlineData(true, 48_001, 20, 3)]
    [InlineData(false, 700_000, 1, 3)]
    public void The_firmware_times_the_gate_and_the_dac_holds_the_level_meanwhile(
        bool image,
        int widthUs,
        double hertz,
        int pulses
    )
    {
        using var bench = new Bench(image);
        var shares = new List<double>();
        var light = Pulsed(new FullField(), 2.048, widthUs / 1e3, hertz, pulses / hertz).On(Device).Approved();
        var delivery = bench.Rig.Play(light, _ => { }, _ => shares.Add(bench.Dac.Share(3)));
        Assert.Equal(new Delivery(DeliveryOutcome.Completed, pulses, 0, null), delivery);
        Assert.Equal([0.5], shares.Distinct());
        Assert.Equal(0, bench.Dac.Share(3));
        double[] edges = bench.Board.Edges(OutputChange.Light);
        Assert.Equal(2 * pulses, edges.Length);
        Assert.All(edges, (us, i) => Assert.Equal(i / 2 * Math.Ceiling(1e6 / hertz) + i % 2 * widthUs, us - edges[0], 1.5));
        Assert.Empty(bench.Board.Pulses);
    }

    [Theory]
    [InlineData(false, "emergency stop")]
    [InlineData(true, "emergency stop")]
    [InlineData(true, "heartbeat")]
    [InlineData(false, "reset")]
    public void A_fault_drops_the_gate_and_the_level(bool image, string cause)
    {
        using var bench = new Bench(image);
        Action happen = cause switch
        {
            "heartbeat" => bench.Board.Idle,
            "reset" => bench.Board.Reset,
            _ => () => bench.Board.SetStopLoop(true),
        };
        var delivery = bench.Rig.Play(
            Pulsed(new FullField(), 1, 40, 20, 5).On(Device).Approved(),
            _ => { },
            played => (played.TotalMilliseconds > 50 ? happen : null)?.Invoke()
        );
        Assert.Contains(cause, delivery.Trip!.Message);
        bench.Board.Idle();
        int edges = bench.Board.Edges(OutputChange.Light).Length;
        Assert.Equal((0, 0.0), (edges % 2, bench.Dac.Share(3)));
        Assert.InRange(edges, 2, 12);
    }

    [Fact]
    public void If_the_level_cannot_be_set_nothing_lights()
    {
        using var bench = new Bench(image: false);
        bench.Dac.Failure = new IOException("bus error");
        Assert.Equal(
            DeliveryOutcome.NotFired,
            bench.Rig.Play(Pulsed(new FullField(), 1, 5, 60, 1).On(Device).Approved(), _ => { }).Outcome
        );
        bench.Board.Idle();
        Assert.Empty(bench.Board.Edges(OutputChange.Light));
    }

    /// <summary>The real driver on a board and an emulated DAC.</summary>
    internal sealed class Bench : IDisposable
    {
        /// <param name="cable">Makes what lies between the driver and the board.</param>
        public Bench(bool image, Func<Target, ISerialDevice>? cable = null)
        {
            Board = image ? new FirmwareTarget(new(ElectrodeArray.ArgusI())) : new VirtualTarget(new(ElectrodeArray.ArgusI()));
            var port = new VirtualPort(cable?.Invoke(Board) ?? Board, Board.Clock);
            Rig = new(new GatedLed(Device, WireStimulator.Connect(port, Board.Clock), Dac, 3), Board.Clock, new());
        }

        public EmulatedAd5328 Dac { get; } = new(PiHardware.DacSettings(0), _ => { }, () => { });

        public Target Board { get; }

        public LightRig Rig { get; }

        public void Dispose()
        {
            Rig.Dispose();
            Board.Dispose();
        }
    }
}
