namespace RetinaHil.Models.Psychophysics.Methods;

/// <param name="Coverage">The share of runs whose 95 % interval held the true threshold.</param>
/// <param name="Overshoot">The median over runs of the strongest level shown, in thresholds.</param>
internal sealed record StudyResult(double RmsLog10, double BiasLog10, double Coverage, double BlankShare, double Overshoot)
{
    public double RmsPercent => 100 * (Math.Pow(10, RmsLog10) - 1);
}

/// <summary>Runs a method many times on an observer whose curve is known, to learn how well the method does.</summary>
/// <param name="Observer">Its threshold is replaced in each run.</param>
/// <param name="GuessOff">
/// How many times too high or too low, in turn, the first guess is. If null, the threshold is anywhere within twice the guess.
/// </param>
internal sealed record ObserverStudy(Curve Observer, double? GuessOff = null, double AssumedSlope = Prior.UsualSlope)
{
    /// <summary>The guess is 1, and levels reach this many decades to either side.</summary>
    private const double Decades = 1.3;

    private static readonly ImmutableArray<double> Levels =
    [
        .. Enumerable
            .Range(0, (int)Math.Round(2 * Decades / Search.LevelStep) + 1)
            .Select(i => Math.Pow(10, i * Search.LevelStep - Decades)),
    ];

    public static Curve UsualObserver { get; } = new(CurveShape.Weibull, 1, 3.5, 0.05, 0.02);

    public StudyResult Run(MethodKind kind, int trials, int runs, int seed, double? blankShare = null)
    {
        var usual = Method.Usual(kind);
        var method = usual with
        {
            Stop = StopRule.After(trials),
            BlankShare = blankShare ?? usual.BlankShare,
            Levels = [.. Enumerable.Range(-3, 7).Select(i => Math.Pow(10, 0.15 * i))],
        };
        var results = new (double Error, bool Covered, int Blanks, int Trials, double Overshoot)[runs];
        Parallel.For(0, runs, run => results[run] = RunOnce(method, new IndexedRandom((ulong)seed)[run], run));
        return new(
            Math.Sqrt(results.Average(result => result.Error * result.Error)),
            results.Average(result => result.Error),
            results.Average(result => result.Covered ? 1.0 : 0),
            results.Sum(result => (double)result.Blanks) / results.Sum(result => (double)result.Trials),
            results.Select(result => result.Overshoot).Order().ElementAt(runs / 2)
        );
    }

    private (double, bool, int, int, double) RunOnce(Method method, IndexedRandom random, int run)
    {
        int direction = run % 2 == 0 ? 1 : -1;
        double truth = GuessOff is { } off ? Math.Pow(off, direction) : Math.Pow(2, 2 * random.Uniform(0) - 1);
        var observer = Observer with { Threshold = truth };
        var search = new Search(method, Levels, new Prior(1, Slope: AssumedSlope), random[1]);
        while (search.Ended is null)
        {
            double? level = search.Next();
            search.Learn(new(level, random[2].Uniform(search.Answers.Count) < observer.ChanceOfYes(level)));
        }

        var shown = search.Answers.Select(answer => answer.Level).OfType<double>().ToArray();
        var estimate = shown.Length > 0 ? search.Conclude().Estimate : search.Running;
        return (
            Math.Log10(estimate.Curve.Threshold / truth),
            estimate.Low <= truth && truth <= estimate.High,
            search.Answers.Count - shown.Length,
            search.Answers.Count,
            shown.DefaultIfEmpty().Max() / truth
        );
    }
}
