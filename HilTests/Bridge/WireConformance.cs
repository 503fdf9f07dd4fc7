using CsCheck;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using static RetinaHil.HilTests.Bridge.BareHost;

namespace RetinaHil.HilTests.Bridge;

/// <summary>The device's side of the wire protocol, with no driver in between.</summary>
public abstract class WireConformance : Conformance
{
    // Packed from docs/wire-protocol.md with Python's struct and zlib: three pulses of 500 codes at 50 Hz, fire id 7.
    private const string UploadBytes =
        "000401040101010101010101010101010203010103204E01010101010201010102010101010101010101010102010101020102"
        + "010201010102080101020A028406020CFEC2010105F401C20101010101059C8E79C100";
    private const string ArmBytes = "0004010502070195D57B0C0701010105B03910B700";
    private const string FireBytes = "00060106020107010105CF5A272700";
    private const string FiredReply = "00050186020102020207010101010101010101010101010101010101052D70BAC700";

    [Fact]
    public void It_starts_disarmed_with_every_output_off()
    {
        Device.Idle();
        Assert.Equal(new StatusReply(DeviceState.Disarmed, DeviceFault.None, 0, 0, 0, 0), Host.Status);
        Assert.True(Host.Identity is { IsUsable: true, Simulated: true });
        Assert.Empty(Device.Changes);
    }

    [Fact]
    public void Bytes_packed_from_the_specification_play_and_are_answered_as_specified()
    {
        UploadAndArm();
        Assert.Equal(FiredReply, Convert.ToHexString(Host.Exchange(Convert.FromHexString(FireBytes))));
        Device.Idle();
        Assert.Equal([0, 20_000, 40_000], Device.Pulses.Select(pulse => Math.Round(pulse.OnsetUs - Device.Pulses[0].OnsetUs)));
        Assert.All(Device.Pulses, pulse => Assert.Equal([0, -500, 500, 0], pulse.Codes));
        Assert.Equal(
            UploadBytes,
            Convert.ToHexString(new Frame(4, 1, [0, .. Body.Of((Good with { Repeats = 3 }).Write)]).Encode())
        );
    }

    [Fact]
    public void A_request_of_any_length_is_found_after_any_noise()
    {
        var body = Gen.OneOf(Gen.Byte.Array[0, 512], Gen.Byte[1, 255].Array[240, 512], Gen.Byte[0, 1].Array[0, 512]);
        var noise = Gen.OneOf(Gen.Byte.Array[0, 50], Gen.Byte[1, 255].Array[500, 2000]);
        foreach (var (bytes, before) in Gen.Select(body, noise).Cases(2000 / Thinning))
        {
            var request = new Frame(100, 0x0101, bytes);
            Assert.Equal(
                bytes,
                Assert.Single(before.Concat(request.Encode()).Select(new FrameReader().Push).OfType<Frame>()).Body
            );
            Assert.Equal(new Frame(228, 0x0101, [2]).Encode(), Host.Exchange([.. before, .. request.Encode()]));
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
        var edited = edit.Array[1, 4].Cases(50_000 / Thinning).Select(edits => edits.Aggregate(fire, Apply));

        // An edit that leaves the frame whole between two zeros has not damaged it.
        var damaged = flips
            .Concat(edited)
            .Select(bytes => (byte[])[0, .. bytes, 0])
            .Where(bytes => bytes.AsSpan().IndexOf([(byte)0, .. fire, (byte)0]) < 0);
        foreach (byte[][] batch in damaged.Chunk(200))
        {
            UploadAndArm();
            byte[] reply = Host.Exchange([
                .. batch.SelectMany(bytes => bytes),
                .. new Frame((byte)Command.Status, 9, []).Encode(),
            ]);
            Assert.Equal([(byte)Result.Ok, (byte)DeviceState.Armed], Frame.Decode(reply.AsSpan(1..^1))!.Body[..2]);
        }

        Assert.Empty(Device.Pulses);
        Host.Exchange([0, .. fire, 0]);
        Assert.Equal(DeviceState.Running, Host.Status.State);
    }

    [Fact]
    public void Well_framed_nonsense_is_answered_and_never_fires()
    {
        var body = Gen.OneOf(Gen.Byte.Array[0, 12], Gen.Byte[0, 2].Array[0, 12], Gen.Byte.Array[60, 200]);
        var results = Gen.Select(Gen.Byte[0, 12], body)
            .Cases(20_000 / Thinning)
            .Select(c => Host.Send((Command)c.Item1, c.Item2))
            .ToHashSet();
        Device.Idle();
        Assert.Empty(Device.Changes);
        Assert.Superset(new HashSet<Result> { Result.Ok, Result.UnknownCommand, Result.Malformed, Result.WrongState }, results);
    }

    [Fact]
    public void A_reply_is_never_answered()
    {
        Assert.Empty(Device.Receive(Convert.FromHexString(FiredReply)));
        Device.Clock.WaitUs(50_000);
        Assert.Empty(Device.Receive([]));
    }

    [Fact]
    public void Whatever_mangled_track_the_device_accepts_is_balanced_and_within_its_ceilings()
    {
        byte[] good = Body.Of((Good with { Repeats = 2, BurstPulses = 3, BurstPeriod = new TickPeriod(2000, 1, 3) }).Write);
        var identity = Host.Identity;
        uint fireId = 0;
        foreach (var edits in Gen.Select(Gen.Const(0), Gen.Int[0, 1000], Gen.Byte).Array[1, 3].Cases(3000 / Thinning))
        {
            byte[] track = edits.Aggregate(good, Apply);
            if (Host.Send(Command.Upload, [0, .. track]) == Result.Ok && Host.Arm(track, ++fireId) == Result.Ok)
            {
                Assert.Equal(Result.Ok, Host.Fire(fireId));
                Device.Clock.WaitUs(30_000);
                Host.Send(Command.Stop, 0);
                Device.Clock.WaitUs(1000.0 + identity.MaxPulseTicks + identity.MaxMarginTicks);
            }
        }

        Assert.InRange((int)fireId, 300 / Thinning, 2500 / Thinning);
        Assert.NotEmpty(Device.Pulses);
        Assert.All(Device.Pulses, pulse => Assert.Equal(0, pulse.NetChargeInTicks));
        Assert.All(Device.Pulses, pulse => Assert.InRange(pulse.Codes.Max(Math.Abs), 0, identity.MaxCode));
    }

    [Fact]
    public void The_device_does_not_trust_an_upload()
    {
        uint tooShort = Host.Identity.MinSegmentTicks - 1u;
        Assert.Equal(Result.Ok, Host.Upload(Good));
        Assert.Equal(Result.Unbalanced, Host.Upload(Good with { Segments = [(-500, 450), (500, 449)] }));
        Assert.Equal(Result.Malformed, Host.Send(Command.Upload, [0, .. Body.Of(Good.Write), 0]));
        void OutOfRange(WireTrack track) => Assert.Equal(Result.OutOfRange, Host.Upload(track));
        OutOfRange(Good with { Channel = 16 });
        OutOfRange(Good with { Repeats = 0 });
        OutOfRange(Good with { Segments = [] });
        OutOfRange(Good with { Outputs = (TrackOutputs)16 });
        OutOfRange(Good with { Outputs = TrackOutputs.Light | TrackOutputs.Held, BurstPulses = 1 });
        OutOfRange(Good with { Segments = [(-500, tooShort), (500, tooShort)] });
        OutOfRange(Good with { Period = new TickPeriod(1055, 0, 1) });
        OutOfRange(Good with { Period = new TickPeriod(20_000, 1, 0) });
        OutOfRange(Good with { BurstPulses = 11, BurstPeriod = new TickPeriod(2000, 0, 1) });
        OutOfRange(Good with { Window = Good.Window with { Stride = 0 } });
        Assert.Equal(Result.OutOfRange, Host.Arm(Body.Of(Good.Write), 1));
    }

    [Fact]
    public void Each_ceiling_that_it_reports_is_the_one_that_it_holds()
    {
        var identity = Host.Identity;
        var once = Good with { Repeats = 1 };
        void Edge(Func<int, WireTrack> beyondBy) =>
            Assert.Equal((Result.Ok, Result.OverCeiling), (Host.Upload(beyondBy(0)), Host.Upload(beyondBy(1))));

        Edge(by => once with { Segments = [(-1, 450), (1, 450)], LastLevel = (ushort)(identity.MaxCode + by) });
        Edge(by => once with { Segments = [(-1, 450), (1, 450)], FirstLevel = identity.MaxCode, Trim = (short)-by });
        Edge(by => once with { Trim = (short)(identity.MaxTrim + by) });
        Edge(by => once with { Segments = [(0, identity.MaxPulseTicks + (uint)by)] });
        uint fullTicks = (uint)(identity.MaxChargeCodeTicks / 10_000);
        Edge(by => once with { Segments = [(10_000, fullTicks + (uint)by), (-10_000, fullTicks + (uint)by)] });
    }

    [Fact]
    public void Only_the_program_that_the_host_means_can_be_armed_and_only_its_id_fires_it()
    {
        Assert.Equal([Result.WrongState, Result.WrongState], [Host.Fire(0), Host.Fire(1)]);
        Host.Upload(Good);
        Host.Upload(Good, 1);
        Assert.Equal(Result.OutOfRange, Host.Arm([.. Body.Of(Good.Write), .. Body.Of(Good.Write)], 1, count: 2));
        var held = Good with { Channel = 7, BurstPulses = 2, BurstPeriod = new(5000, 0, 1), Outputs = TrackOutputs.Held };
        Assert.Equal(Result.Ok, Host.Upload(held, 1));
        Assert.Equal(Result.OutOfRange, Host.Arm([.. Body.Of(Good.Write), .. Body.Of(held.Write)], 1, count: 2));
        Assert.Equal(Result.WrongChecksum, Host.Arm(Body.Of((Good with { Repeats = 2 }).Write), 1));
        Assert.Equal(Result.Malformed, Host.Arm(Body.Of(Good.Write), 1, onTrigger: 2));
        Assert.Equal(Result.Ok, Host.Arm(Body.Of(Good.Write), 1));
        Assert.Equal(Result.WrongState, Host.Fire(2));
        Host.Upload(Good);
        Assert.Equal(Result.WrongState, Host.Fire(1));
        Device.Idle();
        Assert.Empty(Device.Changes);
    }

    [Fact]
    public void A_fire_id_works_once_even_if_the_whole_exchange_is_replayed()
    {
        for (int replay = 0; replay < 3; replay++)
        {
            Host.Exchange(Convert.FromHexString(UploadBytes + ArmBytes + FireBytes + FireBytes), replies: 4);
            Device.Idle();
        }

        Assert.Equal(3, Device.Pulses.Count);
    }

    [Fact]
    public void An_arming_expires()
    {
        UploadAndArm();
        Device.Clock.WaitUs(201_000);
        Assert.Equal(Result.WrongState, Host.Fire(7));
    }

    [Fact]
    public void Another_version_is_refused_but_its_stop_is_obeyed()
    {
        Host.Start([Good]);
        FirstOnsetUs();
        Assert.Equal(Result.WrongVersion, (Result)Host.Reply(new Frame((byte)Command.Status, 1, [], Version: 2))[0]);
        Host.Reply(new Frame((byte)Command.Stop, 1, [0], Version: 2));
        Device.Idle();
        Assert.Single(Device.Pulses);
    }

    [Fact]
    public void Captures_that_find_no_slot_are_counted_and_those_that_were_read_are_freed()
    {
        uint slots = Host.Identity.CaptureSlots;
        var window = new CaptureWindow(1, 8, 2, 12);
        Host.Start([
            Good with
            {
                Repeats = slots + 5,
                Period = new TickPeriod(300, 0, 1),
                Window = window,
                Segments = [(-500, 30), (500, 30)],
            },
        ]);
        Device.Idle();
        Assert.Equal(new StatusReply(DeviceState.Disarmed, DeviceFault.None, 1, slots + 5, slots, 5), Host.Status);

        Host.Heartbeat(capturesRead: 3);
        Assert.Equal(Result.NoSuchCapture, Host.Send(Command.ReadCapture, 2, 0, 0, 0, 0, 0));
        Assert.Equal(Result.NoSuchCapture, Host.Send(Command.ReadCapture, 3, 0, 0, 0, 12, 0));
        var part = CaptureReply.Read(Host.Ask(Command.ReadCapture, 3, 0, 0, 0, 4, 0));
        Assert.Equal((3u, 12, 16, CaptureFlaws.None), (part.Pulse, part.Samples, part.Pairs.Length, part.Flaws));
        Assert.Equal(900 - 16, part.StartTick, 3.0);
    }

    [Fact]
    public void The_trim_is_added_for_as_long_as_the_electrode_is_connected()
    {
        Host.Start([Good with { Repeats = 1, Trim = -7 }]);
        Device.Idle();
        Assert.Equal([-7, -507, 493, -7], Assert.Single(Device.Pulses).Codes);
    }

    [Fact]
    public void The_trigger_output_and_the_light_follow_the_pulses_of_their_own_tracks()
    {
        var light = Good with
        {
            Channel = 1,
            StartTick = 300,
            Repeats = 2,
            Segments = [(0, 5000)],
            Outputs = TrackOutputs.Light | TrackOutputs.Shorted,
        };
        Host.Start([Good with { Repeats = 2, Outputs = TrackOutputs.Trigger }, light]);
        Device.Idle();
        double Since(double us) => Math.Round(us - Device.Pulses[0].OnsetUs);
        Assert.Equal([0, 900, 20_000, 20_900], Device.Edges(OutputChange.Trigger).Select(Since));
        Assert.Equal([300, 5300, 20_300, 25_300], Device.Edges(OutputChange.Light).Select(Since));
        Assert.Equal([0, 0], Device.Pulses.Select(pulse => pulse.Channel));
    }

    [Fact]
    public void A_program_that_waits_for_the_trigger_starts_a_fixed_time_after_its_first_edge_and_only_once()
    {
        Device.Trigger();
        Host.Start([Good with { Repeats = 2 }], onTrigger: 1);
        Device.Clock.WaitUs(150_300);
        Assert.Equal((DeviceState.Waiting, Result.WrongState), (Host.Status.State, Host.Upload(Good)));
        double dueUs = Host.Identity.StartDelayTicks + 80 + Device.Clock.NowUs;
        for (int edge = 0; edge < 3; edge++)
        {
            Device.Trigger();
            Device.Clock.WaitUs(15_000);
        }

        Device.Idle();
        Assert.Equal(2, Device.Pulses.Count);
        Assert.Equal(dueUs, Device.Pulses[0].OnsetUs, 2.0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_wait_for_the_trigger_ends_with_a_stop_or_with_the_heartbeat(bool stop)
    {
        Host.Start([Good], onTrigger: 1);
        if (stop)
        {
            Host.Send(Command.Stop, 0);
        }

        Device.Clock.WaitUs(stop ? 0 : 202_000);
        Device.Trigger();
        Device.Idle();
        Assert.Equal(stop ? DeviceFault.None : DeviceFault.HeartbeatLost, Host.Status.Fault);
        Assert.Empty(Device.Changes);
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

    private void UploadAndArm() => Host.Exchange(Convert.FromHexString(UploadBytes + ArmBytes), replies: 2);
}
