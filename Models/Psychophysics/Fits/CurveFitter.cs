using MathNet.Numerics.Distributions;

namespace RetinaHil.Models.Psychophysics.Fits;

/// <summary>
/// Maximum likelihood by Fisher scoring, for any answers at one set of levels. A penalty worth a few trials keeps the slope
/// finite when the answers split cleanly, and the two rates off zero. A bootstrap refits hundreds of times, so nothing allocates.
/// </summary>
internal sealed class CurveFitter
{
    private const int Size = 4;

    /// <summary>The weight of the penalties, in trials that went the rare way and the usual way.</summary>
    private const double RareTrials = 0.25,
        UsualTrials = 12,
        UsualBlanks = 2;

    private readonly PsychometricSettings settings;

    /// <summary>
    /// Each level on the axis that the fit works on: its logarithm, or its place in the range. NaN for catch trials.
    /// </summary>
    private readonly double[] axis;
    private readonly double origin,
        span,
        least,
        most,
        usualLogSlope,
        logSlopeSd,
        usualAlarms;

    /// <param name="pools">In order, with at least one level.</param>
    public CurveFitter(Pool[] pools, PsychometricSettings settings)
    {
        this.settings = settings;
        double[] levels = [.. pools.Select(pool => pool.Level).OfType<double>()];
        (origin, span) = (levels[0], Math.Max(levels[^1] - levels[0], 0.1 * Math.Abs(levels[0]) + double.Epsilon));
        axis = [.. pools.Select(pool => pool.Level is { } level ? ToAxis(level) : double.NaN)];
        (least, most) = (ToAxis(levels[0]), ToAxis(levels[^1]));
        (usualLogSlope, logSlopeSd) = IsWeibull ? (Math.Log(3), 0.8) : (Math.Log(5), 1.2);
        usualAlarms = pools[0].Level is null ? UsualBlanks : UsualTrials;
    }

    private bool IsWeibull => settings.Shape == CurveShape.Weibull;

    /// <summary>Climbs from several starts, since lapses can make a second peak.</summary>
    public Curve Fit(Pool[] pools)
    {
        double alarms = settings.FalseAlarmRate ?? (pools[0].Level is null ? Math.Clamp(pools[0].Share, 0.02, 0.7) : 0.03);
        var starts =
            from place in Enumerable.Range(0, 7)
            from slope in new[] { -1.0, 0, 1.5 }
            select new Point(
                least + (most - least) * place / 6,
                usualLogSlope + slope,
                alarms,
                settings.LapseRate ?? (1 - alarms) / 50
            );
        return ToCurve(starts.Select(start => Climb(pools, start)).MaxBy(top => top.Height).At);
    }

    public Curve Refit(Pool[] pools, Curve near) =>
        ToCurve(
            Climb(
                pools,
                new(ToAxis(near.Threshold), Math.Log(near.Slope * (IsWeibull ? 1 : span)), near.FalseAlarms, near.Lapses)
            ).At
        );

    /// <summary>
    /// Gaussian elimination, which leaves the answer in <paramref name="right"/>. The matrix is positive definite.
    /// </summary>
    private static void Solve(Span<double> matrix, Span<double> right)
    {
        for (int pivot = 0; pivot < Size; pivot++)
        {
            for (int row = 0; row < Size; row++)
            {
                double factor = row == pivot ? 0 : matrix[row * Size + pivot] / matrix[pivot * Size + pivot];
                right[row] -= factor * right[pivot];
                for (int column = 0; column < Size; column++)
                {
                    matrix[row * Size + column] -= factor * matrix[pivot * Size + column];
                }
            }
        }

        for (int row = 0; row < Size; row++)
        {
            right[row] /= matrix[row * Size + row];
        }
    }

    private double ToAxis(double level) => IsWeibull ? Math.Log(level) : (level - origin) / span;

    private Curve ToCurve(Point at) =>
        new(
            settings.Shape,
            IsWeibull ? Math.Exp(at.Middle) : origin + span * at.Middle,
            Math.Exp(at.LogSlope) / (IsWeibull ? 1 : span),
            at.Alarms,
            at.Lapses
        );

    private (Point At, double Height) Climb(Pool[] pools, Point at)
    {
        Span<double> step = stackalloc double[Size],
            gradient = stackalloc double[Size],
            information = stackalloc double[Size * Size];
        double height = Height(pools, at, gradient, information);
        for (int round = 0; round < 100; round++)
        {
            gradient.CopyTo(step);
            Solve(information, step);

            // No step may take a rate more than most of the way to zero, or the middle far beyond the levels.
            double share = Math.Min(1, 1 / Math.Max(Math.Abs(step[0]), Math.Abs(step[1]))),
                before = height;
            for (; ; share /= 2)
            {
                var next = new Point(
                    Math.Clamp(at.Middle + share * step[0], least - 3, most + 3),
                    at.LogSlope + share * step[1],
                    Math.Max(at.Alarms + share * step[2], at.Alarms / 4),
                    Math.Max(at.Lapses + share * step[3], at.Lapses / 4)
                );
                double nextHeight = Height(pools, next, gradient, information);
                if (nextHeight >= height)
                {
                    (at, height) = (next, nextHeight);
                    break;
                }

                if (!(share > 1e-4))
                {
                    return (at, height);
                }
            }

            if (height - before < 1e-6)
            {
                break;
            }
        }

        return (at, height);
    }

    /// <summary>The penalised log-likelihood, with its gradient and its expected curvature.</summary>
    private double Height(Pool[] pools, Point at, Span<double> gradient, Span<double> information)
    {
        double slope = Math.Exp(at.LogSlope),
            reach = 1 - at.Alarms - at.Lapses,
            height = 0;
        if (reach <= 0)
        {
            return double.NegativeInfinity;
        }

        gradient.Clear();
        information.Clear();
        var (freeAlarms, freeLapses) = (settings.FalseAlarmRate is null ? 1 : 0, settings.LapseRate is null ? 1 : 0);
        for (int i = 0; i < pools.Length; i++)
        {
            var (_, trials, yes) = pools[i];
            double z = double.IsNaN(axis[i]) ? 0 : Math.Clamp(slope * (axis[i] - at.Middle), -40, 40);
            var (rise, density) = double.IsNaN(axis[i]) ? (0, 0) : Rise(z);
            double p = Math.Clamp(at.Alarms + reach * rise, 1e-12, 1 - 1e-12),
                weight = 1 / (p * (1 - p));
            height += (yes > 0 ? yes * Math.Log(p) : 0) + (yes < trials ? (trials - yes) * Math.Log(1 - p) : 0);
            ReadOnlySpan<double> change =
            [
                -reach * density * slope,
                reach * density * z,
                (1 - rise) * freeAlarms,
                -rise * freeLapses,
            ];
            for (int row = 0; row < Size; row++)
            {
                gradient[row] += (yes - trials * p) * weight * change[row];
                for (int column = 0; column < Size; column++)
                {
                    information[row * Size + column] += trials * weight * change[row] * change[column];
                }
            }
        }

        double off = (at.LogSlope - usualLogSlope) / logSlopeSd;
        information[0] += 1e-3;
        gradient[1] -= off / logSlopeSd;
        information[Size + 1] += 1 / (logSlopeSd * logSlopeSd);
        return height
            - off * off / 2
            + Penalty(settings.FalseAlarmRate is null, at.Alarms, usualAlarms, ref gradient[2], ref information[2 * Size + 2])
            + Penalty(settings.LapseRate is null, at.Lapses, UsualTrials, ref gradient[3], ref information[3 * Size + 3]);
    }

    private static double Penalty(bool free, double rate, double usual, ref double gradient, ref double information)
    {
        information += free ? RareTrials / (rate * rate) + usual / ((1 - rate) * (1 - rate)) : 1;
        gradient += free ? RareTrials / rate - usual / (1 - rate) : 0;
        return free ? RareTrials * Math.Log(rate) + usual * Math.Log(1 - rate) : 0;
    }

    private (double Value, double Density) Rise(double z)
    {
        if (!IsWeibull)
        {
            return (Normal.CDF(0, 1, z), Normal.PDF(0, 1, z));
        }

        double hazard = Math.Log(2) * Math.Exp(z),
            missed = Math.Exp(-hazard);
        return (1 - missed, hazard * missed);
    }

    private readonly record struct Point(double Middle, double LogSlope, double Alarms, double Lapses);
}
