using System.Text.Json.Serialization;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Controller.Records;

// A stored format, like the records of RunRecord.cs: keys may be added, and none renamed or removed.

/// <param name="Calibration">Where the drive's calibration came from; null if there is none.</param>
/// <param name="CalibrationPoints">The calibration curve. Empty for a simulated source.</param>
/// <param name="HasPhotodiode">Without a photodiode, the light is not measured.</param>
internal sealed record LightSourceRecord(
    string Identity,
    double WavelengthNm,
    MirrorGrid Mirrors,
    double BlurUm,
    string? Calibration,
    ImmutableArray<DrivePoint> CalibrationPoints,
    bool HasPhotodiode,
    string? Implant
)
{
    /// <summary>The bench file's photodiode and its recorder, in words. Null if it has none.</summary>
    public string? Photodiode { get; init; }

    /// <summary>Gains that differ by more than this share are not those of one set-up.</summary>
    private const double SameGain = 0.02;

    /// <summary>The day on which <c>calibrate light</c> made the source's table. Null for any other table.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateOnly? CalibratedOn { get; init; }

    /// <summary>The photodiode's gain by the bench file, over that measured on that day. Null if either is unknown.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? GainOverCalibrated { get; init; }

    [JsonIgnore]
    public bool HasCalibratedGain => GainOverCalibrated is > 1 - SameGain and < 1 + SameGain;

    public double? DriftPercent(IEnumerable<MeasurementRecord> measurements)
    {
        double? ratio = measurements.Where(m => m.Name == "irradiance").Average(m => m.Measured / m.Expected);
        return HasCalibratedGain ? 100 * (ratio * GainOverCalibrated - 1) : null;
    }
}

internal sealed record ImageRecord(string File, string Sha256);

/// <summary>A step's light stimulus, as requested and as compiled.</summary>
/// <param name="IlluminanceLux">The illuminance on the sample. Null for infrared light.</param>
/// <param name="PulseUs">The pulse width of the brightest mirror. Null for steady light.</param>
/// <param name="Flashes">
/// The number of periods times the number of groups. Steady light is counted in periods of up to a second.
/// </param>
/// <param name="Notes">The differences between the compiled light and the requested light.</param>
internal sealed record LightRecord(
    string Pattern,
    double WavelengthNm,
    double AskedIrradianceMwMm2,
    double IrradianceMwMm2,
    double? IlluminanceLux,
    int Drive,
    int? PulseUs,
    double? FrequencyHz,
    int Groups,
    int Frames,
    long Flashes,
    double DurationUs,
    ImmutableArray<ImageRecord> Images,
    ImmutableArray<string> Notes
)
{
    /// <summary>The frames that no pulse shows, because they come faster than the pulses. Null for a still pattern.</summary>
    public long? DroppedFrames { get; init; }

    /// <summary>
    /// The implant's predicted response to the compiled light. Null until that light has been shown to an implant.
    /// </summary>
    public LightResponse? Response { get; init; }
}

/// <summary>The prediction of an implant's model. Values that belong to the other kind of implant are null.</summary>
internal sealed record LightResponse(string Model, ImmutableArray<string> Notes)
{
    public double? FilmMv { get; init; }

    /// <summary>The depolarisation at the terminal of the most strongly driven cell.</summary>
    public double? DepolarizationMv { get; init; }

    /// <summary>
    /// The largest charge from any pixel in the first pulse that lights a pixel. <see cref="LastChargeNc"/> is the same for the
    /// last such pulse that was simulated.
    /// </summary>
    public double? FirstChargeNc { get; init; }

    public double? LastChargeNc { get; init; }

    /// <summary>The largest release from any cell, during the first showing of the frame in the report's maps.</summary>
    public double? Vesicles { get; init; }

    /// <summary>
    /// The contrast in release between cells on lit pixels and cells on dark pixels: (lit - dark) / (lit + dark).
    /// </summary>
    public double? ContrastPercent { get; init; }
}

/// <summary>The data for a step's plots, which is too large for the step's record.</summary>
internal sealed record LightDetail(
    ImmutableArray<PhotodiodeTrace> Traces,
    ImmutableArray<MapRecord> Maps,
    ImmutableArray<CurveRecord> Curves
)
{
    /// <summary>The irradiance of the captured flashes, thinned evenly in a long step.</summary>
    public ImmutableArray<LightLevel> Levels
    {
        get => field.IsDefault ? [] : field;
        init;
    }
}

/// <param name="TimeUs">When the flash was due, from the program's start.</param>
internal readonly record struct LightLevel(double TimeUs, double IrradianceMwMm2, double DoubtMwMm2);

/// <param name="Asked">The requested power and duration of each time slice.</param>
internal sealed record PhotodiodeTrace(LightCapture Capture, double LeadUs, ImmutableArray<PowerStep> Asked);

internal readonly record struct PowerStep(double PowerUw, double DurationUs);

internal sealed record MapRecord(string Name, string Unit, string Caption, Map Map);

/// <param name="Values">Evenly spaced samples. The first is one time step after the light began.</param>
internal sealed record CurveRecord(string Name, string Unit, string Caption, double StepMs, float[] Values);
