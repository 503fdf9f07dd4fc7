using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;
using static RetinaHil.Controller.Messages.LightWording;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>Turns a sweep's readings into a table and a photodiode's gain, or says why they cannot be trusted.</summary>
internal static class SweepFit
{
    /// <summary>The table begins where all readings from there up are known to within this share.</summary>
    private const double MostUncertainty = 0.005;

    /// <summary>Of the brightest level: the most that the meter may read in the dark.</summary>
    private const double MostDark = 0.01;

    private const int LeastPoints = 6;

    /// <summary>Light that grows more slowly than the drive to this power has stopped rising.</summary>
    private const double FlatExponent = 0.1;

    /// <summary>
    /// How far the photodiode may stray from the meter, beyond its uncertainty; and the most uncertainty of its gain.
    /// </summary>
    private const double MostDisagreement = 0.02,
        MostGainUncertainty = 0.05;

    /// <summary>A gain that is this many times the stated one is pointed out.</summary>
    private const double SuspectGain = 1.1;

    /// <param name="sweep">With no points yet.</param>
    /// <param name="zeroMwMm2">The meter in the dark, before the sweep and after it.</param>
    public static LightCalibrationRecord Of(
        LightCalibrationRecord sweep,
        List<SweepLevel> levels,
        (double Before, double After) zeroMwMm2,
        LightSetup setup
    )
    {
        double drift = Math.Abs(zeroMwMm2.After - zeroMwMm2.Before);
        MeterPoint[] all = [.. levels.Select(level => new MeterPoint(level.Drive, level.MwMm2.Value, level.MwMm2.Doubt + drift))];
        int first = 1 + Array.FindLastIndex(all, point => !(point.UncertaintyMwMm2 < MostUncertainty * point.IrradianceMwMm2));
        var gain = Gain(levels[first..]);
        string? problem = ZeroProblem(zeroMwMm2, all) ?? CurveProblem(all[first..]) ?? Disagreement(levels[first..], gain);
        if (problem is not null)
        {
            return sweep with { Problem = problem };
        }

        sweep = sweep with { Points = [.. all[first..]], Notes = [.. Notes(all[first..], setup)] };
        if (setup.Photodiode is not { } photodiode)
        {
            return sweep;
        }

        if (gain is not { } found || !(found.Doubt < MostGainUncertainty * found.Value))
        {
            return sweep with
            {
                Notes = sweep.Notes.Add(
                    "The photodiode's gain was not measured: its signal was too weak, or over the range that its 'gain' sets. "
                        + "Check its cable, and that 'gain' and 'share' are roughly right."
                ),
            };
        }

        if (found.Value > SuspectGain)
        {
            string note =
                $"The photodiode's gain is {Number(found.Value, 3)} times the bench file's. If that was right, "
                + "the meter misses a part of the beam, and this table would give too much light.";
            sweep = sweep with { Notes = sweep.Notes.Add(note) };
        }

        return sweep with
        {
            PhotodiodeGainVPerMw = photodiode.VoltsPerMw * found.Value,
            GainUncertaintyPercent = 100 * found.Doubt / found.Value,
        };
    }

    private static string? ZeroProblem((double Before, double After) zeroMwMm2, MeterPoint[] points)
    {
        double brightest = points.Max(point => point.IrradianceMwMm2);
        if (
            !points.Any(point => point.IrradianceMwMm2 > 2 * point.UncertaintyMwMm2)
            && zeroMwMm2.After < 2 * Math.Abs(zeroMwMm2.Before)
        )
        {
            return "the meter sees no light from the source; check that its sensor is in the beam, and the lamp";
        }

        return Math.Max(Math.Abs(zeroMwMm2.Before), Math.Abs(zeroMwMm2.After)) <= MostDark * brightest
            ? null
            : $"the meter's zero is off: with the source dark it read {Irradiance(zeroMwMm2.Before, 3)} before the sweep and "
                + $"{Irradiance(zeroMwMm2.After, 3)} after it, over {100 * MostDark} % of the brightest level. "
                + "Check that the source goes dark, shade the sensor, and zero the meter";
    }

    private static string? CurveProblem(MeterPoint[] points)
    {
        if (points.Length < LeastPoints)
        {
            return $"fewer than {LeastPoints} levels were read to within {100 * MostUncertainty} %: "
                + "the light is too weak or unsteady, the meter's zero drifts, or the ceiling is too low";
        }

        // An LED's driver may give its least current for its first few codes, so only the brighter half must rise.
        foreach (var (before, point) in points.Zip(points.Skip(1)))
        {
            bool isBright = point.IrradianceMwMm2 > points.Max(p => p.IrradianceMwMm2) / 2 && before.Drive > 0;
            double least = isBright ? Math.Pow((double)point.Drive / before.Drive, FlatExponent) : 1;
            if (point.IrradianceMwMm2 + point.UncertaintyMwMm2 + before.UncertaintyMwMm2 < least * before.IrradianceMwMm2)
            {
                return $"the reading stops rising at {Irradiance(before.IrradianceMwMm2, 3)}, drive {before.Drive}: "
                    + "the meter's sensor is saturated, or the lamp is. Give a lower --ceiling";
            }
        }

        return null;
    }

    /// <summary>
    /// The photodiode's readings over the meter's. Its recorder's bias may be the same in all, so that does not average out.
    /// </summary>
    private static Reading? Gain(List<SweepLevel> levels)
    {
        Reading[] ratios = [.. levels.Select(level => level.PhotodiodeMwMm2?.Times(1 / level.MwMm2.Value)).OfType<Reading>()];
        double Weight(Reading ratio) => 1 / Math.Pow(ratio.Doubt + MostUncertainty, 2);
        double Mean(Func<Reading, double> part) => ratios.Sum(ratio => Weight(ratio) * part(ratio)) / ratios.Sum(Weight);
        double sigma = Math.Sqrt(ratios.Sum(ratio => Math.Pow(Weight(ratio) * ratio.Sigma, 2))) / ratios.Sum(Weight);
        return ratios.Length > 0 ? new(Mean(ratio => ratio.Value), sigma, Mean(ratio => ratio.Bias)) : null;
    }

    private static string? Disagreement(List<SweepLevel> levels, Reading? gain)
    {
        if (gain is not { } found || !(found.Doubt < MostGainUncertainty * found.Value))
        {
            return null;
        }

        foreach (var level in Enumerable.Reverse(levels))
        {
            var ratio = level.PhotodiodeMwMm2?.Times(1 / level.MwMm2.Value / found.Value);
            if (ratio is { } read && Math.Abs(read.Value - 1) > MostDisagreement + read.Doubt + found.Doubt / found.Value)
            {
                return $"the photodiode and the meter part by {Number(100 * Math.Abs(read.Value - 1), 2)} % at "
                    + $"{Irradiance(level.MwMm2.Value, 3)}: the meter's sensor is saturated, or the photodiode is. "
                    + "Give a lower --ceiling";
            }
        }

        return null;
    }

    private static IEnumerable<string> Notes(MeterPoint[] points, LightSetup setup)
    {
        if (points[^1].Drive < setup.TopDrive)
        {
            yield return $"The sweep ended under its ceiling, at drive {points[^1].Drive} of {setup.TopDrive}.";
        }

        if (setup is { Table.Date: var date, Device.Calibration: { } earlier })
        {
            var common = points.Where(point => point.Drive >= earlier.LowestDrive && point.Drive <= earlier.HighestDrive);
            if (common.Average(point => (double?)point.IrradianceMwMm2 / earlier.IrradianceMwMm2(point.Drive)) is { } ratio)
            {
                string change = Signed(Math.Round(100 * (ratio - 1), 1), "%", 3);
                yield return $"The light has changed by {change} since {date:yyyy-MM-dd}.";
            }
        }
    }
}
