namespace RetinaHil.Controller.Records;

// A stored format, like the records of RunRecord.cs: keys may be added, and none renamed or removed.

/// <summary>A sweep of a light source under a power meter.</summary>
/// <param name="Meter">The meter and its sensor, as they name themselves.</param>
/// <param name="AreaMm2">Of the light on the sample, all of which the meter caught.</param>
/// <param name="DarkUw">What the meter read with the source dark. It is taken off every reading.</param>
/// <param name="Points">The readings that the table has, by rising drive. Empty if there is a problem.</param>
/// <param name="Problem">Why no table can be made; null if one can.</param>
internal sealed record LightCalibrationRecord(
    string Meter,
    double AreaMm2,
    double DarkUw,
    ImmutableArray<MeterPoint> Points,
    string? Problem
)
{
    /// <summary>For the bench file's share. Null if the file describes no photodiode, or its gain was not measured.</summary>
    public double? PhotodiodeGainVPerMw { get; init; }

    /// <summary>From the recorder's noise and steps. The meter's own error comes on top.</summary>
    public double? GainUncertaintyPercent { get; init; }

    public ImmutableArray<string> Notes { get; init; } = [];
}

/// <param name="UncertaintyMwMm2">From the meter's noise and the drift of its zero.</param>
internal readonly record struct MeterPoint(int Drive, double IrradianceMwMm2, double UncertaintyMwMm2);
