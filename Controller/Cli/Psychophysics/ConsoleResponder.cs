using System.Collections.Concurrent;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Cli.Psychophysics;

/// <summary>
/// Writes cues to standard error, with the terminal's bell, and reads answers from the keyboard. It never shows the stimulus
/// level: a sighted participant could read it, and the operator's face could reveal it.
/// </summary>
internal sealed class ConsoleResponder : Responder
{
    /// <summary>Key presses closer together than this count as one held key, which must not answer several trials.</summary>
    private static readonly TimeSpan KeyRepeat = TimeSpan.FromMilliseconds(200);

    private readonly Terminal terminal;
    private readonly Keys keys;
    private readonly CancellationTokenSource ended = new();

    /// <summary>Cues are queued because a terminal can block, and the thread that plays the stimuli must not.</summary>
    private readonly BlockingCollection<Cue> cues = [];
    private readonly Thread cueWriter;
    private readonly string name;
    private Question? explained;

    /// <param name="others">True if buttons also give answers. The end of piped input then does not stop the run.</param>
    public ConsoleResponder(Terminal terminal, string name, bool others)
        : base(terminal.Time)
    {
        (this.terminal, this.name, keys) = (terminal, name, terminal.Keys);
        cueWriter = Start("The cues and piped answers", () => WriteCues(piped: !keys.AreTyped && !others));
        if (keys.AreTyped)
        {
            Start("The keyboard", ReadKeyboard);
        }
    }

    public override string Name => name;

    public override void Dispose()
    {
        lock (ended)
        {
            ended.Cancel();
        }

        cues.CompleteAdding();
        cueWriter.Join(TimeSpan.FromSeconds(1));
        base.Dispose();
    }

    protected override void Tell(Cue cue) => cues.Add(cue);

    /// <summary>Returns null if the line does not answer the question.</summary>
    private static ParticipantKey? Read(string line, Question question) =>
        (line.Trim().ToLowerInvariant(), question == Question.Brighter) switch
        {
            ("1", _) or ("y" or "yes" or "true", false) or ("first", true) => ParticipantKey.YesOrFirst,
            ("0" or "n" or "no" or "false", false) or ("2" or "second", true) => ParticipantKey.NoOrSecond,
            _ => null,
        };

    private Thread Start(string what, Action work)
    {
        void Guarded()
        {
            try
            {
                work();
            }
            catch (Exception failure)
            {
                lock (ended)
                {
                    if (!ended.IsCancellationRequested)
                    {
                        Fail($"{what} failed ({failure.Message})");
                    }
                }
            }
        }

        var thread = new Thread(Guarded) { IsBackground = true, Name = what };
        thread.Start();
        return thread;
    }

    private void ReadKeyboard()
    {
        long? lastAnswer = null;
        while (Keys.Read(ended.Token) is { } key)
        {
            ParticipantKey? button = char.ToLowerInvariant(key) switch
            {
                'y' or '1' or 'f' => ParticipantKey.YesOrFirst,
                'n' or '2' or 'j' or '0' => ParticipantKey.NoOrSecond,
                'p' => IsPaused ? ParticipantKey.Resume : ParticipantKey.Pause,
                ' ' or 'q' or '\e' => ParticipantKey.Stop,
                _ => null,
            };
            bool answers = button is ParticipantKey.YesOrFirst or ParticipantKey.NoOrSecond,
                held = answers && lastAnswer is { } last && terminal.Time.GetElapsedTime(last) < KeyRepeat;
            lastAnswer = answers ? terminal.Time.GetTimestamp() : lastAnswer;
            if (button is { } pressed && !held)
            {
                Pass(pressed);
            }
        }
    }

    private void Pass(ParticipantKey button)
    {
        lock (ended)
        {
            _ = ended.IsCancellationRequested || Press(button);
        }
    }

    private void WriteCues(bool piped)
    {
        foreach (var cue in cues.GetConsumingEnumerable())
        {
            WriteCue(cue);

            // Piped input has one answer per line, which is read only when its question is asked. The end of the input, or a line
            // that is not an answer, stops the run.
            if (piped && cue.Kind == CueKind.Answer)
            {
                string? line = keys.ReadLine();
                var button = line is null ? null : Read(line, cue.Question);
                if (line is not null && button is null)
                {
                    terminal.Note($"{Spelling.Quote(line)} is no answer to this, so the run stops.");
                }

                Pass(button ?? ParticipantKey.Stop);
            }
        }
    }

    private void WriteCue(Cue cue)
    {
        string answers =
            cue.Question == Question.Brighter ? "1 or F for the first, 2 or J for the second" : "Y or F for yes, N or J for no";
        string bell = keys.AreTyped ? "\a" : "";
        if (explained != cue.Question && cue.Kind != CueKind.Finished)
        {
            explained = cue.Question;
            terminal.Error.WriteLine($"Keys: {answers}. P pauses. Space, Escape or Q STOPS at once.");
        }

        terminal.Error.Write(
            cue.Kind switch
            {
                CueKind.Ready => $"A bell starts each trial.{Environment.NewLine}",
                CueKind.FirstInterval => $"{bell}Trial {cue.Trial} … ",
                CueKind.SecondInterval => $"{bell}second … ",
                CueKind.Answer => cue.Question switch
                {
                    Question.Seen => "did you see it? ",
                    Question.Flickers => "did it flicker? ",
                    _ => "which was brighter? ",
                },
                CueKind.Acknowledged => $"recorded{Environment.NewLine}",
                CueKind.TimedOut => $"no answer; it will be repeated{Environment.NewLine}",
                CueKind.Paused => $"Paused. P goes on.{Environment.NewLine}",
                CueKind.Resumed => $"Going on.{Environment.NewLine}",
                _ => Environment.NewLine,
            }
        );
    }
}
