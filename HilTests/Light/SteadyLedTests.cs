using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Bridge;
using RetinaHil.HilTests.Firmware;
using RetinaHil.Models.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

/// <summary>Judged by the gate's pin, on the firmware's twin and on the real image in its emulator.</summary>
[Trait("Speed", "Slow")]
public sealed class SteadyLedTests(ITestOutputHelper output)
{
    /// <summary>RETINAHIL_STEADY_S sets the seconds on the real image, for a longer run.</summary>
    [Theory]
    [InlineData(false, 180)]
    [InlineData(false, 0.1)]
    [InlineData(true, 1.2)]
    public void Steady_light_has_two_edges_and_is_counted_in_periods_of_up_to_a_second(bool image, double seconds)
    {
        seconds =
            image && int.TryParse(Environment.GetEnvironmentVariable("RETINAHIL_STEADY_S"), out int longer) ? longer : seconds;
        using var bench = new LedTests.Bench(image);
        var delivery = bench.Rig.Play(Steady(seconds).Approved(), _ => { });
        Assert.Equal(new Delivery(DeliveryOutcome.Completed, (long)Math.Ceiling(seconds), 0, null), delivery);
        double[] edges = bench.Board.Edges(OutputChange.Light);
        Assert.Equal(2, edges.Length);
        output.WriteLine($"On for {edges[1] - edges[0]:F2} µs");
        Assert.Equal(seconds * 1e6, edges[1] - edges[0], 1.5);
        Assert.Equal(edges, bench.Board.Edges(OutputChange.Trigger));
        Assert.Empty(bench.Board.Pulses);
    }

    [Theory]
    [InlineData(false, 2_500)]
    [InlineData(true, 0)]
    public void Steady_light_is_dark_within_250_ms_of_losing_the_host(bool image, int cutAtMs)
    {
        Cable? cable = null;
        using var bench = new LedTests.Bench(image, board => cable = new(board));
        var delivery = bench.Rig.Play(
            Steady(600).Approved(),
            _ => { },
            shown => cable!.IsCut = shown.TotalMilliseconds >= cutAtMs
        );
        double[] edges = bench.Board.Edges(OutputChange.Light);
        Assert.Equal(2, edges.Length);
        output.WriteLine($"Dark {(edges[1] - cable!.LastSentUs) / 1e3:F1} ms after the host's last word");
        Assert.InRange(edges[1] - cable.LastSentUs, 200_000, 250_000);
        Assert.Equal(edges, bench.Board.Edges(OutputChange.Trigger));
        Assert.Equal((DeliveryOutcome.Unknown, 0), (delivery.Outcome, bench.Dac.Share(3)));
    }

    /// <summary>A stop waits for the next poll on virtual time. A lost interrupt shows when the next period is due.</summary>
    [Theory]
    [InlineData(false, "stop", 21)]
    [InlineData(true, "stop", 21)]
    [InlineData(true, "emergency stop", 1.1)]
    [InlineData(true, "hang", 11)]
    [InlineData(true, "lost interrupt", 1000)]
    public void Every_stop_ends_steady_light(bool image, string cause, double withinMs)
    {
        using var bench = new LedTests.Bench(image);
        using var stop = new CancellationTokenSource();
        Action happen = cause switch
        {
            "stop" => stop.Cancel,
            "hang" => bench.Board.Hang,
            "lost interrupt" => () => ((FirmwareTarget)bench.Board).LoseInterrupt(0),
            _ => () => bench.Board.SetStopLoop(true),
        };
        double? atUs = null;
        void Once(TimeSpan shown)
        {
            if (atUs is null && shown.TotalMilliseconds > 60)
            {
                atUs = bench.Board.Clock.NowUs;
                happen();
            }
        }

        var delivery = bench.Rig.Play(Steady(3).Approved(), _ => { }, Once, stop.Token);
        double[] edges = bench.Board.Edges(OutputChange.Light);
        Assert.Equal(2, edges.Length);
        Assert.InRange(edges[1] - atUs!.Value, 0, withinMs * 1e3);
        Assert.Equal(edges, bench.Board.Edges(OutputChange.Trigger));
        Assert.Equal(cause == "hang" ? null : 1, delivery.Pulses);
        Assert.Equal(cause == "stop", delivery.Trip is null);
    }

    [Fact]
    public void A_board_with_the_first_firmware_plays_pulses_and_is_refused_for_steady_light()
    {
        using var bench = new LedTests.Bench(image: false, board => new FirstFirmware(board));
        var pulses = Pulsed(new FullField(), 1, 48, 10, 0.2).On(LedTests.Device);
        bench.Rig.Check(pulses);
        Assert.Equal(DeliveryOutcome.Completed, bench.Rig.Play(pulses.Approved(), _ => { }).Outcome);
        foreach (var program in new[] { Steady(0.049), Steady(60), Pulsed(new FullField(), 1, 10, 100, 1).On(LedTests.Device) })
        {
            string message = Assert.Throws<DeviceException>(() => bench.Rig.Check(program)).Message;
            Assert.Contains("firmware 0.1.0, which cannot hold steady light", message);
        }

        Assert.Equal(DeliveryOutcome.NotFired, bench.Rig.Play(Steady(60).Approved(), _ => { }).Outcome);
        Assert.Equal(4, bench.Board.Edges(OutputChange.Light).Length);
    }

    [Fact]
    public void A_source_that_does_not_claim_to_hold_steady_light_is_not_given_any() =>
        Assert.Throws<LightException>(() =>
            new LightStimulus(new FullField(), 1, 2e6).On(LedTests.Device with { HoldsSteadyLight = false })
        );

    private static LightProgram Steady(double seconds) =>
        new LightStimulus(new FullField(), 1, seconds * 1e6).On(LedTests.Device);

    private sealed class Cable(Target board) : ISerialDevice
    {
        public bool IsCut { get; set; }

        public double LastSentUs { get; private set; }

        public byte[] Receive(ReadOnlySpan<byte> bytes)
        {
            LastSentUs = IsCut || bytes.IsEmpty ? LastSentUs : board.Clock.NowUs;
            return IsCut ? [] : board.Receive(bytes);
        }
    }

    /// <summary>Its identity ends before the field that lists the outputs.</summary>
    private sealed class FirstFirmware(Target board) : ISerialDevice
    {
        private readonly FrameReader frames = new();

        public byte[] Receive(ReadOnlySpan<byte> bytes) =>
            [
                .. board
                    .Receive(bytes)
                    .Select(value => frames.Push(value) is { } reply ? Aged(reply).Encode() : [])
                    .SelectMany(b => b),
            ];

        private static Frame Aged(Frame reply)
        {
            if (reply.Type != ((byte)Command.Identify | Frame.ReplyBit))
            {
                return reply;
            }

            const int FirstIdentityBytes = 118;
            var identity = IdentifyReply.Read(Body.Read(reply.Body[1..])) with { Firmware = "0.1.0", MaxPulseTicks = 48_000 };
            return new(reply.Type, reply.Sequence, [0, .. Body.Of(identity.Write)[..FirstIdentityBytes]]);
        }
    }
}
