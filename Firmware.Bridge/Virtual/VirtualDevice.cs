using System.IO.Hashing;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>The device's side of the wire protocol, as docs/wire-protocol.md lays it down.</summary>
internal sealed class VirtualDevice : ISerialDevice
{
    private readonly IdentifyReply identity;
    private readonly VirtualChannel[] channels;
    private readonly BenchClock clock;
    private readonly FrameReader frames = new();
    private readonly (WireTrack Track, byte[] Bytes)?[] uploads;
    private (uint FireId, WireTrack[] Tracks, bool OnTrigger)? armed;
    private VirtualPlayback? playback;
    private DeviceFault fault;
    private double lastHeartbeatUs;
    private bool stopLoopOpen;

    public VirtualDevice(VirtualStimulatorOptions options, ElectrodeArray array, int seed, BenchClock clock)
        : this(options, [.. array.Electrodes.Select(electrode => electrode.Load)], seed, clock, array.Return?.Electrode.Load) { }

    public VirtualDevice(
        VirtualStimulatorOptions options,
        ImmutableArray<RandlesLoad> loads,
        int seed,
        BenchClock clock,
        RandlesLoad? returnLoad = null
    )
    {
        this.clock = clock;
        identity = options.Identify();
        uploads = new (WireTrack, byte[])?[identity.MaxTracks];

        // A named generator, because the sequence of System.Random may change between versions of .NET.
        var noise = new MersenneTwister(seed, threadSafe: false);
        VirtualChannel ChannelOf(RandlesLoad load, int number) =>
            new(number, load, options, identity, noise)
            {
                Return = returnLoad is null ? null : new(returnLoad, options.SlewUaPerUs),
            };
        channels = [.. loads.Take(identity.Channels).Select(ChannelOf)];
    }

    public Action<PlayedPulse>? OnPulse { get; set; }

    public OutputLog? Log { get; init; }

    /// <summary>Null while the voltage inputs are on the electrodes.</summary>
    public VoltageSense? Sense { get; init; }

    private double NowUs => clock.Now.TotalMicroseconds;

    private DeviceState State
    {
        get
        {
            if (playback?.IsWaiting == true)
            {
                return DeviceState.Waiting;
            }

            if (playback?.IsBusy(NowUs) == true)
            {
                return DeviceState.Running;
            }

            if (fault != DeviceFault.None)
            {
                return DeviceState.Fault;
            }

            return armed is not null ? DeviceState.Armed : DeviceState.Disarmed;
        }
    }

    /// <summary>Catches up with the clock, takes bytes from the host, and returns the bytes of any replies.</summary>
    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        CatchUp();
        byte[] replies = [];
        foreach (byte value in bytes)
        {
            // A reply is never answered, so a line that echoes cannot start a conversation with itself.
            if (frames.Push(value) is { Type: < Frame.ReplyBit } request)
            {
                replies =
                [
                    .. replies,
                    .. new Frame((byte)(request.Type | Frame.ReplyBit), request.Sequence, Answer(request)).Encode(),
                ];
            }
        }

        return replies;
    }

    /// <summary>Puts a tap on every channel, for an emulated scope.</summary>
    public ImmutableArray<OutputTap> Tap() => [.. channels.Select(channel => channel.Tap())];

    /// <summary>A power cycle: outputs off, and everything forgotten.</summary>
    /// <param name="cause">What the device holds as its fault afterwards.</param>
    public void Reset(DeviceFault cause = DeviceFault.None)
    {
        CatchUp();
        Halt(DeviceFault.None, NowUs);
        Array.Clear(uploads);
        (playback, fault) = (null, cause);
        SetStopLoop(stopLoopOpen);
    }

    public void SetStopLoop(bool open)
    {
        CatchUp();
        stopLoopOpen = open;
        if (open)
        {
            Halt(DeviceFault.EmergencyStop, NowUs);
        }
    }

    /// <summary>A rising edge on the trigger input.</summary>
    public void Trigger()
    {
        CatchUp();
        if (playback?.IsWaiting == true)
        {
            playback.Start(NowUs);
        }
    }

    /// <summary>A defect from now on.</summary>
    public void Plant(FaultKind kind, int channel)
    {
        CatchUp();
        channels[channel].Plant(new VirtualFault(kind, After: clock.Now));
    }

    /// <summary>The first fault is the one that stays.</summary>
    private void Halt(DeviceFault cause, double timeUs)
    {
        armed = null;
        playback?.Stop(timeUs);
        fault = fault == DeviceFault.None ? cause : fault;
    }

    private void CatchUp()
    {
        double deadlineUs = lastHeartbeatUs + identity.HeartbeatMs * 1000.0;
        playback?.PlayUntil(Math.Min(NowUs, deadlineUs));
        if (NowUs > deadlineUs)
        {
            armed = null;
            if (playback?.HasPulsesLeft == true)
            {
                Halt(DeviceFault.HeartbeatLost, deadlineUs);
            }
        }
    }

    private byte[] Answer(Frame request)
    {
        // Stop is obeyed whatever its version or body: when in doubt, off.
        if ((Command)request.Type == Command.Stop)
        {
            return Stop(latch: request.Body is not [0]);
        }

        if (request.Version != Frame.CurrentVersion)
        {
            return [(byte)Result.WrongVersion];
        }

        using var body = Body.Read(request.Body);
        return ((Command)request.Type, request.Body.Length) switch
        {
            (Command.Identify, 0) => Ok(identity.Write),
            (Command.Status, 0) => Status(),
            (Command.Heartbeat, 8) => Heartbeat(body.ReadUInt32(), body.ReadUInt32()),
            (Command.Upload, > 1) => Upload(request.Body[0], request.Body[1..]),
            (Command.Arm, 10) when request.Body[^1] <= 1 => Arm(
                body.ReadByte(),
                body.ReadUInt32(),
                body.ReadUInt32(),
                body.ReadBoolean()
            ),
            (Command.Fire, 4) => Fire(body.ReadUInt32()),
            (Command.ReadCapture, 6) => ReadCapture(body.ReadUInt32(), body.ReadUInt16()) is { } part
                ? Ok(part.Write)
                : [(byte)Result.NoSuchCapture],
            (Command.ClearFault, 0) => ClearFault(),
            var (command, _) => [(byte)(Enum.IsDefined(command) ? Result.Malformed : Result.UnknownCommand)],
        };
    }

    private static byte[] Ok(Action<BinaryWriter> write) => [(byte)Result.Ok, .. Body.Of(write)];

    private byte[] Status() =>
        Ok(
            new StatusReply(
                State,
                fault,
                playback?.FireId ?? 0,
                playback?.Pulses ?? 0,
                playback?.CapturesReady(NowUs) ?? 0,
                playback?.DroppedCaptures ?? 0
            ).Write
        );

    private CaptureReply? ReadCapture(uint number, int offset)
    {
        var part = playback?.Read(number, offset, NowUs);
        if (part is null || Sense is null)
        {
            return part;
        }

        double fromUs = playback!.TimeUs(part.StartTick + offset * part.SampleTicks);
        return Sense.Fill(part, fromUs, part.SampleTicks * identity.TickNs / 1e3, identity.AdcVoltageStepUv / 1e6);
    }

    private byte[] Heartbeat(uint fireId, uint capturesRead)
    {
        if (fireId == playback?.FireId)
        {
            lastHeartbeatUs = NowUs;
            playback.Release(capturesRead, NowUs);
        }

        return Status();
    }

    private byte[] Upload(int index, byte[] bytes)
    {
        if (State is not (DeviceState.Disarmed or DeviceState.Armed))
        {
            return [(byte)Result.WrongState];
        }

        armed = null;
        if (index >= uploads.Length)
        {
            return [(byte)Result.OutOfRange];
        }

        var track = ParseTrack(bytes);
        var result = track is null ? Result.Malformed : UploadCheck.Of(track, identity, channels.Length);
        uploads[index] = result == Result.Ok ? (track!, bytes) : null;
        return result == Result.Ok ? Status() : [(byte)result];
    }

    private static WireTrack? ParseTrack(byte[] bytes)
    {
        using var reader = Body.Read(bytes);
        try
        {
            var track = WireTrack.Read(reader);
            return reader.BaseStream.Position == bytes.Length ? track : null;
        }
        catch (EndOfStreamException)
        {
            return null;
        }
    }

    private byte[] Arm(int count, uint checksum, uint fireId, bool onTrigger)
    {
        if (State is not (DeviceState.Disarmed or DeviceState.Armed))
        {
            return [(byte)Result.WrongState];
        }

        armed = null;
        var tracks = uploads.Take(count).OfType<(WireTrack Track, byte[] Bytes)>().ToArray();
        bool mustBeAlone = tracks.Any(upload => upload.Track.Outputs.HasFlag(TrackOutputs.Held));
        if (count == 0 || tracks.DistinctBy(upload => upload.Track.Channel).Count() != count || (mustBeAlone && count > 1))
        {
            return [(byte)Result.OutOfRange];
        }

        if (Crc32.HashToUInt32([.. tracks.SelectMany(upload => upload.Bytes)]) != checksum)
        {
            return [(byte)Result.WrongChecksum];
        }

        if (fireId <= (playback?.FireId ?? 0))
        {
            return [(byte)Result.UsedFireId];
        }

        if (Sense?.Zero(NowUs) == false)
        {
            return [(byte)Result.SelfTestFailed];
        }

        armed = (fireId, [.. tracks.Select(upload => upload.Track)], onTrigger);
        lastHeartbeatUs = NowUs;
        return Status();
    }

    private byte[] Fire(uint fireId)
    {
        // The same fire again is acknowledged, and does nothing.
        if (fireId == playback?.FireId)
        {
            return Status();
        }

        if (armed is not { } program || program.FireId != fireId)
        {
            return [(byte)Result.WrongState];
        }

        armed = null;
        lastHeartbeatUs = NowUs;
        playback = new VirtualPlayback(fireId, program.Tracks, identity, channels, OnPulse, Log);
        if (!program.OnTrigger)
        {
            playback.Start(NowUs);
        }

        return Status();
    }

    private byte[] Stop(bool latch)
    {
        Halt(latch ? DeviceFault.HostTrip : DeviceFault.None, NowUs);
        return Status();
    }

    private byte[] ClearFault()
    {
        if (State is DeviceState.Running or DeviceState.Waiting)
        {
            return [(byte)Result.WrongState];
        }

        fault = stopLoopOpen ? DeviceFault.EmergencyStop : DeviceFault.None;
        return Status();
    }
}
