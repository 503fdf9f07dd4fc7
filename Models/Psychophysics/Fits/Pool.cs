namespace RetinaHil.Models.Psychophysics.Fits;

/// <summary>The trials at one level.</summary>
/// <param name="Level">Null for the catch trials.</param>
internal readonly record struct Pool(double? Level, int Trials, int Yes)
{
    public double Share => (double)Yes / Trials;

    /// <summary>Catch trials first, then by level.</summary>
    public static Pool[] Of(IEnumerable<Answer> answers) => Of(answers.Select(a => new Pool(a.Level, 1, a.Yes ? 1 : 0)));

    /// <inheritdoc cref="Of(IEnumerable{Answer})"/>
    public static Pool[] Of(IEnumerable<Pool> pools) =>
        [
            .. pools
                .GroupBy(pool => pool.Level)
                .Select(alike => new Pool(alike.Key, alike.Sum(pool => pool.Trials), alike.Sum(pool => pool.Yes)))
                .OrderBy(pool => pool.Level),
        ];

    /// <summary>
    /// For each of some ordered pools, its group, counted from 0. Neighbours share one so that the groups have about as many
    /// trials each; the catch trials stay alone, and so does every level if there are no more than <paramref name="most"/>.
    /// </summary>
    public static int[] Groups(Pool[] pools, int most)
    {
        int blanks = pools is [{ Level: null }, ..] ? 1 : 0;
        double total = pools.Skip(blanks).Sum(pool => (double)pool.Trials),
            before = 0;
        int[] groups = [.. Enumerable.Range(0, pools.Length)];
        for (int i = blanks, last = -1; i < pools.Length && pools.Length - blanks > most; before += pools[i++].Trials)
        {
            int part = (int)(most * (before + pools[i].Trials / 2.0) / total);
            int increment = part == last ? 0 : 1;
            groups[i] = i == blanks ? blanks : groups[i - 1] + increment;
            last = part;
        }

        return groups;
    }

    /// <summary>Each of <see cref="Groups"/> as one pool, at the mean of its levels.</summary>
    public static Pool[] Merge(Pool[] pools, int most) =>
        [
            .. pools
                .Zip(Groups(pools, most))
                .GroupBy(pair => pair.Second, pair => pair.First)
                .Select(near =>
                    near.Count() == 1
                        ? near.First()
                        : new Pool(
                            near.Sum(pool => pool.Level * pool.Trials) / near.Sum(pool => pool.Trials),
                            near.Sum(pool => pool.Trials),
                            near.Sum(pool => pool.Yes)
                        )
                ),
        ];
}
