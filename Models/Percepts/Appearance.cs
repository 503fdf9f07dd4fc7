namespace RetinaHil.Models.Percepts;

/// <summary>
/// Brightness and size as power laws of amplitude and rate. They are our fits to the ratings of Nanduri et
/// al. 2012: one user of an
/// Argus I, eight electrodes, trains of 500 ms with phases of 0.45 ms. The amplitude is a multiple of the threshold at 20 Hz.
/// </summary>
internal static class Appearance
{
    /// <summary>The standard train, which has a brightness of 10 and a size of 1.</summary>
    public const double StandardMultiple = 1.25,
        StandardHz = 20,
        StandardBrightness = 10;

    public const double AmplitudePower = 0.395,
        RatePower = 0.598,
        SizePower = 1.089;

    public const double MostMultiple = 6,
        LeastHz = 15,
        MostHz = 120;

    public static double Brightness(double multiple, double hertz) =>
        StandardBrightness * Math.Pow(multiple / StandardMultiple, AmplitudePower) * Math.Pow(hertz / StandardHz, RatePower);

    /// <summary>The area, as a multiple of the standard's.</summary>
    public static double Size(double multiple) => Math.Pow(multiple / StandardMultiple, SizePower);

    /// <summary>The biphasic axon map of Granley and Beyeler 2021, with pulse2percept's refitted constants.</summary>
    /// <param name="usual">With the user's own rho and lambda.</param>
    /// <param name="multiple">Of the threshold for phases of 0.45 ms.</param>
    public static Phosphene Biphasic(Phosphene usual, double multiple, double hertz, double phaseMs)
    {
        const double LeastUm = 10;
        double scaled = multiple * (2.095 * phaseMs + 0.054326);
        static double Widen(double sigmaUm, double areaFactor) => Math.Max(LeastUm, sigmaUm * Math.Sqrt(Math.Max(0, areaFactor)));
        return new(
            usual.Site,
            multiple > 0 ? 0.1492147 * scaled + 0.0163851 * hertz : 0,
            Widen(usual.RhoUm, 1.0812 * scaled - 0.35338),
            Widen(usual.LambdaUm, 1.56 - 0.54 * Math.Pow(phaseMs, 0.21))
        );
    }
}

/// <summary>
/// How brightness fades during a train and persists after it (Avraham et al. 2021). Each time is for a fall to 2 %. The usual
/// ones are our fit to the nine Argus II users of Pérez Fornos et al. 2012, who differ widely.
/// </summary>
/// <param name="OnsetS">Fading begins after this.</param>
internal sealed record Fading(double OnsetS = 0.3, double FadeS = 70, double PersistS = 11.6)
{
    /// <summary>The longest train in those data.</summary>
    public const double LongestS = 60;

    private const double Fall = 3.9;

    public double During(double onS) => Math.Exp(-Fall * Math.Max(0, onS - OnsetS) / FadeS);

    public double After(double offS) => offS > 0 ? Math.Exp(-Fall * offS / PersistS) : 1;
}

/// <summary>
/// Two electrodes together are as bright as one with the current √(E1² + E2² + γ·E1·E2) (Horsager et al.
/// 2011). γ is our fit to their
/// matches: two users of an Argus I, trains of 50 Hz at 1.5 to 3 times threshold.
/// </summary>
internal static class PairInteraction
{
    public const double NearUm = 800,
        FarthestUm = 2400;

    /// <summary>The nearest of the pairs that are not neighbours.</summary>
    private const double FarUm = 1131;

    public static ImmutableArray<double> DelaysMs { get; } = [0, 0.075, 0.375, 1.8, 9];

    private static readonly double[] Near = [-0.287, -0.119, -0.343, -0.571, -0.569],
        Far = [-0.105, 0.1, -0.161, -0.282, -0.292];

    /// <summary>Between the measured delays and distances it is interpolated. It is zero beyond the farthest pair.</summary>
    public static double Gamma(double delayMs, double distanceUm)
    {
        int next = Math.Clamp(DelaysMs.Count(ms => ms <= delayMs), 1, DelaysMs.Length - 1);
        double later = Math.Min(1, (delayMs - DelaysMs[next - 1]) / (DelaysMs[next] - DelaysMs[next - 1])),
            farther = Math.Clamp((distanceUm - NearUm) / (FarUm - NearUm), 0, 1);
        double At(double[] gammas) => double.Lerp(gammas[next - 1], gammas[next], later);
        return distanceUm > FarthestUm + 1 ? 0 : double.Lerp(At(Near), At(Far), farther);
    }

    /// <summary>The pair's effective current, over what it would be if the two did not interact.</summary>
    public static double Factor(double first, double second, double gamma) =>
        Math.Sqrt(1 + gamma * first * second / (first * first + second * second));
}

/// <summary>
/// Threshold against the distance from the retina: 112 + 0.56·d µA in 22 users of an Argus II (Ahuja et al. 2013).
/// </summary>
internal static class RetinalDistance
{
    /// <summary>Where the line reaches 677 µA, above which they measured no threshold.</summary>
    public const double FarthestUm = 1000;

    private const double MeanUm = 180;

    /// <summary>The threshold, over that of an electrode at their users' mean distance.</summary>
    public static double Factor(double distanceUm) => ThresholdUa(distanceUm) / ThresholdUa(MeanUm);

    private static double ThresholdUa(double distanceUm) => 112 + 0.56 * distanceUm;
}
