namespace RetinaHil.Models.Fits;

/// <summary>How far a fitted circuit may miss its data.</summary>
internal static class Misfit
{
    public const double UsualMostPercent = 10;

    public static IEnumerable<string> Warnings(double percent) =>
        percent > UsualMostPercent
            ? [Invariant($"The circuit misses the data by {percent:F1} %, so its values mean little.")]
            : [];
}
