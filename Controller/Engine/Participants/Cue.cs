namespace RetinaHil.Controller;

/// <summary>The moments of a procedure that a participant is told of.</summary>
public enum CueKind
{
    /// <summary>A step's trials are about to begin.</summary>
    Ready,

    /// <summary>The trial's only interval, or its first, begins.</summary>
    FirstInterval,

    /// <summary>The second of two intervals begins.</summary>
    SecondInterval,

    /// <summary>The last interval is over, and an answer is awaited.</summary>
    Answer,

    /// <summary>The answer has been stored.</summary>
    Acknowledged,

    /// <summary>No answer came in time. The trial will be repeated.</summary>
    TimedOut,

    /// <summary>No trial begins until the participant resumes.</summary>
    Paused,

    /// <summary>The pause is over.</summary>
    Resumed,

    /// <summary>No trial will follow in this step.</summary>
    Finished,
}

/// <summary>All that a participant is ever told. It is the same for a catch trial as for a stimulus.</summary>
/// <param name="Kind">What is happening.</param>
/// <param name="Trial">Counts the attempts of a run from 1, so that a late answer cannot be taken for the next.</param>
/// <param name="Question">What the participant is to answer.</param>
public sealed record Cue(CueKind Kind, int Trial, Question Question);

/// <summary>What a participant can press.</summary>
public enum ParticipantKey
{
    /// <summary>Yes, or the first interval.</summary>
    YesOrFirst,

    /// <summary>No, or the second interval.</summary>
    NoOrSecond,

    /// <summary>Takes effect when the present trial is over.</summary>
    Pause,

    /// <summary>Ends a pause.</summary>
    Resume,

    /// <summary>Ends the stimulus in flight, and the run.</summary>
    Stop,
}
