using System.Numerics;

namespace RetinaHil.Models.Psychophysics.Methods;

/// <summary>
/// QUEST+ (Watson 2017): the level that leaves the least expected entropy. That is the level at which the answer tells most,
/// h(Σ mass × p) − Σ mass × h(p), so with p and h(p) tabled a trial is two dot products a level, the same at every trial.
/// </summary>
internal sealed class QuestPlus
{
    /// <summary>Levels times cells, at eight bytes each.</summary>
    public const int MaxTable = 8_000_000;

    private readonly Posterior posterior;
    private readonly float[][] chances,
        entropies;
    private readonly double[] mass;

    public QuestPlus(Posterior posterior, IReadOnlyList<double> logLevels)
    {
        int cells = posterior.Grid.Cells;
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)cells * logLevels.Count, MaxTable, nameof(logLevels));
        this.posterior = posterior;
        mass = new double[cells + Vector<float>.Count - 1 - (cells - 1) % Vector<float>.Count];
        (chances, entropies) = (new float[logLevels.Count][], new float[logLevels.Count][]);
        double[] row = new double[cells];
        for (int level = 0; level < logLevels.Count; level++)
        {
            posterior.Grid.Chances(logLevels[level], row);
            (chances[level], entropies[level]) = (new float[mass.Length], new float[mass.Length]);
            for (int cell = 0; cell < cells; cell++)
            {
                chances[level][cell] = (float)row[cell];
                entropies[level][cell] =
                    cell > 0 && row[cell] == row[cell - 1] ? entropies[level][cell - 1] : (float)Entropy(row[cell]);
            }
        }
    }

    /// <summary>The place of the best among the first <paramref name="allowed"/> levels.</summary>
    public int Choose(int allowed)
    {
        posterior.Mass.CopyTo(mass);
        return Enumerable.Range(0, allowed).MaxBy(level => Entropy(Dot(chances[level])) - Dot(entropies[level]));
    }

    private static double Entropy(double p) => p is > 0 and < 1 ? -p * Math.Log(p) - (1 - p) * Math.Log(1 - p) : 0;

    /// <summary>Summed in doubles: in singles, levels that nearly tie change places.</summary>
    private double Dot(float[] row)
    {
        var sum = Vector<double>.Zero;
        for (int i = 0; i < mass.Length; i += Vector<float>.Count)
        {
            Vector.Widen(new Vector<float>(row, i), out var low, out var high);
            sum += new Vector<double>(mass, i) * low + new Vector<double>(mass, i + Vector<double>.Count) * high;
        }

        return Vector.Sum(sum);
    }
}
