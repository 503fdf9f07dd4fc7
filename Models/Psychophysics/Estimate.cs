namespace RetinaHil.Models.Psychophysics;

/// <summary>What a set of answers says of the threshold.</summary>
/// <param name="Low">With <paramref name="High"/>, the threshold's 95 % interval.</param>
internal sealed record Estimate(Curve Curve, double Low, double High);
