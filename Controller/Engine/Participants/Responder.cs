using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Engine.Participants;

/// <param name="Reaction">From the start of the trial's last interval.</param>
internal sealed record Reply(Button Button, TimeSpan Reaction);

/// <summary>
/// A person's side of a procedure. A subclass passes the cues on, and calls <c>Press</c> from any thread.
/// </summary>
internal abstract class Responder(TimeProvider time) : IDisposable
{
    /// <summary>Nobody sees and presses faster than this, so an earlier press is no answer to the stimulus.</summary>
    private static readonly TimeSpan Quickest = TimeSpan.FromMilliseconds(150);

    private readonly Lock turn = new();
    private readonly CancellationTokenSource stop = new();
    private readonly ManualResetEventSlim answered = new(),
        running = new(true);
    private (int Trial, long Since)? open;
    private Reply? reply;
    private bool asked;
    private string? failure;

    /// <summary>What the record calls it, such as "keyboard".</summary>
    public abstract string Name { get; }

    /// <summary>What the trials are timed by. A person needs real time even where the bench is virtual.</summary>
    public BenchClock Clock { get; init; } = new WallClock();

    public CancellationToken Stopped => stop.Token;

    public bool IsPaused => !running.IsSet;

    /// <summary>Why it stopped by itself, as a sentence; null if it has not.</summary>
    public string? Failure => Volatile.Read(ref failure);

    /// <summary>Stops the run, since the person may no longer be able to.</summary>
    public void Fail(string cause)
    {
        Interlocked.CompareExchange(ref failure, $"{cause}, which counts as a stop.", null);
        stop.Cancel();
    }

    /// <summary>An answer counts from 150 ms into a trial's last interval, and only the first does.</summary>
    /// <param name="trial">The trial that it is meant for, where the sender knows.</param>
    /// <returns>Whether it counted.</returns>
    public bool Press(Button button, int? trial = null)
    {
        switch (button)
        {
            case Button.Stop:
                stop.Cancel();
                return true;
            case Button.Pause:
                running.Reset();
                return true;
            case Button.Resume:
                running.Set();
                return true;
            default:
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

                    reply = new(button, time.GetElapsedTime(since));
                    answered.Set();
                    return true;
                }
        }
    }

    /// <summary>The bench has one button for both pause and resume.</summary>
    public void Press(ResponseButton button) =>
        Press(
            button switch
            {
                ResponseButton.Yes => Button.One,
                ResponseButton.No => Button.Two,
                ResponseButton.Pause => IsPaused ? Button.Resume : Button.Pause,
                _ => Button.Stop,
            }
        );

    /// <summary>Gets each press of a button that is wired to the bench.</summary>
    public virtual void OnButton(ResponseButton button) => Press(button);

    public void Signal(Cue cue)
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

        Tell(cue);
    }

    /// <summary>Null if the time ran out, or the run was stopped, with no answer.</summary>
    public Reply? AwaitReply(TimeSpan timeout, CancellationToken cancel)
    {
        WaitHandle.WaitAny([answered.WaitHandle, cancel.WaitHandle], timeout);
        lock (turn)
        {
            open = null;
            return reply;
        }
    }

    public void AwaitResume(CancellationToken cancel) => WaitHandle.WaitAny([running.WaitHandle, cancel.WaitHandle]);

    public virtual void Dispose()
    {
        stop.Dispose();
        answered.Dispose();
        running.Dispose();
    }

    /// <summary>Called on the thread that plays, so it must neither wait nor throw.</summary>
    protected abstract void Tell(Cue cue);
}
