namespace RetinaHil.Models.Electrodes;

/// <summary>Two electrodes in series, as the one circuit that a stimulator's voltage shows.</summary>
public static class SeriesLoads
{
    /// <summary>What is left of a measured part that another accounts for in full.</summary>
    private const double LeastShare = 1e-6;

    /// <summary>
    /// The nearest single circuit. Its resistance and its capacitance are exact, and it leaks as the two do early in a pulse.
    /// </summary>
    /// <param name="times">The current in <paramref name="other"/> as a multiple of that in the first, zero or more.</param>
    public static RandlesLoad Plus(this RandlesLoad load, RandlesLoad other, double times = 1)
    {
        double own = 1 / load.CapacitanceNf,
            added = times / other.CapacitanceNf,
            sum = own + added;
        double leak = own / load.OpenTimeConstantUs + added / other.OpenTimeConstantUs;
        double exponent = load.CpeExponent + (other.CpeExponent - load.CpeExponent) * added / sum;
        return new(load.AccessOhm + times * other.AccessOhm, 1 / sum, 1000 * sum * sum / leak) { CpeExponent = exponent };
    }

    /// <summary>One of two electrodes that were measured in series, if the other is as stated.</summary>
    public static RandlesLoad Minus(this RandlesLoad measured, RandlesLoad other) =>
        new(
            Math.Max(measured.AccessOhm - other.AccessOhm, LeastShare * measured.AccessOhm),
            1 / Math.Max(1 / measured.CapacitanceNf - 1 / other.CapacitanceNf, LeastShare / measured.CapacitanceNf),
            measured.TransferOhm
        )
        {
            CpeExponent = measured.CpeExponent,
            MostCpeExponent = measured.MostCpeExponent,
        };
}
