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

/// <summary>How a measurement stands to its tolerance.</summary>
public enum MeasurementStatus
{
    /// <summary>Within it.</summary>
    Pass,

    /// <summary>Outside it.</summary>
    Fail,

    /// <summary>There was no reading, or none precise enough for the tolerance. Never a pass.</summary>
    NotMeasured,
}

/// <summary>How the result of a bench test stands to its limits.</summary>
public enum ResultStatus
{
    /// <summary>Within them.</summary>
    Pass,

    /// <summary>Outside them.</summary>
    Fail,

    /// <summary>There was no reading, or its interval spans a limit. Never a pass.</summary>
    NotMeasured,

    /// <summary>Measured, and held to no limit.</summary>
    NoLimit,
}

/// <summary>What came of the search for a threshold.</summary>
public enum ThresholdStatus
{
    /// <summary>It never began.</summary>
    NotRun,

    /// <summary>The run ended before its rule to stop was met.</summary>
    Unfinished,

    /// <summary>The threshold lies among the levels that were allowed.</summary>
    Found,

    /// <summary>Beyond the highest level that Safety allows. It has no number.</summary>
    AboveSafeLimit,

    /// <summary>Under the lowest level that Safety allows.</summary>
    BelowSafeLimit,

    /// <summary>Beyond the highest level that the protocol or the device has.</summary>
    AboveRange,

    /// <summary>Under the lowest level that the protocol or the device has.</summary>
    BelowRange,

    /// <summary>The answers do not follow the level.</summary>
    NoThreshold,
}
