using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>To first order, for independent readings: noise adds in quadrature, and bounds on bias add plainly.</summary>
internal static class ReadingArithmetic
{
    public static Reading Minus(this Reading a, double exact) => a with { Value = a.Value - exact };

    public static Reading Over(this Reading a, Reading b)
    {
        double ratio = a.Value / b.Value;
        return a.Minus(b.Times(ratio)).Times(1 / b.Value) with { Value = ratio };
    }

    /// <summary>The one furthest from zero, with an uncertainty that covers all the others. Null if there is none.</summary>
    public static (T At, Reading Reading)? Worst<T>(this IEnumerable<(T At, Reading Reading)> readings)
    {
        if (readings.ToArray() is not { Length: > 0 } all)
        {
            return null;
        }

        var (at, worst) = all.MaxBy(one => Math.Abs(one.Reading.Value));
        double beyond = all.Max(one => Math.Abs(one.Reading.Value) + one.Reading.Doubt) - Math.Abs(worst.Value) - worst.Doubt;
        return (at, worst.WithBias(beyond));
    }

    /// <summary>Null if there is no reading among them.</summary>
    public static Reading? Mean(this IEnumerable<Reading?> readings)
    {
        var pool = new Pool();
        foreach (var reading in readings.OfType<Reading>())
        {
            pool.Add(reading);
        }

        return pool.Mean;
    }
}
