using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Controller.Records;

// A stored format, like the records of RunRecord.cs: keys may be added, and none renamed or removed.

/// <param name="Calibration">Where the drive's calibration came from; null if there is none.</param>
/// <param name="CalibrationPoints">Of a real source.</param>
/// <param name="HasPhotodiode">Without one, nothing about the light is measured.</param>
internal sealed record LightSourceRecord(
    string Identity,
    double WavelengthNm,
    MirrorGrid Mirrors,
    double BlurUm,
    string? Calibration,
    ImmutableArray<DrivePoint> CalibrationPoints,
    bool HasPhotodiode,
    string? Implant
);

internal sealed record ImageRecord(string File, string Sha256);

/// <summary>A step's light: as asked for, and as compiled.</summary>
/// <param name="IlluminanceLux">On the sample; null for infrared.</param>
/// <param name="PulseUs">Of the brightest mirror; null for steady light.</param>
/// <param name="Flashes">Periods times groups. Steady light is counted in periods of up to a second.</param>
/// <param name="Notes">Where what is shown differs from what was asked for.</param>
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
    /// <summary>For the compiled light, once it has been shown to an implant.</summary>
    public LightResponse? Response { get; init; }
}

/// <summary>What an implant's model predicts. The figures of the other kind of implant are null.</summary>
internal sealed record LightResponse(string Model, ImmutableArray<string> Notes)
{
    public double? FilmMv { get; init; }

    /// <summary>Of the terminal of the cell that is driven hardest.</summary>
    public double? DepolarizationMv { get; init; }

    /// <summary>The most from any pixel in the first pulse that lights one, and in the last that was followed.</summary>
    public double? FirstChargeNc { get; init; }

    public double? LastChargeNc { get; init; }

    /// <summary>From the cell that releases most, while the mapped frame is first shown.</summary>
    public double? Vesicles { get; init; }

    /// <summary>Of release, between cells on lit pixels and cells on dark ones: the difference over the sum.</summary>
    public double? ContrastPercent { get; init; }
}

/// <summary>What a step's report is drawn from, and is too large for its record.</summary>
internal sealed record LightDetail(
    ImmutableArray<PhotodiodeTrace> Traces,
    ImmutableArray<MapRecord> Maps,
    ImmutableArray<CurveRecord> Curves
);

/// <param name="Asked">The power that each slice should have, and how long.</param>
internal sealed record PhotodiodeTrace(LightCapture Capture, double LeadUs, ImmutableArray<PowerStep> Asked);

internal readonly record struct PowerStep(double PowerUw, double DurationUs);

internal sealed record MapRecord(string Name, string Unit, string Caption, Map Map);

/// <param name="Values">Evenly spaced in time, the first one step after the light began.</param>
internal sealed record CurveRecord(string Name, string Unit, string Caption, double StepMs, float[] Values);
