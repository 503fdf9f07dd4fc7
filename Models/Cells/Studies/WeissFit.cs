using MathNet.Numerics;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>What the least squares are taken on. The chronaxie differs severalfold between them.</summary>
internal enum WeissMethod
{
    Charge,
    LogCurrent,
    Current,
}

/// <summary>Weiss's law, I = rheobase × (1 + chronaxie / t).</summary>
internal sealed record WeissFit(WeissMethod Method, double RheobaseUa, double ChronaxieMs)
{
    public double At(double phaseMs) => RheobaseUa * (1 + ChronaxieMs / phaseMs);

    /// <summary>Null with fewer than three widths, or if the fit has no positive rheobase and chronaxie.</summary>
    public static WeissFit? Of(WeissMethod method, double[] phasesMs, double[] thresholdsUa)
    {
        if (phasesMs.Distinct().Count() < 3)
        {
            return null;
        }

        var (rheobase, chronaxie) = method switch
        {
            WeissMethod.Charge => FitCharge(phasesMs, thresholdsUa),
            WeissMethod.Current => FitCurrent(phasesMs, thresholdsUa),
            _ => FitLog(phasesMs, thresholdsUa),
        };
        return rheobase > 0 && chronaxie > 0 ? new WeissFit(method, rheobase, chronaxie) : null;
    }

    /// <summary>Charge is a straight line in the width.</summary>
    private static (double, double) FitCharge(double[] phasesMs, double[] thresholdsUa)
    {
        var (intercept, slope) = Fit.Line(phasesMs, [.. phasesMs.Zip(thresholdsUa, (t, i) => t * i)]);
        return (slope, intercept / slope);
    }

    /// <summary>Current is a straight line in the width's reciprocal.</summary>
    private static (double, double) FitCurrent(double[] phasesMs, double[] thresholdsUa)
    {
        var (intercept, slope) = Fit.Line([.. phasesMs.Select(t => 1 / t)], thresholdsUa);
        return (intercept, slope / intercept);
    }

    /// <summary>For a given chronaxie the best rheobase is a geometric mean, which leaves a search in one variable.</summary>
    private static (double, double) FitLog(double[] phasesMs, double[] thresholdsUa)
    {
        const double Widest = 12;
        IEnumerable<double> Logs(double logChronaxie) =>
            phasesMs.Zip(thresholdsUa, (t, i) => Math.Log(i / (1 + Math.Exp(logChronaxie) / t)));
        double Spread(double logChronaxie) => MathNet.Numerics.Statistics.Statistics.Variance(Logs(logChronaxie));

        double best = Generate.LinearRange(-Widest, 0.001, Widest).MinBy(Spread);
        return Math.Abs(best) < Widest - 0.01 ? (Math.Exp(Logs(best).Average()), Math.Exp(best)) : default;
    }
}
