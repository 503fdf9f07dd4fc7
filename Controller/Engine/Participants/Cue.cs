using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Engine.Participants;

internal enum CueKind
{
    /// <summary>A step's trials are about to begin.</summary>
    Ready,

    /// <summary>The trial's only interval, or its first, begins.</summary>
    FirstInterval,
    SecondInterval,

    /// <summary>The last interval is over, and an answer is awaited.</summary>
    Answer,
    Acknowledged,
    TimedOut,
    Paused,
    Resumed,

    /// <summary>No trial will follow in this step.</summary>
    Finished,
}

/// <summary>All that a participant is ever told. It is the same for a blank as for a stimulus.</summary>
/// <param name="Trial">Counts the attempts of a run from 1, so that a late answer cannot be taken for the next.</param>
internal sealed record Cue(CueKind Kind, int Trial, Question Question);

internal enum Button
{
    /// <summary>Yes, or the first interval.</summary>
    One,

    /// <summary>No, or the second interval.</summary>
    Two,

    /// <summary>Takes effect when the present trial is over.</summary>
    Pause,
    Resume,

    /// <summary>Ends the stimulus in flight, and the run.</summary>
    Stop,
}
