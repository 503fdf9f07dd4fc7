namespace RetinaHil.Models.Signals;

/// <summary>
/// One pulse as a device's ADC saw it. Sample i is the mean from <c>StartUs + i × SampleUs</c> to the next, so sums
/// of samples are charges.
/// </summary>
/// <param name="PulseIndex">Which pulse of the channel's track, from 0.</param>
/// <param name="StartUs">By the device's clock, from the start of the program. Negative before its first tick.</param>
/// <param name="LeadSamples">Samples before the pulse is meant to begin.</param>
/// <param name="VoltageCodes">Empty if no voltage was taken.</param>
public sealed record Capture(
    int Channel,
    long PulseIndex,
    double StartUs,
    double SampleUs,
    int LeadSamples,
    ImmutableArray<short> CurrentCodes,
    double CurrentStepUa,
    ImmutableArray<short> VoltageCodes,
    double VoltageStepV
)
{
    public Sampling Sampling { get; init; }

    /// <summary>
    /// From a scope: the current between pulses, which was taken off every sample. It includes the scope's offset.
    /// </summary>
    public Reading? RestUa { get; init; }

    /// <summary>True if the time since the capture before it was not measured.</summary>
    public bool IsUntimed { get; init; }

    public double LeadUs => LeadSamples * SampleUs;

    public double LengthUs => CurrentCodes.Length * SampleUs;

    public double[] CurrentsUa() => [.. CurrentCodes.Select(code => code * CurrentStepUa)];

    public double[] VoltagesV() => [.. VoltageCodes.Select(code => code * VoltageStepV)];
}
