using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller;

/// <param name="Reaction">From the start of the trial's last interval.</param>
internal sealed record Reply(ParticipantKey Key, TimeSpan Reaction);

/// <summary>
/// A person's side of a procedure. A subclass passes the cues on, and calls <c>Press</c> from any thread.
/// Its trials run in real time, even on a simulated bench.
/// </summary>
public abstract class Responder : IDisposable
{
    /// <summary>
    /// The <see cref="Name"/> to give if a model answers. The record and the report then say that it was simulated.
    /// </summary>
    public const string SimulatedObserver = ProcedureRecord.Simulated;

    /// <summary>Nobody sees and presses faster than this, so an earlier press is no answer to the stimulus.</summary>
    private static readonly TimeSpan Quickest = TimeSpan.FromMilliseconds(150);

    private readonly TimeProvider time;
    private readonly Lock turn = new();
    private readonly CancellationTokenSource stop = new();
    private readonly ManualResetEventSlim answered = new(),
        running = new(true);
    private (int Trial, long Since)? open;
    private Reply? reply;
    private bool asked;
    private string? failure;

    /// <summary>Makes a responder for one run.</summary>
    protected Responder()
        : this(TimeProvider.System) { }

    private protected Responder(TimeProvider time) => this.time = time;

    /// <summary>What the record calls it, such as "keyboard".</summary>
    public abstract string Name { get; }

    /// <summary>What the trials are timed by. A person needs real time even where the bench is virtual.</summary>
    internal BenchClock Clock { get; init; } = new WallClock();

    internal CancellationToken Stopped => stop.Token;

    internal bool IsPaused => !running.IsSet;

    /// <summary>Why it stopped by itself, as a sentence; null if it has not.</summary>
    internal string? Failure => Volatile.Read(ref failure);

    /// <summary>Stops the run, since the person may no longer be able to.</summary>
    /// <param name="cause">What went wrong, such as "The button box was unplugged". The record keeps it.</param>
    public void Fail(string cause)
    {
        Interlocked.CompareExchange(ref failure, $"{cause}, which counts as a stop.", null);
        Press(ParticipantKey.Stop);
    }

    /// <summary>An answer counts from 150 ms into a trial's last interval, and only the first does.</summary>
    /// <param name="key">What was pressed.</param>
    /// <param name="trial">The trial that it is meant for, where the sender knows.</param>
    /// <returns>Whether it counted.</returns>
    public bool Press(ParticipantKey key, int? trial = null)
    {
        try
        {
            switch (key)
            {
                case ParticipantKey.Stop:
                    stop.Cancel();
                    return true;
                case ParticipantKey.Pause:
                    running.Reset();
                    return true;
                case ParticipantKey.Resume:
                    running.Set();
                    return true;
                default:
                    return key is ParticipantKey.YesOrFirst or ParticipantKey.NoOrSecond && Answer(key, trial);
            }
        }
        catch (ObjectDisposedException)
        {
            // A key can be pressed after the run has ended.
            return false;
        }
    }

    /// <summary>The bench has one button for both pause and resume.</summary>
    internal void Press(ResponseButton button) =>
        Press(
            button switch
            {
                ResponseButton.Yes => ParticipantKey.YesOrFirst,
                ResponseButton.No => ParticipantKey.NoOrSecond,
                ResponseButton.Pause => IsPaused ? ParticipantKey.Resume : ParticipantKey.Pause,
                _ => ParticipantKey.Stop,
            }
        );

    /// <summary>Gets each press of a button that is wired to the bench.</summary>
    internal virtual void OnButton(ResponseButton button) => Press(button);

    internal void Signal(Cue cue)
    {
        lock (turn)
        {
            asked = cue.Kind == CueKind.Answer;
            if (cue.Kind == (cue.Question == Question.Brighter ? CueKind.SecondInterval : CueKind.FirstInterval))
            {
                (open, reply) = ((cue.Trial, time.GetTimestamp()), null);
                answered.Reset();
            }
            else if (cue.Kind != CueKind.Answer)
            {
                open = null;
            }
        }

        try
        {
            Tell(cue);
        }
        catch (Exception thrown)
        {
            Fail($"The participant could not be given a cue ({thrown.Message.TrimEnd('.')})");
        }
    }

    /// <summary>Null if the time ran out, or the run was stopped, with no answer.</summary>
    internal Reply? AwaitReply(TimeSpan timeout, CancellationToken cancel)
    {
        WaitHandle.WaitAny([answered.WaitHandle, cancel.WaitHandle], timeout);
        lock (turn)
        {
            open = null;
            return reply;
        }
    }

    internal void AwaitResume(CancellationToken cancel) => WaitHandle.WaitAny([running.WaitHandle, cancel.WaitHandle]);

    /// <summary>The run calls this when it ends. An override must call it too.</summary>
    public virtual void Dispose()
    {
        stop.Dispose();
        answered.Dispose();
        running.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>
    /// Gives the participant a cue. It is called on the thread that plays, so it must not wait. If it throws, the run stops.
    /// </summary>
    protected abstract void Tell(Cue cue);

    private bool Answer(ParticipantKey key, int? trial)
    {
        lock (turn)
        {
            if (open is null || reply is not null)
            {
                return false;
            }

            var (number, since) = open.Value;
            bool isForOtherTrial = trial is not null && trial != number;
            bool isTooEarly = !asked && time.GetElapsedTime(since) < Quickest;
            if (isForOtherTrial || isTooEarly)
            {
                return false;
            }

            reply = new(key, time.GetElapsedTime(since));
            answered.Set();
            return true;
        }
    }
}
