using System.Numerics;
using System.Runtime.CompilerServices;

namespace RetinaHil.Models.Percepts;

internal enum SpatialKind
{
    Scoreboard,
    AxonMap,
    BiphasicAxonMap,
}

/// <summary>What one electrode adds to a percept.</summary>
/// <param name="RhoUm">The standard deviation of its spread on the retina.</param>
/// <param name="LambdaUm">The standard deviation of its spread along the axons that pass it.</param>
internal readonly record struct Phosphene(Site Site, double Brightness, double RhoUm, double LambdaUm);

/// <summary>A phosphene at the end of a stimulus.</summary>
/// <param name="OnS">For how long its electrode has been seen without a break. Zero if it only persists.</param>
internal sealed record LitSite(Phosphene Phosphene, double OnS);

/// <summary>
/// The spatial models of Beyeler et al. 2019. At a point of the retina, the field is the sum of each phosphene's Gaussian. The
/// scoreboard shows the field at the pixel. An axon map shows the most that the pixel's axon meets on its way to the optic disc,
/// weighted by a Gaussian of the path's length.
/// </summary>
/// <remarks>It keeps the axons of its latest frame, so that the next is quick. One thread may use it at a time.</remarks>
internal sealed class SpatialModel(PerceptGrid grid, Eye eye, bool followsAxons)
{
    /// <summary>A Gaussian is left out where it is below 2 to the minus this, or 6e-5.</summary>
    private const float Cutoff = 14;

    /// <summary>The step along an axon, in standard deviations of what it meets. Interpolation then errs by under 0.2 %.</summary>
    private const double StepSigmas = 0.5;

    /// <summary>More points than this, at 12 bytes each, are worked out again for each frame.</summary>
    private const int MostKeptPoints = 8_000_000;

    private static readonly int Lanes = Vector<float>.Count;

    private (double StepUm, int Points, AxonPaths?[] Runs) kept = (0, 0, []);

    private int RunsPerRow => (grid.Pixels + Lanes - 1) / Lanes;

    public PerceptImage Draw(IEnumerable<LitSite> sites) => Draw(sites.Select(site => site.Phosphene));

    public PerceptImage Draw(IEnumerable<Phosphene> phosphenes, CancellationToken cancel = default)
    {
        Phosphene[] lit = [.. phosphenes.Where(phosphene => phosphene.Brightness > 0)];
        var image = new PerceptImage(grid, new float[grid.Pixels * grid.Pixels]);
        if (lit.Length == 0)
        {
            return image;
        }

        Prepare(lit);
        Gaussian[] gaussians = [.. lit.Select(Gaussian.Of)];
        var sums = new Vector<float>[kept.Points];
        bool keeps = (long)kept.Points * image.Brightness.Length <= MostKeptPoints;
        for (int run = 0; run < kept.Runs.Length; run++)
        {
            cancel.ThrowIfCancellationRequested();
            int column = run % RunsPerRow * Lanes,
                first = run / RunsPerRow * grid.Pixels + column,
                pixels = Math.Min(Lanes, grid.Pixels - column);
            var paths = kept.Runs[run] ?? new AxonPaths(grid, first, pixels, eye, kept.StepUm, kept.Points);
            kept.Runs[run] = keeps ? paths : null;
            int reached = AddFields(paths, gaussians, sums);
            var brightness = followsAxons ? Largest(sums.AsSpan(0, reached), paths.End) : sums[1];
            for (int lane = 0; lane < pixels; lane++)
            {
                image.Brightness[first + lane] = brightness[lane];
            }
        }

        return image;
    }

    /// <returns>How many of the points any field reaches.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AddFields(AxonPaths paths, Gaussian[] gaussians, Vector<float>[] sums)
    {
        Array.Clear(sums);
        var (xs, ys, squares, box) = (paths.XUm, paths.YUm, paths.SquaredLength, paths.Boxes);
        int reached = 0;
        foreach (var g in gaussians)
        {
            Vector<float> x = new(g.X),
                y = new(g.Y),
                across = new(-g.Across),
                along = new(-g.Along),
                weight = new(g.Weight),
                outX = Vector.MaxNative(default, Vector.MaxNative(box.Left - x, x - box.Right)),
                outY = Vector.MaxNative(default, Vector.MaxNative(box.Low - y, y - box.High));
            var near = Vector.GreaterThan((outX * outX + outY * outY) * across + box.Square * along, new Vector<float>(-Cutoff));
            if (near == Vector<int>.Zero)
            {
                continue;
            }

            int end = Math.Min(sums.Length, (Vector.LastIndexOfWhereAllBitsSet(near) + 1) * paths.PointsPerBox);
            reached = Math.Max(reached, end);
            for (int i = Vector.IndexOfWhereAllBitsSet(near) * paths.PointsPerBox; i < end; i++)
            {
                var (dx, dy) = (xs[i] - x, ys[i] - y);
                var exponent = Vector.MultiplyAddEstimate(
                    Vector.MultiplyAddEstimate(dx, dx, dy * dy),
                    across,
                    squares[i] * along
                );
                sums[i] = Vector.MultiplyAddEstimate(weight, Exp2(exponent), sums[i]);
            }
        }

        return reached;
    }

    /// <summary>
    /// The maximum between the pixel and the disc, from a parabola through each three points. The parabola is fitted to the
    /// fourth root, which is a Gaussian twice as wide.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector<float> Largest(Span<Vector<float>> sums, Vector<float> end)
    {
        foreach (ref var sum in sums)
        {
            sum = Vector.SquareRoot(Vector.SquareRoot(sum));
        }

        Vector<float> best = default,
            half = new(0.5f);
        for (int i = 1; i + 1 < sums.Length; i++)
        {
            Vector<float> slope = (sums[i + 1] - sums[i - 1]) * half,
                bend = sums[i] + sums[i] - sums[i + 1] - sums[i - 1],
                earliest = i == 1 ? default : -half,
                latest = Vector.MinNative(half, end - new Vector<float>(i)),
                at = Vector.MinNative(Vector.MaxNative(slope / Vector.MaxNative(bend, new(1e-20f)), earliest), latest),
                value = sums[i] + at * (slope - half * at * bend);
            best = Vector.ConditionalSelect(Vector.GreaterThanOrEqual(latest, earliest), Vector.MaxNative(best, value), best);
        }

        return best * best * best * best;
    }

    /// <summary>
    /// Within 5e-5, for x up to 0. The library's exponential is exact to the last bit, and several times slower.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Exp2(Vector<float> x)
    {
        x = Vector.MaxNative(x, new(-64f));
        var whole = Vector.Round(x);
        var part = x - whole;
        var series = Vector.MultiplyAddEstimate(part, new(0.0096181f), new(0.0555041f));
        series = Vector.MultiplyAddEstimate(part, series, new(0.2402265f));
        series = Vector.MultiplyAddEstimate(part, series, new(0.6931472f));
        series = Vector.MultiplyAddEstimate(part, series, Vector<float>.One);
        return Vector.AsVectorSingle(Vector.AsVectorInt32(series) + (Vector.ConvertToInt32Native(whole) << 23));
    }

    /// <summary>Chooses the step and the length of the axons, unless those that are kept will do.</summary>
    private void Prepare(Phosphene[] lit)
    {
        double stepUm = followsAxons ? StepSigmas * lit.Min(p => p.RhoUm * p.LambdaUm / double.Hypot(p.RhoUm, p.LambdaUm)) : 1,
            lengthUm = followsAxons
                ? Math.Min(lit.Max(p => p.LambdaUm) * Math.Sqrt(2 * Cutoff * Math.Log(2)), 3 * Retina.MostRadiusUm)
                : 0;
        if (kept.Points == 0 || kept.StepUm > stepUm || (kept.Points - 2) * kept.StepUm < lengthUm)
        {
            kept = (stepUm, 2 + (int)Math.Ceiling(lengthUm / stepUm), new AxonPaths?[RunsPerRow * grid.Pixels]);
        }
    }

    /// <param name="Across">The factor on a squared distance, for a power of 2.</param>
    private readonly record struct Gaussian(float X, float Y, float Weight, float Across, float Along)
    {
        public static Gaussian Of(Phosphene p) =>
            new((float)p.Site.XUm, (float)p.Site.YUm, (float)p.Brightness, Factor(p.RhoUm), Factor(p.LambdaUm));

        private static float Factor(double sigmaUm) => (float)(0.5 / Math.Log(2) / (sigmaUm * sigmaUm));
    }
}
