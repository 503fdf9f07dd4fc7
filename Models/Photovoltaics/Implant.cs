using RetinaHil.Models.Fields;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>What lies in the light, under the retina.</summary>
internal abstract record Implant(string Name);

/// <summary>The film of Yamashita et al. 2021 (J. Neural Eng. 18 045006), with its Table 1.</summary>
internal sealed record OurepFilm() : Implant("ourep")
{
    public const string Label = "the paper's model";

    public FilmCurve Curve { get; init; } = FilmCurve.Paper;

    public double GapUm { get; init; } = 40;

    public double GapOhmCm { get; init; } = 100 / 1.28;

    public double RetinaUm { get; init; } = 300;

    public double RetinaOhmCm { get; init; } = 100 / 1.75;

    /// <summary>The film isolates the choroid, so only what lies above it counts.</summary>
    public LayeredTissue Tissue() => new([new(GapUm, GapOhmCm), new(RetinaUm, RetinaOhmCm)], 100 / 1.28);
}

internal enum PixelShape
{
    /// <summary>With one return at the edge of the chip.</summary>
    FlatMonopolar,
    FlatBipolar,
    Pillar,
    Honeycomb,
}

/// <summary>Hexagonal photodiode pixels: the <paramref name="Count"/> sites nearest to the centre of the field.</summary>
/// <param name="SensitiveUm">The width of a pixel inside its border, which in a bipolar pixel is the return.</param>
internal sealed record PixelArray(
    string Name,
    PixelCircuit Circuit,
    PixelShape Shape,
    double PitchUm,
    double SensitiveUm,
    int Count
) : Implant(Name)
{
    public static PixelArray Prima { get; } =
        new(
            "prima",
            new()
            {
                Diodes = 2,
                ResponsivityAPerW = 0.4,
                SensitiveAreaUm2 = 4075.72,
                SaturationUa = 2e-8,
                Ideality = 1.14,
                ShuntMohm = 0.79015,
                AccessMohm = 0.147,
                ElectrodeDiameterUm = 34,
                ReturnRatio = 1.465,
            },
            PixelShape.FlatBipolar,
            100,
            92,
            378
        );

    public static PixelArray Fine { get; } =
        new(
            "pixels-40",
            new()
            {
                Diodes = 1,
                ResponsivityAPerW = 0.5,
                SensitiveAreaUm2 = 867.9,
                SaturationUa = 3e-7,
                Ideality = 1.5,
                ShuntMohm = null,
                AccessMohm = 0.278,
                ElectrodeDiameterUm = 18,
                ReturnRatio = 5.7525,
            },
            PixelShape.FlatMonopolar,
            40,
            36,
            532
        );

    /// <summary>The array of Werginz 2020, section 2.5. It gives no circuit.</summary>
    public static PixelArray Werginz { get; } =
        Fine with
        {
            Name = "werginz-2020",
            Count = 1000,
            Circuit = Fine.Circuit with { ElectrodeDiameterUm = 16 },
        };

    public double RetinaUm { get; init; } = 100;

    public double RetinaOhmCm { get; init; } = 1000;

    /// <summary>Of the disk with the area of all the pixels.</summary>
    public double RadiusUm => HexLattice.EqualRadiusUm(PitchUm) * Math.Sqrt(Count);

    public LayeredTissue Tissue() => new([new(RetinaUm, RetinaOhmCm)], 90);

    /// <summary>From the centre outwards.</summary>
    public (int Q, int R)[] Sites()
    {
        int reach = 2 + (int)Math.Sqrt(Count);
        var range = Enumerable.Range(-reach, 2 * reach + 1);
        return
        [
            .. range.SelectMany(q => range.Select(r => (Q: q, R: r))).OrderBy(s => s.Q * s.Q + s.Q * s.R + s.R * s.R).Take(Count),
        ];
    }

    public (double XUm, double YUm)[] Centres() => [.. Sites().Select(new HexLattice(PitchUm).Centre)];
}
