namespace RetinaHil.Controller;

/// <summary>What a participant is asked in each trial.</summary>
public enum Question
{
    /// <summary>Did you see it? Answered with yes or no.</summary>
    Seen,

    /// <summary>Does it flicker? Answered with yes or no.</summary>
    Flickers,

    /// <summary>Which of two was brighter? Answered with first or second.</summary>
    Brighter,

    /// <summary>Did the cell fire? Its spikes answer, so no participant gets this cue.</summary>
    Fires,
}
