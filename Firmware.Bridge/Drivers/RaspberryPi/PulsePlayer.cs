using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

internal enum PlayerEnd
{
    Finished,
    Stopped,
    EmergencyStop,
    HostSilent,
    Overrun,

    /// <summary>The thread was away so long that the monostable disconnected the source and shorted the electrode.</summary>
    KeepAliveLapsed,
    BusFailure,
}

/// <summary>
/// Plays one track on the pulse thread, allocating nothing. It time-stamps every edge, and ends each pulse when the charge
/// that really flowed is balanced, which is not quite when the program says.
/// </summary>
internal sealed class PulsePlayer(
    Track track,
    int trim,
    PiBoard board,
    PulseThread thread,
    PiTiming timing,
    TimeSpan keepAliveTimeout
)
{
    private const long FeedNs = 2_000_000,
        HostTimeoutNs = 200_000_000,
        WatchIntervalNs = 100_000_000,
        StartDelayNs = 20_000_000;
    private const int MaxCorrections = 3;

    private readonly PulseLog[] logs = [.. Enumerable.Range(0, 16).Select(_ => new PulseLog())];
    private readonly long marginNs = timing.MinSegmentUs * 1000L * 2 / 3;
    private readonly int lastPhase = Enumerable
        .Range(0, track.Segments.Length)
        .LastOrDefault(i => track.Segments[i].Weight != 0, -1);
    private volatile int hostBeats,
        logsWritten,
        logsRead,
        pulses,
        dropped;
    private volatile bool stopAsked;
    private (int Count, long Ns) lastBeat;
    private (int Code, long SinceNs) output;
    private long fedNs,
        nextReadingNs,
        readingIntervalNs;
    private PulseLog? log;

    /// <summary>The charge that has flowed and is not yet balanced, in codes × ns.</summary>
    private long debt;

    public PlayerEnd End { get; private set; }

    public Exception? Failure { get; private set; }

    /// <summary>The latest that any edge came.</summary>
    public long WorstLateNs { get; private set; }

    public long OriginNs { get; private set; }

    public int Pulses => pulses;

    public int DroppedLogs => dropped;

    /// <summary>The oldest log that the host has not released.</summary>
    public PulseLog? NextLog => logsRead < logsWritten ? logs[logsRead % logs.Length] : null;

    public void ReleaseLog() => logsRead++;

    public void Beat() => hostBeats++;

    public void AskToStop() => stopAsked = true;

    public void Play()
    {
        try
        {
            OriginNs = (fedNs = lastBeat.Ns = thread.NowNs) + StartDelayNs;
            board.SetCode(trim);
            long stride = Math.Max(
                1,
                Math.Min(track.Schedule.Pulses / 8, WatchIntervalNs * track.Schedule.Pulses / (track.EndTick * 1000))
            );
            for (long k = 0; k < track.Schedule.Pulses && Idle(OnsetNs(k) - marginNs); k++)
            {
                PlayPulse(k, logged: k % stride == 0 || k == track.Schedule.Pulses - 1);
            }
        }
        catch (Exception failure)
        {
            (End, Failure) = (PlayerEnd.BusFailure, failure);
        }

        try
        {
            board.ForceOff();
            board.SetCode(0);
        }
        catch (Exception failure)
        {
            // The keep-alive has stopped, so the monostable does what the pins could not.
            (End, Failure) = (PlayerEnd.BusFailure, Failure ?? failure);
        }
    }

    private long OnsetNs(long pulse) => OriginNs + track.Schedule.OnsetTick(pulse) * 1000;

    /// <summary>Between pulses, which is the only place where a stop is obeyed. False if the program is to end.</summary>
    private bool Idle(long untilNs)
    {
        while (true)
        {
            long now = Feed(connected: false);
            lastBeat = lastBeat.Count == hostBeats ? lastBeat : (hostBeats, now);
            End = ReasonToEnd(now, untilNs);
            if (End != PlayerEnd.Finished || now >= untilNs)
            {
                return End == PlayerEnd.Finished;
            }

            thread.WaitUntil(Math.Min(untilNs, now + FeedNs), exactly: untilNs - now < 3 * FeedNs);
        }
    }

    /// <summary><see cref="PlayerEnd.Finished"/> if there is no reason to end early.</summary>
    private PlayerEnd ReasonToEnd(long nowNs, long untilNs)
    {
        if (End != PlayerEnd.Finished)
        {
            return End;
        }

        if (board.IsStopPressed)
        {
            return PlayerEnd.EmergencyStop;
        }

        if (stopAsked)
        {
            return PlayerEnd.Stopped;
        }

        if (nowNs - lastBeat.Ns > HostTimeoutNs)
        {
            return PlayerEnd.HostSilent;
        }

        return IsOverrun(nowNs - untilNs - marginNs + timing.WriteNs) ? PlayerEnd.Overrun : PlayerEnd.Finished;
    }

    private void PlayPulse(long pulse, bool logged)
    {
        long onsetNs = OnsetNs(pulse),
            closeNs = onsetNs + track.PulseTicks * 1000 + marginNs;
        log = logged && logsWritten - logsRead < logs.Length ? logs[logsWritten % logs.Length] : null;
        dropped += logged && log is null ? 1 : 0;
        log?.Begin(pulse, onsetNs - marginNs, onsetNs, closeNs);
        readingIntervalNs = (closeNs - onsetNs + marginNs) / PulseLog.MaxReadings;
        nextReadingNs = 0;
        board.SetConnected(true);
        board.SetTrigger(true);
        pulses++;

        // Each width counts from the edge that really came, so that a late edge does not shorten the phase after it.
        int level = track.LevelAt(pulse);
        long dueNs = onsetNs;
        for (int i = 0; i <= lastPhase && Edge(dueNs, track.Segments[i].Weight * level); i++)
        {
            dueNs =
                output.SinceNs
                + (i == lastPhase && output.Code != 0 ? Math.Max(0, -debt / output.Code) : track.Segments[i].Ticks * 1000L);
        }

        // A small remainder is carried into the next pulse's last phase. After an overrun there is no next pulse.
        int strength = Math.Abs(output.Code);
        bool live = lastPhase < 0 || Edge(dueNs, 0);
        for (int i = 0; live && i < MaxCorrections && strength > 0 && Math.Abs(debt) > strength * timing.OverrunNs; i++)
        {
            live =
                Edge(thread.NowNs + timing.WriteNs, -Math.Sign(debt) * strength) && Edge(output.SinceNs - debt / output.Code, 0);
        }

        board.SetTrigger(false);
        live = live && Hold(Math.Max(closeNs, output.SinceNs + marginNs / 2));
        board.SetConnected(false);
        logsWritten += live && log is not null ? 1 : 0;
    }

    /// <summary>False if the keep-alive has lapsed. The electrode is then discharged, and nothing is left to balance.</summary>
    private bool Edge(long dueNs, int code)
    {
        if (!Hold(dueNs - timing.WriteNs))
        {
            return false;
        }

        board.SetCode(code + trim);
        long now = thread.NowNs;
        debt += output.Code * (now - output.SinceNs);
        output = (code, now);
        log?.AddEdge(now);
        End = IsOverrun(now - dueNs) && End == PlayerEnd.Finished ? PlayerEnd.Overrun : End;
        return true;
    }

    /// <summary>Waits within a pulse, taking readings while there is time for one.</summary>
    private bool Hold(long untilNs)
    {
        for (long now = Feed(connected: true); End != PlayerEnd.KeepAliveLapsed; now = Feed(connected: true))
        {
            if (now >= untilNs)
            {
                return true;
            }

            bool reads = log is { HasRoom: true } && untilNs - now > timing.GuardNs;
            if (reads && now >= nextReadingNs)
            {
                var codes = board.Sample();

                // Stamped with the time of the voltage, which is read second and changes within a phase.
                log!.AddReading((now + 3 * thread.NowNs) / 4, codes);
                nextReadingNs = now + readingIntervalNs;
            }
            else
            {
                thread.WaitUntil(Math.Min(Math.Min(untilNs, now + FeedNs), reads ? nextReadingNs : long.MaxValue), exactly: true);
            }
        }

        return false;
    }

    /// <summary>
    /// Toggles the keep-alive when it is due, unless it has lapsed with the source connected. Returns the time.
    /// </summary>
    private long Feed(bool connected)
    {
        long now = thread.NowNs;
        if (connected && now - fedNs >= keepAliveTimeout.Ticks * 100)
        {
            End = PlayerEnd.KeepAliveLapsed;
        }
        else if (now - fedNs >= FeedNs)
        {
            board.ToggleKeepAlive();
            fedNs = now;
        }

        return now;
    }

    private bool IsOverrun(long lateNs)
    {
        WorstLateNs = Math.Max(WorstLateNs, lateNs);
        return lateNs > timing.OverrunNs;
    }
}
