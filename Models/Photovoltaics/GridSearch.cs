namespace RetinaHil.Models.Photovoltaics;

/// <summary>Minimises over one bounded parameter on finer and finer grids. The minimum may lie on a bound.</summary>
internal static class GridSearch
{
    private const int Steps = 8,
        Rounds = 6;

    public static T Least<T>(double low, double high, Func<double, T> make, Func<T, double> cost)
    {
        double best = low;
        for (int round = 0; round < Rounds; round++)
        {
            double step = (high - low) / Steps;
            best = Enumerable.Range(0, Steps + 1).Select(i => low + i * step).MinBy(value => cost(make(value)));
            (low, high) = (Math.Max(low, best - step), Math.Min(high, best + step));
        }

        return make(best);
    }
}
