using System.Security.Cryptography;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// A participant who answers over HTTP or MQTT. Their feed is apart from the viewers' and carries only the cues that a
/// <see cref="Responder"/> is told, so neither what they get nor when they get it depends on a stimulus.
/// </summary>
internal sealed class RemoteParticipant
{
    private static readonly LiveEvent Idle = new(LiveEvent.Cue, () => new CueView("idle", null, null, null));

    private readonly Lock turn = new();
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

    /// <summary>For one run, and to be disposed at its end.</summary>
    /// <param name="isAsked">Whether a person has trials in it. Nothing else can be paused.</param>
    public Responder Join(bool isAsked)
    {
        var next = new Connection(this, isAsked);
        connection = next;
        return next;
    }

    /// <summary>From the participant's own buttons, which are wired to the bench.</summary>
    public void Press(ResponseButton button)
    {
        lock (turn)
        {
            if (button != ResponseButton.Pause || connection is { IsHeld: false })
            {
                connection?.Press(button);
            }
        }
    }

    /// <param name="response">An <c>answer</c>, and the <c>question</c> that it is for.</param>
    /// <exception cref="RequestException">It did not count.</exception>
    public void Respond(Mapping response, Role role)
    {
        string[] words = ["yes", "no", "first", "second", "pause", "resume"];
        string word = response.Required("answer").OneOf(words.Select(known => (known, known)));
        int? question = word is "pause" or "resume" ? null : response.Required("question").Count(0, int.MaxValue);
        lock (turn)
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
        /// <summary>Questions are numbered from here, so that an answer left over from another run fits none.</summary>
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
            lock (remote.turn)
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
