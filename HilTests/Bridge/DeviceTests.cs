using System.IO.Hashing;
using CsCheck;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Bridge;

/// <summary>The device's side of the wire protocol, with no driver in between.</summary>
public sealed class DeviceTests : IDisposable
{
    // Packed from docs/wire-protocol.md with Python's struct and zlib: three 50 µA pulses at 50 Hz, fire id 7.
    private const string UploadBytes =
        "000401040101010101010101010101010203010103204E010101010102010101020101010101010101010101020101010201"
        + "02010201010102030101020A084001020CFEC2010105F401C2010105CB2CD85500";
    private const string ArmBytes = "00040105020701AED95C5607010105E33C02D500";
    private const string FireBytes = "00060106020107010105CF5A272700";
    private const string FiredReply = "00050186020102020207010101010101010101010101010101010101052D70BAC700";

    private static readonly WireTrack Good = new(
        0,
        0,
        50,
        new TickPeriod(20_000, 0, 1),
        1,
        TickPeriod.None,
        1,
        1,
        new CaptureWindow(1, 3, 10, 320),
        [(-500, 450), (500, 450)]
    );

    private readonly TestBench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Bytes_packed_from_the_specification_play_and_are_answered_as_specified()
    {
        bench.Device.Receive(Convert.FromHexString(UploadBytes + ArmBytes));
        Assert.Equal(FiredReply, Convert.ToHexString(bench.Device.Receive(Convert.FromHexString(FireBytes))));
        bench.Idle();
        Assert.Equal([0, 20_000, 40_000], bench.Played.Select(pulse => pulse.OnsetTick));
        Assert.Equal(
            UploadBytes,
            Convert.ToHexString(new Frame(4, 1, [0, .. Body.Of((Good with { Repeats = 3 }).Write)]).Encode())
        );
    }

    [Fact]
    public void Any_body_survives_framing_after_any_noise()
    {
        var body = Gen.OneOf(Gen.Byte.Array[0, 512], Gen.Byte[1, 255].Array[240, 512], Gen.Byte[0, 1].Array[0, 512]);
        var reader = new FrameReader();
        foreach (
            var (bytes, noise) in Gen.Select(body, Gen.OneOf(Gen.Byte.Array[0, 50], Gen.Byte[1, 255].Array[500, 2000]))
                .Cases(4000)
        )
        {
            var frame = Assert.Single(noise.Concat(new Frame(3, 0x0101, bytes).Encode()).Select(reader.Push).OfType<Frame>());
            Assert.Equal(bytes, frame.Body);
        }
    }

    [Fact]
    public void No_damaged_frame_fires_an_armed_device()
    {
        byte[] fire = Convert.FromHexString(FireBytes)[1..^1];
        var edit = Gen.Select(Gen.Int[0, 3], Gen.Int[0, 1000], Gen.Byte);
        var flips = Enumerable
            .Range(0, fire.Length * 8)
            .Select(bit => fire.Select((b, i) => (byte)(i == bit / 8 ? b ^ (1 << bit % 8) : b)).ToArray());
        var edited = edit.Array[1, 4].Cases(50_000).Select(edits => edits.Aggregate(fire, Apply));
        bench.Device.Receive(Convert.FromHexString(UploadBytes + ArmBytes));

        // An edit that leaves the frame whole between two zeros has not damaged it.
        foreach (
            byte[] damaged in flips
                .Concat(edited)
                .Where(bytes => ((byte[])[0, .. bytes, 0]).AsSpan().IndexOf([(byte)0, .. fire, (byte)0]) < 0)
        )
        {
            Assert.Empty(bench.Device.Receive([0, .. damaged, 0]));
        }

        Assert.Equal(DeviceState.Armed, Status().State);
        Assert.Empty(bench.Played);
        Assert.NotEmpty(bench.Device.Receive([0, .. fire, 0]));
        Assert.Equal(DeviceState.Running, Status().State);
    }

    [Fact]
    public void Well_framed_nonsense_is_answered_and_never_fires()
    {
        var body = Gen.OneOf(Gen.Byte.Array[0, 12], Gen.Byte[0, 2].Array[0, 12], Gen.Byte.Array[60, 200]);
        foreach (var (type, bytes) in Gen.Select(Gen.Byte[0, 12], body).Cases(20_000))
        {
            Send((Command)type, bytes);
        }

        bench.Idle();
        Assert.Empty(bench.Played);
    }

    [Fact]
    public void Whatever_mangled_track_the_device_accepts_is_balanced_in_range_and_in_order()
    {
        byte[] good = Body.Of((Good with { BurstPulses = 3, BurstPeriod = new TickPeriod(2000, 1, 3) }).Write);
        uint fireId = 0;
        foreach (var edits in Gen.Select(Gen.Const(0), Gen.Int[0, 1000], Gen.Byte).Array[1, 3].Cases(3000))
        {
            byte[] track = edits.Aggregate(good, Apply);
            if (
                Send(Command.Upload, [0, .. track]) == Result.Ok
                && Arm(track, ++fireId) == Result.Ok
                && Fire(fireId) == Result.Ok
            )
            {
                bench.Idle();
                Send(Command.ClearFault, []);
            }
        }

        Assert.InRange(fireId, 300u, 2500u);
        Assert.All(bench.Played, pulse => Assert.Equal(0, pulse.Track.Segments.Sum(s => (long)s.Weight * s.Ticks)));
        Assert.All(bench.Played, pulse =>
            Assert.InRange(pulse.Track.Segments.Max(s => Math.Abs(s.Weight * pulse.Level)), 0, short.MaxValue)
        );
        Assert.All(bench.Played.Zip(bench.Played.Skip(1)).Where(p => p.First.FireId == p.Second.FireId), p =>
            Assert.True(p.Second.OnsetTick - p.First.OnsetTick >= 900)
        );
    }

    [Fact]
    public void The_device_does_not_trust_an_upload()
    {
        Result Upload(WireTrack track) => Send(Command.Upload, [0, .. Body.Of(track.Write)]);
        Assert.Equal(Result.Ok, Upload(Good));
        Assert.Equal(Result.Unbalanced, Upload(Good with { Segments = [(-500, 450), (500, 449)] }));
        WireTrack[] outOfRange =
        [
            Good with
            {
                LastLevel = 66,
            },
            Good with
            {
                Channel = 16,
            },
            Good with
            {
                Repeats = 0,
            },
            Good with
            {
                Segments = [],
            },
            Good with
            {
                Segments = [(-500, 4), (500, 4)],
            },
            Good with
            {
                Period = new TickPeriod(959, 0, 1),
            },
            Good with
            {
                Period = new TickPeriod(20_000, 1, 0),
            },
            Good with
            {
                BurstPulses = 11,
                BurstPeriod = new TickPeriod(2000, 0, 1),
            },
            Good with
            {
                Window = new CaptureWindow(0, 3, 10, 320),
            },
        ];
        Assert.All(outOfRange, track => Assert.Equal(Result.OutOfRange, Upload(track)));
        Assert.Equal(Result.OutOfRange, Arm(Body.Of(Good.Write), 1));
    }

    [Fact]
    public void Only_the_program_that_the_host_means_can_be_armed_and_only_its_id_fires_it()
    {
        Assert.Equal(Result.WrongState, Fire(1));
        Send(Command.Upload, [0, .. Body.Of(Good.Write)]);
        Assert.Equal(Result.WrongChecksum, Arm(Body.Of((Good with { Repeats = 2 }).Write), 1));
        Assert.Equal(Result.Ok, Arm(Body.Of(Good.Write), 1));
        Assert.Equal(Result.WrongState, Fire(2));
        Send(Command.Upload, [0, .. Body.Of(Good.Write)]);
        Assert.Equal(Result.WrongState, Fire(1));
        bench.Idle();
        Assert.Empty(bench.Played);
    }

    [Fact]
    public void A_fire_id_works_once_even_if_the_whole_exchange_is_replayed()
    {
        for (int replay = 0; replay < 3; replay++)
        {
            bench.Device.Receive(Convert.FromHexString(UploadBytes + ArmBytes + FireBytes + FireBytes));
            bench.Idle();
        }

        Assert.Equal(3, bench.Played.Count);
    }

    [Fact]
    public void Without_heartbeats_it_stops_within_200_ms_and_latches()
    {
        Start();
        bench.Idle();
        Assert.InRange(bench.Played.Count, 10, 11);
        Assert.Equal((DeviceState.Fault, DeviceFault.HeartbeatLost), (Status().State, Status().Fault));
        Assert.Equal(Result.WrongState, Arm(Body.Of(Good.Write), 2));
    }

    [Fact]
    public void An_arming_expires()
    {
        bench.Device.Receive(Convert.FromHexString(UploadBytes + ArmBytes));
        bench.Clock.Wait(TimeSpan.FromMilliseconds(201));
        Assert.Equal(Result.WrongState, Fire(7));
    }

    [Fact]
    public void A_stop_in_mid_pulse_lets_that_pulse_finish_and_starts_no_other()
    {
        Start();
        bench.Clock.Wait(TimeSpan.FromMicroseconds(20_200));
        Send(Command.Stop, [0]);
        Assert.Equal(DeviceState.Running, Status().State);
        bench.Clock.Wait(TimeSpan.FromMicroseconds(800));
        Assert.Equal((DeviceState.Disarmed, 2ul), (Status().State, Status().Pulses));
        bench.Idle();
        Assert.Equal(2, bench.Played.Count);
    }

    [Fact]
    public void Another_version_is_refused_but_its_stop_is_obeyed()
    {
        Start();
        Assert.Equal(Result.WrongVersion, (Result)Reply(new Frame((byte)Command.Status, 1, [], Version: 2))[0]);
        Reply(new Frame((byte)Command.Stop, 1, [0], Version: 2));
        bench.Idle();
        Assert.Single(bench.Played);
    }

    /// <summary>Overwrites, drops, inserts or cuts off at one place.</summary>
    private static byte[] Apply(byte[] bytes, (int Kind, int Place, byte Value) edit)
    {
        int i = edit.Place % Math.Max(1, bytes.Length);
        return bytes.Length == 0
            ? bytes
            : edit.Kind switch
            {
                0 => [.. bytes[..i], edit.Value, .. bytes[(i + 1)..]],
                1 => [.. bytes[..i], .. bytes[(i + 1)..]],
                2 => [.. bytes[..i], edit.Value, .. bytes[i..]],
                _ => bytes[..i],
            };
    }

    private void Start()
    {
        Send(Command.Upload, [0, .. Body.Of(Good.Write)]);
        Arm(Body.Of(Good.Write), 1);
        Assert.Equal(Result.Ok, Fire(1));
    }

    private Result Arm(byte[] track, uint fireId) =>
        Send(Command.Arm, [1, .. Crc32.Hash(track), .. BitConverter.GetBytes(fireId)]);

    private Result Fire(uint fireId) => Send(Command.Fire, BitConverter.GetBytes(fireId));

    private StatusReply Status() => StatusReply.Read(Body.Read(Reply(new Frame((byte)Command.Status, 1, []))[1..]));

    private Result Send(Command command, byte[] body) => (Result)Reply(new Frame((byte)command, 1, body))[0];

    private byte[] Reply(Frame request) => Frame.Decode(bench.Device.Receive(request.Encode()).AsSpan(1..^1))!.Body;
}
