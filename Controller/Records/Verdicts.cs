namespace RetinaHil.Controller;

// These are stored under their names in kebab case. A value may be added at the end, and none renamed or removed.

/// <summary>How a run or one of its steps ended.</summary>
public enum Verdict
{
    /// <summary>It played to its end, and nothing that was measured was out of tolerance.</summary>
    Pass,

    /// <summary>It played, but a measurement, a bench test or an expectation failed.</summary>
    Fail,

    /// <summary>Safety refused it.</summary>
    Refused,

    /// <summary>A trip, a device's failure or a stop ended it early.</summary>
    Fault,

    /// <summary>A step that was never fired.</summary>
    NotRun,

    /// <summary>A run that is still going, or a step that was being fired when the record ends.</summary>
    Unfinished,

    /// <summary>A run whose process died.</summary>
    Interrupted,
}

/// <summary>Whether a measurement is within its tolerance.</summary>
public enum MeasurementStatus
{
    /// <summary>The measurement is within its tolerance.</summary>
    Pass,

    /// <summary>The measurement is outside its tolerance.</summary>
    Fail,

    /// <summary>There was no reading, or none was precise enough for the tolerance. This never counts as a pass.</summary>
    NotMeasured,
}

/// <summary>Whether the result of a bench test is within its limits.</summary>
public enum ResultStatus
{
    /// <summary>The result is within its limits.</summary>
    Pass,

    /// <summary>The result is outside its limits.</summary>
    Fail,

    /// <summary>There was no reading, or a limit lies inside its uncertainty interval. This never counts as a pass.</summary>
    NotMeasured,

    /// <summary>The quantity was measured, and has no limit.</summary>
    NoLimit,
}

/// <summary>The outcome of a threshold search.</summary>
public enum ThresholdStatus
{
    /// <summary>The search never began.</summary>
    NotRun,

    /// <summary>The run ended before the search met its stopping rule.</summary>
    Unfinished,

    /// <summary>The threshold lies among the levels that were allowed.</summary>
    Found,

    /// <summary>The threshold is above the highest level that Safety allows. No value is reported.</summary>
    AboveSafeLimit,

    /// <summary>The threshold is below the lowest level that Safety allows.</summary>
    BelowSafeLimit,

    /// <summary>The threshold is above the highest level of the protocol or the device.</summary>
    AboveRange,

    /// <summary>The threshold is below the lowest level of the protocol or the device.</summary>
    BelowRange,

    /// <summary>The answers do not depend on the level.</summary>
    NoThreshold,
}
