namespace RetinaHil.Models;

/// <summary>Checks of a caller's numbers. Each returns the value, or throws with its name. NaN passes none.</summary>
internal static class Require
{
    public static double Finite(double value, string name) =>
        double.IsFinite(value) ? value : throw Error(value, name, "a finite number");

    public static double Positive(double value, string name) =>
        value > 0 && double.IsFinite(value) ? value : throw Error(value, name, "a finite number above zero");

    public static double NotNegative(double value, string name) =>
        value >= 0 && double.IsFinite(value) ? value : throw Error(value, name, "a finite number, zero or more");

    public static double Within(double value, double least, double most, string name) =>
        value >= least && value <= most ? value : throw Error(value, name, Invariant($"from {least} to {most}"));

    private static ArgumentOutOfRangeException Error(double value, string name, string needed) =>
        new(name, Invariant($"must be {needed}, and is {value}"));
}
