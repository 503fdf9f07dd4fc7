using RetinaHil.Models.Perception;
using RetinaHil.Models.Percepts;

namespace RetinaHil.Controller.Engine;

/// <summary>A protocol's <c>model</c>: the variant of the Horsager model, and θ for each electrode.</summary>
internal sealed record Perception(HorsagerModel Model, Theta Usual, ImmutableDictionary<string, Theta> Calibrated)
{
    /// <summary>From the retina, for the electrodes of which it is given.</summary>
    public ImmutableDictionary<string, double> DistancesUm { get; init; } = [];

    /// <summary>The protocol's <c>percept</c>, if it has one.</summary>
    public PerceptModel? Percept { get; init; }

    /// <summary>
    /// The width of a staircase's prior on a calibrated electrode. A resumed run keeps the one that it began with.
    /// </summary>
    public double CalibratedSdLog10 { get; init; } = Theta.TransferErrorLog10(Model.Variant);

    /// <summary>A measured threshold has the electrode's distance in it already.</summary>
    public Theta ThetaOf(string electrode)
    {
        if (Calibrated.TryGetValue(electrode, out var own) || !DistancesUm.TryGetValue(electrode, out double distanceUm))
        {
            return own ?? Usual;
        }

        double factor = Math.Pow(RetinalDistance.Factor(distanceUm), Model.Parameters.Beta);
        return new(factor * Usual.Value, factor * Usual.Low, factor * Usual.High, Usual.Basis);
    }

    /// <summary>What a prediction for the electrode must say of its distance. Null if that plays no part.</summary>
    public string? DistanceNote(string electrode)
    {
        if (Calibrated.ContainsKey(electrode) || !DistancesUm.TryGetValue(electrode, out double distanceUm))
        {
            return null;
        }

        return "Thresholds are scaled for the distance from the retina, as in 22 Argus II users (Ahuja et al. 2013)."
            + (distanceUm > RetinalDistance.FarthestUm ? " Their line ends at 1 mm; this is an extrapolation." : "");
    }
}
