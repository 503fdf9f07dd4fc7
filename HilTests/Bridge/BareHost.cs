using System.IO.Hashing;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Bridge;

/// <summary>Speaks to a target frame by frame, with no driver, no Safety and no retries.</summary>
internal sealed class BareHost(Target target)
{
    /// <summary>Fifty pulses at 50 Hz, which every device can play.</summary>
    public static readonly WireTrack Good = new(
        0,
        0,
        50,
        new TickPeriod(20_000, 0, 1),
        1,
        TickPeriod.None,
        1,
        1,
        new CaptureWindow(1, 8, 10, 132),
        [(-500, 450), (500, 450)]
    );

    public IdentifyReply Identity => IdentifyReply.Read(Ask(Command.Identify));

    public StatusReply Status => StatusReply.Read(Ask(Command.Status));

    public Result Upload(WireTrack track, int index = 0) => Send(Command.Upload, [(byte)index, .. Body.Of(track.Write)]);

    public Result Arm(byte[] tracks, uint fireId, int count = 1, byte onTrigger = 0) =>
        Send(Command.Arm, [(byte)count, .. Crc32.Hash(tracks), .. BitConverter.GetBytes(fireId), onTrigger]);

    public Result Fire(uint fireId) => Send(Command.Fire, BitConverter.GetBytes(fireId));

    public void Heartbeat(uint capturesRead = 0, uint fireId = 1) =>
        Ask(Command.Heartbeat, [.. BitConverter.GetBytes(fireId), .. BitConverter.GetBytes(capturesRead)]);

    /// <summary>Uploads, arms and fires.</summary>
    public void Start(WireTrack[] tracks, uint fireId = 1, byte onTrigger = 0)
    {
        Assert.All(tracks.Index(), track => Assert.Equal(Result.Ok, Upload(track.Item, track.Index)));
        Assert.Equal(Result.Ok, Arm([.. tracks.SelectMany(track => Body.Of(track.Write))], fireId, tracks.Length, onTrigger));
        Assert.Equal(Result.Ok, Fire(fireId));
    }

    public Result Send(Command command, params byte[] body) => (Result)Reply(new Frame((byte)command, 1, body))[0];

    public BinaryReader Ask(Command command, params byte[] body)
    {
        var reader = Body.Read(Reply(new Frame((byte)command, 1, body)));
        Assert.Equal(Result.Ok, (Result)reader.ReadByte());
        return reader;
    }

    public byte[] Reply(Frame request) => Frame.Decode(Exchange(request.Encode()).AsSpan(1..^1))!.Body;

    /// <summary>Sends bytes, and waits for that many frames to come back.</summary>
    public byte[] Exchange(byte[] bytes, int replies = 1)
    {
        List<byte> received = [.. target.Receive(bytes)];
        for (double giveUpUs = target.Clock.NowUs + 50_000; received.Count(value => value == 0) < 2 * replies;)
        {
            Assert.True(target.Clock.NowUs < giveUpUs, "The device does not answer within the host's time-out.");
            target.Clock.WaitUs(250);
            received.AddRange(target.Receive([]));
        }

        return [.. received];
    }
}
