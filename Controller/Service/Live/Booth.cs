using System.Security.Cryptography;
using RetinaHil.Controller.Experiments.Psychophysics;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// A participant who answers over HTTP or MQTT. Their feed is apart from the viewers' and carries only the cues that a
/// <see cref="Responder"/> is told, so neither what they get nor when they get it depends on a stimulus.
/// </summary>
internal sealed class Booth
{
    private static readonly LiveEvent Idle = new(LiveEvent.Cue, () => new CueView("idle", null, null, null));

    private readonly Lock turn = new();
    private readonly TimeProvider time;
    private Func<string, int?, bool>? take;

    public Booth(TimeProvider time)
    {
        this.time = time;
        Cues.Publish(Idle);
    }

    public static string[] Keys => ["answer", "question"];

    public Feed Cues { get; } = new();

    /// <summary>For one run, and to be disposed at its end.</summary>
    public Responder Sit()
    {
        var next = new Seat(this);
        lock (turn)
        {
            take = next.Take;
        }

        return next;
    }

    /// <param name="response">An <c>answer</c>, and the <c>question</c> that it is for.</param>
    /// <exception cref="RequestException">It did not count.</exception>
    public void Respond(Mapping response)
    {
        string[] words = ["yes", "no", "first", "second", "pause", "resume"];
        string word = response.Required("answer").OneOf(words.Select(known => (known, known)));
        int? question = word is "pause" or "resume" ? null : response.Required("question").Count(0, int.MaxValue);
        lock (turn)
        {
            if (take?.Invoke(word, question) is not true)
            {
                throw RequestException.Conflict("That question is not open, or does not take that answer.");
            }
        }
    }

    private static string[] AnswersTo(Question question) => question == Question.Brighter ? ["first", "second"] : ["yes", "no"];

    private sealed record CueView(string Kind, int? Question, Question? Ask, string[]? Answers);

    private sealed class Seat(Booth booth) : Responder(booth.time)
    {
        /// <summary>Questions are numbered from here, so that an answer left over from another run fits none.</summary>
        private readonly int first = RandomNumberGenerator.GetInt32(1 << 30);
        private volatile Cue? cue;

        public override string Name => "service";

        public bool Take(string word, int? question) =>
            question is not { } number
                ? Press(word == "pause" ? Button.Pause : Button.Resume)
                : cue is { } open
                    && Array.IndexOf(AnswersTo(open.Question), word) is >= 0 and var index
                    && Press(index == 0 ? Button.One : Button.Two, number - first);

        public override void Dispose()
        {
            lock (booth.turn)
            {
                booth.take = null;
            }

            if (cue is not null)
            {
                booth.Cues.Publish(Idle);
            }

            base.Dispose();
        }

        protected override void Tell(Cue told)
        {
            cue = told;
            var view = new CueView(Json.Word(told.Kind), first + told.Trial, told.Question, AnswersTo(told.Question));
            booth.Cues.Publish(new(LiveEvent.Cue, () => view));
        }
    }
}
