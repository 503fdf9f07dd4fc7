namespace RetinaHil.Models.Signals;

/// <summary>
/// One pulse as a device's ADC saw it. Sample i is the mean from <c>StartUs + i × SampleUs</c> to the next, so sums
/// of samples are charges.
/// </summary>
/// <param name="Channel">The stimulator's output, counted from 0.</param>
/// <param name="PulseIndex">Which pulse of the channel's track, from 0.</param>
/// <param name="StartUs">
/// When the first sample begins, from the start of the program, by the device's clock. It may be negative.
/// </param>
/// <param name="SampleUs">The time from one sample to the next.</param>
/// <param name="LeadSamples">How many samples come before the pulse is meant to begin.</param>
/// <param name="CurrentCodes">The current in each sample, in ADC codes. Anodic current is positive.</param>
/// <param name="CurrentStepUa">The current of one ADC code.</param>
/// <param name="VoltageCodes">The electrode's voltage in each sample, in ADC codes. Empty if no voltage was taken.</param>
/// <param name="VoltageStepV">The voltage of one ADC code.</param>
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
    /// <summary>How the ADC differs from an ideal one. The default is an ideal one.</summary>
    public Sampling Sampling { get; init; }

    /// <summary>
    /// From a scope: the current between pulses, which was taken off every sample. It includes the scope's offset.
    /// </summary>
    public Reading? RestUa { get; init; }

    /// <summary>True if the time since the capture before it was not measured.</summary>
    public bool IsUntimed { get; init; }

    /// <summary>The time from the start of the capture to when the pulse is meant to begin.</summary>
    public double LeadUs => LeadSamples * SampleUs;

    /// <summary>The time that all the samples cover.</summary>
    public double LengthUs => CurrentCodes.Length * SampleUs;

    /// <summary>A new array with the current in each sample.</summary>
    public double[] CurrentsUa() => [.. CurrentCodes.Select(code => code * CurrentStepUa)];

    /// <summary>A new array with the voltage in each sample. It is empty if no voltage was taken.</summary>
    public double[] VoltagesV() => [.. VoltageCodes.Select(code => code * VoltageStepV)];
}
