using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Light;

/// <summary>
/// What a photodiode saw around one flash, less its dark level, as the power on the sample. A sample is the
/// mean over its interval.
/// </summary>
/// <param name="Flash">Which flash of the program, counted from 0.</param>
/// <param name="StartUs">When the first sample begins, from the program's first exposure, on the photodiode's clock.</param>
/// <param name="SampleUs">The time from one sample to the next.</param>
/// <param name="NoiseUw">The standard deviation of one sample.</param>
/// <param name="PowerUw">The power of the whole beam in each sample.</param>
public sealed record LightCapture(long Flash, double StartUs, double SampleUs, double NoiseUw, ImmutableArray<float> PowerUw)
{
    /// <summary>The current of a photovoltaic pixel during the flash. Null unless the bench reads one.</summary>
    public PixelCapture? Pixel { get; init; }

    /// <summary>
    /// From the first sample to the flash's start; negative if it holds only a later part. Null if it has the usual margins.
    /// </summary>
    public double? LeadUs { get; init; }

    /// <summary>What the photodiode and its recorder can hide. Null if they are ideal but for their noise.</summary>
    public DetectorLimits? Detector { get; init; }
}

/// <summary>What a photodiode and its recorder can hide, beyond their noise.</summary>
/// <param name="TimeConstantUs">Of the response to a step, which is taken to be of first order.</param>
/// <param name="DarkDoubtUw">How far the dark level that was subtracted may be off.</param>
/// <param name="WidthDoubtUs">How far the time between two edges may be off, because samples are taken at points.</param>
/// <param name="SaturationUw">From this power on, a sample shows only that there was at least as much.</param>
public sealed record DetectorLimits(double TimeConstantUs, double DarkDoubtUw, double WidthDoubtUs, double SaturationUw);

/// <summary>The current of a wholly lit pixel, sampled with the photodiode.</summary>
/// <param name="CurrentsUa">The pixel's current in each of the photodiode's samples.</param>
/// <param name="NoiseUa">The standard deviation of one sample.</param>
public sealed record PixelCapture(ImmutableArray<float> CurrentsUa, double NoiseUa);

/// <summary>What one captured flash measures.</summary>
/// <param name="Capture">The samples that were measured.</param>
/// <param name="IrradianceMwMm2">The power, over the area that the program lights.</param>
/// <param name="WidthUs">Energy over the power of the first slice. Null if the flash has no dark on both sides.</param>
/// <param name="OnsetUs">When the flash rose, on the capture's clock. Null if no rise from darkness was seen.</param>
/// <param name="DarkMwMm2">The irradiance that is left after the flash. Null if the pause is too short to tell.</param>
public sealed record LightReading(
    LightCapture Capture,
    Reading IrradianceMwMm2,
    Reading? WidthUs,
    Reading? OnsetUs,
    Reading? DarkMwMm2
)
{
    /// <summary>True if the photodiode or its recorder saturated. The irradiance is then only a lower bound.</summary>
    public bool IsSaturated { get; init; }

    /// <summary>The rate of the program's periods, from an earlier rise to this one. Null if there are not two to time.</summary>
    public Reading? RateHz { get; init; }
}

/// <summary>Measures a flash from a photodiode's samples.</summary>
public static class LightMeter
{
    /// <summary>How many samples a capture of one flash should have, with its margins.</summary>
    public const int Samples = 400;

    /// <summary>The level is read this far inside each end of a slice, as a share of it and at most.</summary>
    private const double EdgeShare = 0.2,
        LongestEdgeUs = 200_000;

    /// <summary>
    /// The afterglow of a slow detector is allowed for up to this many times the approved light, where it trips.
    /// </summary>
    private const double MostAfterglow = 1.25;

    private static readonly DetectorLimits Ideal = new(0, 0, 0, double.MaxValue);

    /// <summary>How much dark to take in before and after a flash, where the program has any.</summary>
    public static (double LeadUs, double TailUs) Margins(LightProgram program, long flash)
    {
        int onUs = program.FlashAt(flash).OnUs;
        return (Math.Min(0.1 * onUs, DarkAfterUs(program, flash - 1) / 2), Math.Min(0.3 * onUs, DarkAfterUs(program, flash) / 2));
    }

    /// <summary>The pause between a flash and the next. It has no end before the first flash and after the last.</summary>
    public static double DarkAfterUs(LightProgram program, long flash) =>
        flash < 0 || flash + 1 == program.Flashes
            ? double.MaxValue
            : program.OnsetUs(flash + 1) - program.OnsetUs(flash) - program.FlashAt(flash).OnUs;

    /// <summary>Where the level of a flash is read, from its start: in its largest slice, once a detector has settled.</summary>
    public static (double FromUs, double ToUs) LevelWindow(Flash flash, double timeConstantUs)
    {
        int index = LargestSlice(flash);
        double startUs = flash.Slices.Take(index).Sum(s => s.OnUs),
            onUs = flash.Slices[index].OnUs,
            edgeUs = Math.Min(EdgeShare * onUs, LongestEdgeUs);
        return (startUs + Math.Clamp(7 * timeConstantUs, edgeUs, 0.6 * onUs), startUs + onUs - edgeUs);
    }

    /// <summary>The power that so many lit mirrors give at an irradiance of 1 mW/mm².</summary>
    public static double PowerUw(LightDevice device, double mirrors) =>
        mirrors * device.Grid.PitchUm * device.Grid.PitchUm / 1000;

    /// <summary>The mean time for which the mirrors of a flash are on.</summary>
    public static double WidthUs(Flash flash) => flash.Slices.Sum(s => (double)s.Plane.Lit * s.OnUs) / flash.Slices[0].Plane.Lit;

    /// <summary>Reads the irradiance, the width and the onset of a flash, and the light that is left after it.</summary>
    /// <param name="capture">Of a flash that lights something. A width needs its <see cref="Margins"/>.</param>
    public static LightReading Measure(LightProgram program, LightCapture capture)
    {
        var (flash, margins) = (program.FlashAt(capture.Flash), Margins(program, capture.Flash));
        var (power, sampleUs, detector) = (capture.PowerUw, capture.SampleUs, capture.Detector ?? Ideal);
        double leadUs = capture.LeadUs ?? margins.LeadUs,
            endUs = power.Length * sampleUs - leadUs,
            tailUs = Math.Min(margins.TailUs, endUs - flash.OnUs);

        // Times are from the flash's start.
        Reading Mean(double fromUs, double toUs)
        {
            int first = Math.Clamp((int)Math.Ceiling((leadUs + fromUs) / sampleUs), 0, power.Length - 1),
                count = Math.Clamp((int)((leadUs + toUs) / sampleUs) - first, 1, power.Length - first);
            return new(power.Skip(first).Take(count).Average(), capture.NoiseUw / Math.Sqrt(count), detector.DarkDoubtUw);
        }

        double Lag(double fromUs, double toUs) => LagMirrors(program, capture.Flash, detector.TimeConstantUs, fromUs, toUs);
        bool isSaturated = power.Any(p => p >= detector.SaturationUw);
        var (levelFromUs, levelToUs) = LevelWindow(flash, detector.TimeConstantUs);
        long mirrors = flash.Slices[LargestSlice(flash)].Plane.Lit;
        var seen = Mean(levelFromUs, levelToUs).Times(1 / PowerUw(program.Device, mirrors));

        // A stated bandwidth is rough, so the whole correction for it is also uncertainty.
        double correction = mirrors / (mirrors + Lag(levelFromUs, levelToUs));
        var corrected = seen.Times(isSaturated ? Math.Min(1, correction) : correction);
        var level = corrected.WithBias(Math.Abs(corrected.Value - seen.Value));
        double perIrradiance = PowerUw(program.Device, flash.Slices[0].Plane.Lit),
            topUw = level.Value * perIrradiance;
        bool isLit = level.Value > level.Doubt && !isSaturated,
            hasLead = leadUs > 2 * sampleUs,
            hasTail = tailUs > 8 * sampleUs;

        Reading? width = null,
            onset = null,
            dark = null;
        if (isLit && hasLead && hasTail)
        {
            double us = power.Sum(p => (double)p) * sampleUs / topUw;
            double offShare = detector.DarkDoubtUw / topUw + Math.Abs(Lag(-leadUs, endUs)) / flash.Slices[0].Plane.Lit;
            width = new(
                us,
                double.Hypot(capture.NoiseUw * Math.Sqrt(power.Length) * sampleUs / topUw, us * level.Sigma / level.Value),
                detector.WidthDoubtUs + offShare * (leadUs + endUs) + Math.Abs(us) * level.Bias / level.Value
            );
        }

        int rise = power.TakeWhile(p => p < topUw / 2).Count();
        if (isLit && hasLead && rise > 0 && rise < power.Length && topUw / 2 > Reading.Coverage * capture.NoiseUw)
        {
            onset = new(
                capture.StartUs + (rise + 1 - (power[rise - 1] + power[rise]) / topUw) * sampleUs,
                0,
                (sampleUs + detector.WidthDoubtUs) / 2 + detector.TimeConstantUs
            );
        }

        if (hasTail)
        {
            var (fromUs, toUs) = (flash.OnUs + 2 * tailUs / 3, flash.OnUs + tailUs);
            double afterglow = MostAfterglow * program.IrradianceMwMm2 * Lag(fromUs, toUs) / flash.Slices[0].Plane.Lit;
            dark = Mean(fromUs, toUs).Times(1 / perIrradiance).WithBias(Math.Abs(afterglow));
        }

        return new(capture, level, width, onset, dark) { IsSaturated = isSaturated };
    }

    private static int LargestSlice(Flash flash) => flash.Slices.Index().MaxBy(s => s.Item.Plane.Lit * s.Item.OnUs).Index;

    /// <summary>
    /// By how many lit mirrors a first-order detector reads too high, in the mean between two times from a flash's start. Its
    /// output y follows the light x by y - x = -τ dy/dt, so that mean needs y at the two ends alone.
    /// </summary>
    private static double LagMirrors(LightProgram program, long flash, double tauUs, double fromUs, double toUs)
    {
        const double Forgotten = 20;
        double Step(double sinceUs) => sinceUs > 0 ? 1 - Math.Exp(-sinceUs / tauUs) : 0;
        double Change(double edgeUs) => Step(toUs - edgeUs) - Step(fromUs - edgeUs);
        double change = 0;
        for (long earlier = flash; earlier >= 0 && tauUs > 0; earlier--)
        {
            double edgeUs = program.OnsetUs(earlier) - program.OnsetUs(flash);
            if (edgeUs + program.PeriodUs < fromUs - Forgotten * tauUs)
            {
                break;
            }

            foreach (var slice in program.FlashAt(earlier).Slices)
            {
                change += slice.Plane.Lit * (Change(edgeUs) - Change(edgeUs + slice.OnUs));
                edgeUs += slice.OnUs;
            }
        }

        return -tauUs * change / (toUs - fromUs);
    }
}
