using System.Text.Json.Serialization;

namespace RetinaHil.Models.Signals;

/// <summary>
/// How a real ADC falls short of the mean over each interval: it takes points, behind a first-order filter, from a zero
/// that is not exact. The default is an ADC with none of these faults. Each bound here goes into a reading's bias.
/// </summary>
/// <param name="SpacingUs">The time between the ADC's points. It is 0 for an ADC that averages over each interval.</param>
/// <param name="FilterUs">The filter's time constant.</param>
/// <param name="OffsetCodes">The most that the zero can be off.</param>
public readonly record struct Sampling(double SpacingUs, double FilterUs, double OffsetCodes)
{
    /// <summary>
    /// True if only the voltage was sampled, and the current is what the device says that it commanded. That current serves to
    /// split the voltage, and is never reported as measured.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsCurrentCommanded { get; init; }

    /// <summary>
    /// In a sum of points, a step can seem this much early or late. Unfiltered that is half the spacing T. Behind the
    /// filter the error is a parabola in the step's place between two points, at most T² / 8τ from end to end.
    /// </summary>
    internal double SlipUs => SpacingUs == 0 ? 0 : Math.Min(SpacingUs / 2, SpacingUs * SpacingUs / (16 * FilterUs));

    /// <summary>
    /// The filter delays every half-height edge by τ ln 2, which no width or gap shows. Where the current reverses, the
    /// delay is less or more than that by as much again.
    /// </summary>
    internal double EdgeUs(bool reverses) => SlipUs + (reverses ? FilterUs * Math.Log(2) : 0);

    /// <summary>The share of a step that can still be missing in the samples from this long after it.</summary>
    internal double Unsettled(double afterUs) => FilterUs == 0 ? 0 : Math.Exp(-Math.Max(0, afterUs - SpacingUs / 2) / FilterUs);
}
