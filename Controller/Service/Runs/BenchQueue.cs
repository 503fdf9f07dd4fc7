using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Live;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>
/// Decides which run may fire next. It holds the waiting runs, the armed state, the latched fault and the stop. All of this is
/// in memory, so after a restart the queue is empty and the bench is disarmed. Its lock is never held during disk or device
/// I/O, so a stop is never delayed.
/// </summary>
internal sealed class BenchQueue(ServiceOptions options, Feed feed, RemoteParticipant remote, ServiceMetrics metrics)
{
    public const int Capacity = 16;

    private readonly object sync = new();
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
    /// The number of stops so far. A request notes it on arrival, and is refused if it has changed before the request takes
    /// effect.
    /// </summary>
    public long Stops => Interlocked.Read(ref stops);

    public Status Status
    {
        get
        {
            lock (sync)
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
    /// The time for which the bench stays armed, or null. It uses whichever of two clocks has advanced more, because the date
    /// can be set back and the monotonic clock stops while a laptop sleeps.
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
            metrics.Stops.Inc();
            DisarmAndDropWaiting("A stop came before its turn.");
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
        lock (sync)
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

    /// <summary>Queues a run. If <see cref="EnsureRoom"/> no longer passes, the run is dropped at once.</summary>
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

    /// <summary>The state of a playing or waiting run. Null for a run that has ended or is not known.</summary>
    public (RunState State, string Protocol)? Find(string runId)
    {
        lock (sync)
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
    /// Waits for the next run, which is either to be played or has been dropped. The caller must then call
    /// <see cref="Finish"/>. Null when the service ends.
    /// </summary>
    public (Submission Run, string? DroppedFor, CancellationToken Stop)? Next()
    {
        lock (sync)
        {
            while (waiting.Count + dropped.Count == 0 && !closed)
            {
                Monitor.Wait(sync);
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
            PublishStatus();
            return (run, null, playing.Value.Stop.Token);
        }
    }

    /// <summary>Notes the run's progress. The next <see cref="Tick"/> publishes it.</summary>
    public void Report(int step, double share)
    {
        lock (sync)
        {
            var (progress, stop) = playing!.Value;
            playing = (progress with { Step = step, Share = double.IsFinite(share) ? share : 0 }, stop);
        }
    }

    /// <param name="latch">The fault to latch, or null.</param>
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
            DisarmAndDropWaiting("A fault came before its turn.");
        });

    public void Unlatch() => Change(() => fault = null);

    public void SetBroker(BrokerState state) => Change(() => broker = state);

    /// <summary>Publishes what changes with time alone: a run's progress, and the end of the armed period.</summary>
    public void Tick()
    {
        lock (sync)
        {
            bool expired = Expire();
            if (expired || playing is not null)
            {
                PublishStatus(isDroppable: !expired);
            }
        }
    }

    /// <summary>Stops the bench, and refuses all later requests.</summary>
    public void Close() =>
        Change(() =>
        {
            closed = true;
            playing?.Stop.Cancel();
            DisarmAndDropWaiting("The service ended before its turn.");
        });

    private void EnsureUsable(long stopsBefore)
    {
        if (closed || stops != stopsBefore)
        {
            throw RequestException.Conflict(closed ? "The service is ending." : "A stop overtook this request.");
        }

        if (fault is not null)
        {
            throw RequestException.Conflict($"A fault is latched. Fix its cause and clear it. {fault}");
        }
    }

    /// <summary>
    /// Whether the armed period has just ended. Waiting runs are then dropped, so that arming again cannot fire them.
    /// </summary>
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
            DisarmAndDropWaiting("The arm ran out before its turn.");
        }

        return wasArmed;
    }

    private void DisarmAndDropWaiting(string why)
    {
        arm = null;
        dropped.AddRange(waiting.Select(run => (run, why)));
        waiting.Clear();
    }

    private void Change(Action change)
    {
        lock (sync)
        {
            change();
            Monitor.PulseAll(sync);
            PublishStatus();
        }
    }

    private void PublishStatus(bool isDroppable = false) => feed.Publish(LiveEvent.Of(Status, isDroppable));
}
