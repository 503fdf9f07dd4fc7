using RetinaHil.Models.Percepts;

namespace RetinaHil.Controller.Records;

// A stored format, like the records of RunRecord.cs: keys may be added, and none renamed or removed.

/// <summary>What a model predicts that a person would see at the end of a step. Images are drawn from it.</summary>
/// <param name="Notes">What the prediction assumes, and where it extrapolates.</param>
internal sealed record PerceptRecord(
    PerceptModel Model,
    PerceptGrid Grid,
    ImmutableArray<LitSite> Ideal,
    ImmutableArray<string> Notes
)
{
    /// <summary>The name of the measurement of how far the two percepts differ.</summary>
    public const string Difference = "percept_difference";

    /// <summary>Null unless every electrode's waveform was captured well enough.</summary>
    public ImmutableArray<LitSite>? Captured { get; init; }

    public PictureRecord? Picture { get; init; }

    /// <summary>For a frame of a moving picture, when it ended, from the start of the first.</summary>
    public double? EndS { get; init; }
}

internal enum PictureEncoding
{
    Amplitude,
    Rate,
}

/// <summary>A picture, and how it was put on the electrodes.</summary>
/// <param name="Greys">A square over the percept's field, row by row from the top, with 255 for white.</param>
internal sealed record PictureRecord(
    string Pattern,
    PictureEncoding Encoding,
    int Groups,
    ImmutableArray<ImageRecord> Images,
    byte[] Greys,
    ImmutableArray<PictureElectrode> Electrodes
);

/// <param name="Grey">From 0 to 1.</param>
/// <param name="ThresholdUa">For one frame, at the lowest rate.</param>
/// <param name="MostUa">The most that Safety and the protocol allow with every electrode lit.</param>
/// <param name="Group">Its raster group, from 1.</param>
internal sealed record PictureElectrode(string Electrode, double Grey, double ThresholdUa, double MostUa, int Group);
