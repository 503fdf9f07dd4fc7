namespace RetinaHil.Models.Perception;

/// <summary>The variants of the model of Horsager et al. 2009.</summary>
public enum HorsagerVariant
{
    /// <summary>As the paper words it: the slow filter takes the accumulated cathodic charge, here in µC.</summary>
    Published,

    /// <summary>The slow filter takes the cathodic current. It fits the paper's data better; the authors have not confirmed it.</summary>
    Leaky,

    /// <summary>
    /// The published equations, with constants that we fitted to the paper's two subjects. They lie outside the paper's ranges.
    /// The response dies within a few pulses of a ramp or a long train, so it predicts thresholds and says nothing of fading.
    /// </summary>
    Refit,
}

/// <summary>The paper fits one pair of ε and β to thresholds and another to brightness matches.</summary>
public enum PerceptLevel
{
    /// <summary>The stimulus is just seen.</summary>
    Threshold,

    /// <summary>The stimulus is above threshold, and as bright as a standard.</summary>
    Supra,
}

/// <summary>The constants of Horsager et al. 2009, IOVS 50:1483, doi:10.1167/iovs.08-2595.</summary>
/// <param name="Tau1Ms">The time constant of the fast filter on the current.</param>
/// <param name="Tau2Ms">The time constant of the slow filter that lowers sensitivity.</param>
/// <param name="Tau3Ms">The time constant of each stage of the last, three-stage filter.</param>
/// <param name="Epsilon">How strongly the slow filter's output is subtracted.</param>
/// <param name="Beta">The exponent of the power law after rectification.</param>
public sealed record HorsagerParameters(double Tau1Ms, double Tau2Ms, double Tau3Ms, double Epsilon, double Beta)
{
    /// <summary>The constants that the paper fits to thresholds.</summary>
    public static HorsagerParameters Threshold { get; } = new(0.42, 45.25, 26.25, 2.25, 3.43);

    /// <summary>The constants that the paper fits to brightness matches.</summary>
    public static HorsagerParameters Supra { get; } = new(0.42, 45.25, 26.25, 8.73, 0.83);

    /// <summary>
    /// Fitted to the paper's 608 measurements together with <see cref="RefitSupra"/>, with one θ for each curve.
    /// </summary>
    private static HorsagerParameters RefitThreshold { get; } = new(0.17, 6.2, 42, 173, 2.92);

    private static HorsagerParameters RefitSupra { get; } = new(0.92, 6.2, 42, 66.6, 1.27);

    /// <summary>The paper's constants for a level.</summary>
    public static HorsagerParameters For(PerceptLevel level) => level == PerceptLevel.Supra ? Supra : Threshold;

    /// <summary>A variant's constants for a level.</summary>
    internal static HorsagerParameters Of(HorsagerVariant variant, PerceptLevel level) =>
        (variant, level) switch
        {
            (HorsagerVariant.Refit, PerceptLevel.Supra) => RefitSupra,
            (HorsagerVariant.Refit, _) => RefitThreshold,
            _ => For(level),
        };
}
