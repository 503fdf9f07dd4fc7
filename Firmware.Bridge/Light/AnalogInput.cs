using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>A voltage that is recorded during a program of light.</summary>
/// <param name="Channel">A scope's channel as on its front, or an ADC's input.</param>
public sealed record AnalogInput(int Channel)
{
    /// <summary>Of a probe or a divider before the input: 10 for 10:1. Volts are always those before it.</summary>
    public double Attenuation { get; init; } = 1;

    /// <summary>True if the signal is negative at the input. It is then turned over.</summary>
    public bool IsInverted { get; init; }

    internal double Sign => IsInverted ? -1 : 1;
}

/// <summary>Asks for further inputs over the whole of a program of light.</summary>
/// <param name="RangesV">The inputs, each with the largest magnitude to make room for.</param>
/// <param name="SampleUs">The sampling that is wanted. A recorder that cannot keep it samples more coarsely.</param>
/// <param name="AfterUs">How long to record beyond the program's end.</param>
/// <param name="OnRecorded">Gets the traces once, and only if the program has played to its end.</param>
public sealed record Recording(
    ImmutableDictionary<AnalogInput, double> RangesV,
    double SampleUs,
    double AfterUs,
    Action<IReadOnlyDictionary<AnalogInput, AnalogTrace>> OnRecorded
);

/// <summary>One input over a whole program of light.</summary>
/// <param name="StartUs">When the first sample begins, from the program's start. It is negative.</param>
/// <param name="SampleUs">The time from one sample to the next.</param>
/// <param name="Volts">The mean in each sample, with its dark level.</param>
public sealed record AnalogTrace(double StartUs, double SampleUs, ImmutableArray<double> Volts)
{
    /// <summary>How far the program's start may be off. It is small only if a photodiode saw the first flash.</summary>
    public double StartDoubtUs { get; init; }

    /// <summary>The input's mean in the dark before the program.</summary>
    public Reading DarkV { get; init; }

    /// <summary>The standard deviation of one sample in the dark.</summary>
    public double NoiseV { get; init; }

    /// <summary>True if a sample reached the end of the recorder's range.</summary>
    public bool IsClipped { get; init; }

    /// <summary>True if the recorder missed samples while the signal may have changed.</summary>
    public bool HasGap { get; init; }
}
