namespace RetinaHil.Models.Programs;

/// <summary>
/// A period of <c>Whole + Numerator / Denominator</c> ticks. Each onset is rounded from its exact time, so a rate
/// that is no whole number of ticks is never more than half a tick off and never drifts.
/// </summary>
/// <param name="Whole">The whole ticks in the period.</param>
/// <param name="Numerator">The top of the remaining fraction of a tick. It is less than <paramref name="Denominator"/>.</param>
/// <param name="Denominator">The bottom of that fraction, 1 or more.</param>
public readonly record struct TickPeriod(uint Whole, uint Numerator, uint Denominator)
{
    private const long MaxDenominator = int.MaxValue;

    /// <summary>The period of something that happens once.</summary>
    public static TickPeriod None { get; } = new(0, 0, 1);

    /// <summary>The period as one number, with its fraction.</summary>
    public double Ticks => Whole + (double)Numerator / Denominator;

    /// <summary>The simplest fraction that equals <paramref name="ticks"/> as far as a double can tell.</summary>
    public static TickPeriod Nearest(double ticks)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(ticks);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(ticks, uint.MaxValue);
        double whole = Math.Floor(ticks);
        double fraction = ticks - whole;

        // Convergents of the continued fraction.
        (long numerator, long denominator, long lastNumerator, long lastDenominator) = (0, 1, 1, 0);
        double rest = fraction;
        while (Math.Abs(fraction - (double)numerator / denominator) > ticks * 1e-15)
        {
            double term = Math.Floor(1 / rest);
            if (term * denominator + lastDenominator > MaxDenominator)
            {
                break;
            }

            rest = 1 / rest - term;
            (numerator, lastNumerator) = ((long)term * numerator + lastNumerator, numerator);
            (denominator, lastDenominator) = ((long)term * denominator + lastDenominator, denominator);
        }

        return numerator == denominator ? new((uint)whole + 1, 0, 1) : new((uint)whole, (uint)numerator, (uint)denominator);
    }

    /// <summary>The tick nearest to <paramref name="count"/> periods.</summary>
    public long Times(long count) => count * Whole + (count * Numerator + Denominator / 2) / Denominator;
}
