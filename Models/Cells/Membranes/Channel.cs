using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.Models.Cells.Membranes;

/// <summary>Opening by calcium: x / (1 + x), where x = ([Ca] / <c>HalfMicromolar</c>)^<c>Power</c>.</summary>
internal sealed record CalciumGate(double HalfMicromolar, int Power)
{
    public double At(double calciumMicromolar) => 1 - 1 / (1 + Math.Pow(calciumMicromolar / HalfMicromolar, Power));
}

/// <summary>An ion channel, as data. A leak is a channel without gates.</summary>
/// <param name="DensityMsCm2">By region; 0 where it is absent.</param>
internal sealed record Channel(Func<Region, double> DensityMsCm2, double ReversalMv, params Gate[] Gates)
{
    /// <summary>This share of calcium's Nernst potential is added to <see cref="ReversalMv"/>.</summary>
    public double NernstShare { get; init; }

    /// <summary>Whether its current fills the calcium pool.</summary>
    public bool CarriesCalcium { get; init; }

    public CalciumGate? CalciumGate { get; init; }

    /// <summary>A calcium channel that reverses at the Nernst potential.</summary>
    public static Channel Calcium(Func<Region, double> densityMsCm2, params Gate[] gates) =>
        new(densityMsCm2, 0, gates) { NernstShare = 1, CarriesCalcium = true };

    /// <summary>One row of a ganglion cell's table of densities.</summary>
    public static Func<Region, double> ByRegion(double dendrite, double soma, double initial, double narrow, double axon) =>
        region =>
            region switch
            {
                Region.Dendrite => dendrite,
                Region.Soma => soma,
                Region.InitialSegment => initial,
                Region.NarrowSegment => narrow,
                _ => axon,
            };
}
