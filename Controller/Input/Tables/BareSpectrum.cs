using System.Numerics;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>Tells what three columns with no heading hold, if they are a spectrum.</summary>
internal static class BareSpectrum
{
    /// <summary>A less usual reading must fit this many times better than the usual one.</summary>
    private const double FarBetter = 3;

    /// <summary>Rounded frequencies make a sweep's steps differ by up to this share.</summary>
    private const double RoundingShare = 0.01;

    private const string Frequency = "frequency (Hz)";

    /// <summary>
    /// Null unless the first or the last column sweeps a decade or more. Ivium's software writes the frequency last. A real part
    /// may sweep a decade too, but in steps that are less even.
    /// </summary>
    public static string[]? Headings(Table table)
    {
        table.KeepData(row => CellText.BeginsWithNumber(row[0]));
        double[][] rows =
        [
            .. table
                .Rows.Select(row => row.Cells.Select(cell => Numeral.Of(cell)?.Value ?? double.NaN).ToArray())
                .Where(numbers => numbers.All(double.IsFinite)),
        ];
        var byFirst = FirstSweep([.. rows.Select(row => new ImpedancePoint(row[0], new Complex(row[1], row[2])))]);
        var byLast = FirstSweep([.. rows.Select(row => new ImpedancePoint(row[2], new Complex(row[0], row[1])))]);
        if (byLast is not null && FarBetter * (Unevenness(byLast) + RoundingShare) < (byFirst is null ? 1 : Unevenness(byFirst)))
        {
            return [.. Parts(byLast), Frequency];
        }

        return byFirst is null ? null : [Frequency, .. Parts(byFirst)];
    }

    private static List<ImpedancePoint>? FirstSweep(ImpedancePoint[] rows)
    {
        var first = SweepRuns.Runs(rows).FirstOrDefault([]);
        bool isSweep =
            first.Count >= SpectrumFit.LeastPoints
            && rows.All(row => row.FrequencyHz > 0)
            && first.Max(row => row.FrequencyHz) >= 10 * first.Min(row => row.FrequencyHz);
        return isSweep ? first : null;
    }

    /// <summary>The spread of the steps over their mean, on a logarithmic or a linear scale, whichever is less.</summary>
    private static double Unevenness(List<ImpedancePoint> sweep)
    {
        double On(Func<double, double> scale)
        {
            var (mean, spread) = sweep
                .Zip(sweep.Skip(1), (from, to) => scale(to.FrequencyHz) - scale(from.FrequencyHz))
                .MeanStandardDeviation();
            return spread / Math.Abs(mean);
        }

        return Math.Min(On(Math.Log), On(hertz => hertz));
    }

    /// <summary>
    /// Real and imaginary parts, unless magnitude and phase fit Bode's relation far better: the phase is about 90° times the
    /// slope of log |Z| over log f.
    /// </summary>
    private static string[] Parts(List<ImpedancePoint> sweep)
    {
        double Misses(Func<Complex, Complex> impedance) =>
            sweep
                .Zip(sweep.Skip(1), (a, b) =>
                {
                    var (from, to) = (impedance(a.Ohm), impedance(b.Ohm));
                    double expected = Math.Abs((from.Phase + to.Phase) / Math.PI * Math.Log(b.FrequencyHz / a.FrequencyHz));
                    return Math.Abs(Math.Abs(Math.Log(to.Magnitude / from.Magnitude)) - expected);
                })
                .Sum();
        bool IsPolar(double radiansPer) =>
            sweep.All(row => row.Ohm.Real > 0 && Math.Abs(row.Ohm.Imaginary * radiansPer) <= Math.PI)
            && FarBetter * Misses(z => Complex.FromPolarCoordinates(z.Real, z.Imaginary * radiansPer)) < Misses(z => z);
        if (IsPolar(Math.PI / 180))
        {
            return ["magnitude (ohm)", "phase (deg)"];
        }

        return IsPolar(1) ? ["magnitude (ohm)", "phase (rad)"] : ["real (ohm)", "imaginary (ohm)"];
    }
}
