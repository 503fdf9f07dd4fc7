using System.Security.Cryptography;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// A participant who answers over HTTP or MQTT. They have a separate feed, which carries only the cues of a
/// <see cref="Responder"/>. So neither the content nor the timing of their events depends on the stimulus.
/// </summary>
internal sealed class RemoteParticipant
{
    private static readonly LiveEvent Idle = new(LiveEvent.Cue, () => new CueView("idle", null, null, null));

    private readonly Lock sync = new();
    private readonly TimeProvider time;
    private volatile Connection? connection;

    public RemoteParticipant(TimeProvider time)
    {
        this.time = time;
        Cues.Publish(Idle);
    }

    public static string[] Keys => ["answer", "question"];

    public Feed Cues { get; } = new();

    /// <summary>Takes no lock, since a stop reads it. Null unless a person has trials.</summary>
    public TrialsState? Trials => connection?.State;

    /// <summary>Makes the responder for one run. Dispose it when the run ends.</summary>
    /// <param name="isAsked">Whether the run has trials for a person. Only such a run can be paused.</param>
    public Responder Join(bool isAsked)
    {
        var next = new Connection(this, isAsked);
        connection = next;
        return next;
    }

    /// <summary>From the participant's own buttons, which are wired to the bench.</summary>
    public void Press(ResponseButton button)
    {
        lock (sync)
        {
            if (button != ResponseButton.Pause || connection is { IsHeld: false })
            {
                connection?.Press(button);
            }
        }
    }

    /// <param name="response">An <c>answer</c>, and the <c>question</c> that it is for.</param>
    /// <exception cref="RequestException">The response was not accepted.</exception>
    public void Respond(Mapping response, Role role)
    {
        string[] words = ["yes", "no", "first", "second", "pause", "resume"];
        string word = response.Required("answer").OneOf(words.Select(known => (known, known)));
        int? question = word is "pause" or "resume" ? null : response.Required("question").Count(0, int.MaxValue);
        lock (sync)
        {
            if (question is not { } number)
            {
                SetPaused(word == "pause", role);
            }
            else if (connection?.Take(word, number) is not true)
            {
                throw RequestException.Conflict("That question is not open, or does not take that answer.");
            }
        }
    }

    private static string[] AnswersTo(Question question) => question == Question.Brighter ? ["first", "second"] : ["yes", "no"];

    /// <summary>An operator who pauses may have their hands on the rig, so only an operator ends that pause.</summary>
    private void SetPaused(bool paused, Role role)
    {
        if (connection is not { State: not null } taken)
        {
            throw RequestException.Conflict("There are no trials to pause. Only a stop ends any other stimulus.");
        }

        if (role == Role.Operator)
        {
            taken.IsHeld = paused;
        }
        else if (taken.IsHeld && !paused)
        {
            throw RequestException.Conflict("The experimenter has paused, and only they can go on.");
        }

        taken.Press(paused ? ParticipantKey.Pause : ParticipantKey.Resume);
    }

    private sealed record CueView(string Kind, int? Question, Question? Ask, string[]? Answers);

    private sealed class Connection(RemoteParticipant remote, bool isAsked) : Responder(remote.time)
    {
        /// <summary>
        /// Question numbers start at this random value, so that a late answer from another run matches no question.
        /// </summary>
        private readonly int first = RandomNumberGenerator.GetInt32(1 << 30);
        private volatile Cue? cue;

        public override string Name => "service";

        /// <summary>Whether an operator has paused.</summary>
        public bool IsHeld { get; set; }

        public TrialsState? State
        {
            get
            {
                if (!isAsked)
                {
                    return null;
                }

                if (!IsPaused)
                {
                    return TrialsState.Going;
                }

                if (cue?.Kind == CueKind.Paused)
                {
                    return TrialsState.Paused;
                }

                return TrialsState.Pausing;
            }
        }

        public bool Take(string word, int question)
        {
            if (cue is not { } open)
            {
                return false;
            }

            int index = Array.IndexOf(AnswersTo(open.Question), word);
            return index >= 0 && Press(index == 0 ? ParticipantKey.YesOrFirst : ParticipantKey.NoOrSecond, question - first);
        }

        internal override void OnButton(ResponseButton button) => remote.Press(button);

        public override void Dispose()
        {
            lock (remote.sync)
            {
                remote.connection = null;
            }

            if (cue is not null)
            {
                remote.Cues.Publish(Idle);
            }

            base.Dispose();
        }

        protected override void Tell(Cue told)
        {
            cue = told;
            var view = new CueView(Json.Word(told.Kind), first + told.Trial, told.Question, AnswersTo(told.Question));
            remote.Cues.Publish(new(LiveEvent.Cue, () => view));
        }
    }
}
