using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Live;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>
/// Who may fire next: the queue, the arm, the latch and the stop. It is all in memory, under one lock that is never held
/// over a disk or a device, so a stop waits for nothing; and a restart leaves it empty and disarmed.
/// </summary>
internal sealed class BenchQueue(ServiceOptions options, Feed feed, RemoteParticipant remote, Meters meters)
{
    public const int Capacity = 16;

    private readonly object turn = new();
    private readonly List<Submission> waiting = [];
    private readonly List<(Submission Run, string Why)> dropped = [];
    private readonly bool needsArm = options.Bench.Places.Length > 0;
    private (Progress Progress, CancellationTokenSource Stop)? playing;
    private (long At, DateTimeOffset Date, TimeSpan Length)? arm;
    private BrokerState broker;
    private RunResult? last;
    private string? fault;
    private long stops;
    private bool closed;

    public bool IsSimulated { get; } = options.Bench.IsSimulated;

    /// <summary>
    /// How many stops there have been. A request notes it when it arrives, and is void if it has moved on by the time
    /// that the request would take effect.
    /// </summary>
    public long Stops => Interlocked.Read(ref stops);

    public Status Status
    {
        get
        {
            lock (turn)
            {
                var (now, left) = (options.Time.GetUtcNow(), ArmLeft);
                BenchState state;
                if (playing is { Stop.IsCancellationRequested: true })
                {
                    state = BenchState.Stopping;
                }
                else if (playing is not null)
                {
                    state = BenchState.Running;
                }
                else if (fault is not null)
                {
                    state = BenchState.Fault;
                }
                else
                {
                    state = BenchState.Idle;
                }

                return new(
                    options.Bench.Name,
                    options.Id,
                    Online: !closed,
                    IsSimulated,
                    state,
                    needsArm,
                    Armed: left is not null,
                    now + left,
                    left?.TotalSeconds,
                    fault,
                    options.Speed,
                    playing?.Progress is { } progress ? progress with { Trials = remote.Trials } : null,
                    [.. waiting.Select(run => new Queued(run.RunId, run.Name))],
                    last,
                    broker,
                    Resource.Version,
                    now
                );
            }
        }
    }

    /// <summary>
    /// By whichever clock has gone further: the date can be set back, and the stopwatch stands still while a laptop sleeps.
    /// </summary>
    private TimeSpan? ArmLeft
    {
        get
        {
            if (arm is not { } armed)
            {
                return null;
            }

            TimeSpan[] elapsed = [options.Time.GetElapsedTime(armed.At), options.Time.GetUtcNow() - armed.Date];
            var left = armed.Length - elapsed.Max();
            return left > TimeSpan.Zero ? left : null;
        }
    }

    /// <summary>Ends the run in its present pulse, drops those that wait, and disarms.</summary>
    public void Stop() =>
        Change(() =>
        {
            playing?.Stop.Cancel();
            Interlocked.Increment(ref stops);
            meters.Stops.Inc();
            Halt("A stop came before its turn.");
        });

    public void Arm(TimeSpan length, long stopsBefore) =>
        Change(() =>
        {
            EnsureUsable(stopsBefore);
            Expire();
            arm = (options.Time.GetTimestamp(), options.Time.GetUtcNow(), length);
        });

    /// <exception cref="RequestException">A run would not be taken now.</exception>
    public void EnsureRoom(long stopsBefore)
    {
        lock (turn)
        {
            EnsureUsable(stopsBefore);
            if (needsArm && ArmLeft is null)
            {
                throw RequestException.Conflict("The bench is not armed. Arm it, and send the run again.");
            }

            if (waiting.Count >= Capacity)
            {
                throw RequestException.Busy($"The queue is full, with {Capacity} runs.");
            }
        }
    }

    /// <summary>If the bench has changed its mind since <see cref="EnsureRoom"/>, the run is dropped at once.</summary>
    public void Add(Submission run, long stopsBefore) =>
        Change(() =>
        {
            try
            {
                EnsureRoom(stopsBefore);
                waiting.Add(run);
            }
            catch (RequestException late)
            {
                dropped.Add((run, late.Message));
            }
        });

    /// <summary>Null once its result is in the ledger, and for a run that is not known.</summary>
    public (RunState State, string Protocol)? Find(string runId)
    {
        lock (turn)
        {
            if (playing?.Progress is { } now && now.RunId == runId)
            {
                return (RunState.Running, now.Protocol);
            }

            if (waiting.Concat(dropped.Select(one => one.Run)).FirstOrDefault(run => run.RunId == runId) is { } queued)
            {
                return (RunState.Queued, queued.Name);
            }

            return null;
        }
    }

    /// <summary>
    /// Waits for a run to play or to write off, which <see cref="Finish"/> must follow. Null when the service ends.
    /// </summary>
    public (Submission Run, string? DroppedFor, CancellationToken Stop)? Next()
    {
        lock (turn)
        {
            while (waiting.Count + dropped.Count == 0 && !closed)
            {
                Monitor.Wait(turn);
            }

            Expire();
            if (dropped is [var (lost, why), ..])
            {
                return (lost, why, default);
            }

            if (waiting is not [var run, ..])
            {
                return null;
            }

            waiting.RemoveAt(0);
            playing = (new Progress(run.RunId, run.Name, 0, run.Steps, 0), new CancellationTokenSource());
            Announce();
            return (run, null, playing.Value.Stop.Token);
        }
    }

    /// <summary>The next <see cref="Tick"/> tells of it.</summary>
    public void Report(int step, double share)
    {
        lock (turn)
        {
            var (progress, stop) = playing!.Value;
            playing = (progress with { Step = step, Share = double.IsFinite(share) ? share : 0 }, stop);
        }
    }

    /// <param name="latch">The fault that it leaves, if any.</param>
    public void Finish(RunResult result, string? latch) =>
        Change(() =>
        {
            if (playing is { } played)
            {
                played.Stop.Dispose();
                (playing, last) = (null, result);
            }
            else
            {
                dropped.RemoveAt(0);
            }

            if (latch is not null)
            {
                Latch(latch);
            }
        });

    public void Latch(string why) =>
        Change(() =>
        {
            fault = why;
            Halt("A fault came before its turn.");
        });

    public void Unlatch() => Change(() => fault = null);

    public void SetBroker(BrokerState state) => Change(() => broker = state);

    /// <summary>Tells of what changes by itself: a run's progress, and the end of the arm.</summary>
    public void Tick()
    {
        lock (turn)
        {
            bool expired = Expire();
            if (expired || playing is not null)
            {
                Announce(isFleeting: !expired);
            }
        }
    }

    /// <summary>Stops, and takes nothing more.</summary>
    public void Close() =>
        Change(() =>
        {
            closed = true;
            playing?.Stop.Cancel();
            Halt("The service ended before its turn.");
        });

    private void EnsureUsable(long stopsBefore)
    {
        if (closed || stops != stopsBefore)
        {
            throw RequestException.Conflict(closed ? "The service is ending." : "A stop overtook this request.");
        }

        if (fault is not null)
        {
            throw RequestException.Conflict($"A fault is latched. Mend its cause and clear it. {fault}");
        }
    }

    /// <summary>Whether the arm has just run out. What waited under it is dropped, so that no later arm lets it fire.</summary>
    private bool Expire()
    {
        if (ArmLeft is not null)
        {
            return false;
        }

        bool wasArmed = arm is not null;
        arm = null;
        if (needsArm)
        {
            Halt("The arm ran out before its turn.");
        }

        return wasArmed;
    }

    private void Halt(string why)
    {
        arm = null;
        dropped.AddRange(waiting.Select(run => (run, why)));
        waiting.Clear();
    }

    private void Change(Action change)
    {
        lock (turn)
        {
            change();
            Monitor.PulseAll(turn);
            Announce();
        }
    }

    private void Announce(bool isFleeting = false) => feed.Publish(LiveEvent.Of(Status, isFleeting));
}
