using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A pulse that the virtual device put out, for judging it from outside.</summary>
internal readonly record struct PlayedPulse(uint FireId, WireTrack Track, uint Index, long OnsetTick, int Level);

/// <summary>One fired program as it plays: its pulses in time order, and the captures that wait to be read.</summary>
internal sealed class VirtualPlayback(
    uint fireId,
    WireTrack[] tracks,
    IdentifyReply device,
    VirtualChannel[] channels,
    Action<PlayedPulse>? observer,
    OutputLog? log
)
{
    private readonly PriorityQueue<TrackCursor, (double OpenUs, int Channel)> upcoming = new();
    private readonly List<(double ReadyUs, CaptureReply Whole)> slots = [];
    private readonly double tickUs = device.TickNs / 1e3;
    private Neighbours? neighbours;
    private TrackOutputs held;
    private uint released;
    private double originUs,
        busyUntilUs;

    public uint FireId => fireId;

    /// <summary>True until it is started or stopped.</summary>
    public bool IsWaiting { get; private set; } = true;

    public ulong Pulses { get; private set; }

    public uint DroppedCaptures { get; private set; }

    public bool HasPulsesLeft => IsWaiting || upcoming.Count > 0;

    public bool IsBusy(double nowUs) => HasPulsesLeft || nowUs < busyUntilUs;

    public uint CapturesReady(double nowUs) => released + (uint)slots.TakeWhile(slot => slot.ReadyUs <= nowUs).Count();

    public void Start(double nowUs)
    {
        // Tick 0 comes late enough for the first capture windows to open before it.
        originUs = nowUs + tracks.Max(LeadUs);
        IsWaiting = false;
        neighbours = new Neighbours(tracks, originUs, channel => tickUs * channels[channel].TimeStretch(originUs));
        foreach (var track in tracks)
        {
            Queue(new TrackCursor(track));
        }
    }

    /// <summary>Plays every pulse that begins by then. Each is played whole, so none can be cut.</summary>
    public void PlayUntil(double timeUs)
    {
        while (upcoming.TryPeek(out var cursor, out var due) && due.OpenUs <= timeUs)
        {
            upcoming.Dequeue();
            Play(cursor, due.OpenUs);
            if (cursor.MoveNext())
            {
                Queue(cursor);
            }
        }
    }

    public void Stop(double nowUs)
    {
        IsWaiting = false;
        upcoming.Clear();
        log?.Darken(nowUs);
        log?.Mark(held & TrackOutputs.Trigger, nowUs, 0);
        held = TrackOutputs.None;
    }

    /// <summary>Frees the slots of the captures that the host has read.</summary>
    public void Release(uint read, double nowUs)
    {
        int count = (int)Math.Max(0, (long)Math.Min(read, CapturesReady(nowUs)) - released);
        slots.RemoveRange(0, count);
        released += (uint)count;
    }

    /// <summary>When a tick is, on the bench's clock.</summary>
    public double TimeUs(long tick) => originUs + tick * tickUs;

    public CaptureReply? Read(uint number, int offset, double nowUs)
    {
        var whole = number >= released && number < CapturesReady(nowUs) ? slots[(int)(number - released)].Whole : null;
        return whole is not null && offset < whole.Samples
            ? whole with
            {
                Pairs = whole.Pairs[(2 * offset)..(2 * Math.Min(whole.Samples, offset + CaptureReply.MaxPairs))],
            }
            : null;
    }

    private double LeadUs(WireTrack track) => (double)track.Window.LeadSamples * track.Window.SampleTicks * tickUs;

    private void Queue(TrackCursor cursor)
    {
        var track = cursor.Track;
        double onsetUs = originUs + cursor.OnsetTick * tickUs * channels[track.Channel].TimeStretch(originUs);
        upcoming.Enqueue(cursor, (onsetUs - LeadUs(track), track.Channel));
    }

    /// <summary>Raises a track's held outputs with the first pulse of a burst, and lowers them with the last.</summary>
    private void Hold(WireTrack track, uint pulse, double onsetUs)
    {
        uint inBurst = pulse % track.BurstPulses;
        if (inBurst == 0)
        {
            held = track.Outputs & ~TrackOutputs.Held;
            log?.Mark(held, onsetUs, 1);
        }
        else if (inBurst == track.BurstPulses - 1)
        {
            log?.Mark(held, onsetUs, 0);
            held = TrackOutputs.None;
        }
    }

    private void Play(TrackCursor cursor, double openUs)
    {
        var track = cursor.Track;
        if (track.Outputs.HasFlag(TrackOutputs.Held))
        {
            Hold(track, cursor.Pulse, openUs + LeadUs(track));
        }

        short[]? pairs = cursor.IsCaptured && slots.Count < device.CaptureSlots ? new short[2 * track.Window.Samples] : null;
        double closedUs = channels[track.Channel].Play(track, cursor.Level, openUs, pairs, log, neighbours!);
        busyUntilUs = Math.Max(busyUntilUs, closedUs);
        Pulses++;
        observer?.Invoke(new PlayedPulse(FireId, track, cursor.Pulse, cursor.OnsetTick, cursor.Level));
        if (pairs is not null)
        {
            long startTick = (long)Math.Round((openUs - originUs) / tickUs);
            slots.Add(
                (
                    closedUs,
                    new CaptureReply(
                        track.Channel,
                        cursor.Pulse,
                        startTick,
                        track.Window.SampleTicks,
                        track.Window.Samples,
                        CurrentShift: 0,
                        CaptureFlaws.None,
                        pairs
                    )
                )
            );
        }
        else if (cursor.IsCaptured)
        {
            DroppedCaptures++;
        }
    }
}
