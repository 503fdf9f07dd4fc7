using RetinaHil.Models.Perception;

namespace RetinaHil.Controller.Engine;

/// <summary>A protocol's <c>model</c>: the variant of the Horsager model, and θ for each electrode.</summary>
internal sealed record Perception(HorsagerModel Model, Theta Usual, ImmutableDictionary<string, Theta> Calibrated)
{
    public Theta ThetaOf(string electrode) => Calibrated.GetValueOrDefault(electrode, Usual);
}
