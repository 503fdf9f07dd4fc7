using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>The rise with which a flash should begin.</summary>
/// <param name="SideUs">For how long the light is level on each side of it, as far as that is used.</param>
/// <param name="LeastV">A smaller step is not taken for it.</param>
internal readonly record struct Rise(double SideUs, double LeastV);

/// <summary>Finds the rises in a photodiode's record, and measures a flash at a given time.</summary>
internal sealed class FlashReader(LightProgram program, Photodiode photodiode, DarkLevel dark, AnalogRecorder recorder)
{
    /// <summary>A rise is looked for in steps of this fraction of its side.</summary>
    public const int StepsPerSide = 8;

    /// <summary>In standard deviations. Noise must not reach it once in a long search.</summary>
    private const double Significance = 10;

    /// <summary>Of the step that is expected. It is below the share at which the monitor trips on no light.</summary>
    private const double LeastShare = 0.05;

    /// <summary>A step that is less than this share of the flash is too like the light before it.</summary>
    private const double LeastContrast = 0.2;

    /// <summary>What the photodiode should give above its dark level, if it does not saturate.</summary>
    public static double VoltsOf(LightProgram program, Photodiode photodiode, MirrorPlane plane) =>
        program.IrradianceMwMm2 * LightMeter.PowerUw(program.Device, plane.Lit) * photodiode.VoltsPerUw;

    /// <summary>Null if the flash does not begin with a step that stands well clear of the noise.</summary>
    public Rise? RiseOf(AnalogRecord record, long flash)
    {
        double VoltsIn(Exposure slice) => Math.Min(VoltsOf(program, photodiode, slice.Plane), CeilingV(record));
        var first = program.FlashAt(flash).Slices[0];
        double pauseUs = LightMeter.DarkAfterUs(program, flash - 1);
        var (beforeV, beforeUs) = (0.0, pauseUs);
        if (pauseUs == 0)
        {
            var last = program.FlashAt(flash - 1).Slices[^1];
            (beforeV, beforeUs) = (VoltsIn(last), last.OnUs);
        }

        // A side that reached into a brighter flash after this one would draw the rise towards that.
        double afterUs = LightMeter.DarkAfterUs(program, flash) < first.OnUs ? first.OnUs / 2.0 : first.OnUs;
        double sideUs = Math.Min(Math.Min(afterUs, beforeUs), recorder.DarkUs),
            lags = sideUs / photodiode.TimeConstantUs;
        double settled = 1 - (1 - Math.Exp(-lags)) / lags;
        double stepV = (VoltsIn(first) - beforeV) * settled * (1 - Math.Exp(-beforeUs / photodiode.TimeConstantUs));
        double noiseV = Significance * StepNoiseV(record, sideUs);
        bool isClear = beforeV <= (1 - LeastContrast) * VoltsIn(first) && stepV > 2 * noiseV && sideUs >= 2 * record.SampleUs;
        return isClear ? new(sideUs, Math.Max(noiseV, LeastShare * stepV)) : null;
    }

    /// <summary>The time of the first rise between two times, or null.</summary>
    public double? Find(AnalogRecord record, Rise rise, double fromUs, double toUs)
    {
        if (FirstStep(record, rise, fromUs, toUs) is not { } roughUs)
        {
            return null;
        }

        double sideUs = Math.Max(rise.SideUs / StepsPerSide, record.SampleUs);
        var finer = new Rise(sideUs, Math.Max(rise.LeastV, Significance * StepNoiseV(record, sideUs)));
        return FirstStep(record, finer, roughUs - 2 * sideUs, roughUs + 2 * sideUs) ?? roughUs;
    }

    /// <summary>Measures a part of a record as a flash that begins at <paramref name="onsetUs"/>.</summary>
    /// <param name="startUs">When the program began.</param>
    public LightReading Measure(
        AnalogRecord record,
        long flash,
        double onsetUs,
        (double FromUs, double ToUs) part,
        double startUs
    )
    {
        int count = (int)Math.Clamp((part.ToUs - part.FromUs) / record.SampleUs, 1, LightMeter.Samples);
        double stepUs = (part.ToUs - part.FromUs) / count,
            uwPerVolt = 1 / photodiode.VoltsPerUw;
        double[] volts = record.Means(photodiode.Input, part.FromUs, stepUs, count);
        var capture = new LightCapture(
            flash,
            part.FromUs - startUs,
            stepUs,
            dark.NoiseV(record, stepUs) * uwPerVolt,
            [.. volts.Select(v => (float)((v - dark.MeanV.Value) * uwPerVolt))]
        )
        {
            LeadUs = onsetUs - part.FromUs,
            Detector = new(
                photodiode.TimeConstantUs,
                dark.MeanV.Doubt * uwPerVolt,
                record.WidthDoubtUs,
                CeilingV(record) * uwPerVolt
            ),
        };
        return LightMeter.Measure(program, capture with { Pixel = recorder.PixelIn(program, capture) });
    }

    /// <summary>How far above its dark level the signal can rise before the photodiode or the recorder saturates.</summary>
    public double CeilingV(AnalogRecord record) =>
        AnalogRecord.NearLimit * Math.Min(photodiode.SaturationV, record.ScaleOf(photodiode.Input).LimitV) - dark.MeanV.Value;

    private double StepNoiseV(AnalogRecord record, double sideUs) => Math.Sqrt(2) * dark.NoiseV(record, sideUs);

    /// <summary>
    /// Where the mean after a time most exceeds the mean before it, near the first place where it does so enough.
    /// </summary>
    private double? FirstStep(AnalogRecord record, Rise rise, double fromUs, double toUs)
    {
        double stepUs = rise.SideUs / StepsPerSide,
            startUs = Math.Max(fromUs - rise.SideUs, record.FromUs);
        int count = (int)((Math.Min(toUs + rise.SideUs, record.ToUs) - startUs) / stepUs);
        if (count < 2 * StepsPerSide)
        {
            return null;
        }

        double sum = 0;
        double[] sums = [0, .. record.Means(photodiode.Input, startUs, stepUs, count).Select(v => sum += v)];
        double StepAt(int i) => (sums[i + StepsPerSide] - 2 * sums[i] + sums[i - StepsPerSide]) / StepsPerSide;
        int last = count - StepsPerSide;
        for (int i = StepsPerSide; i <= last; i++)
        {
            if (StepAt(i) > rise.LeastV)
            {
                return startUs + stepUs * Enumerable.Range(i, Math.Min(StepsPerSide, last - i) + 1).MaxBy(StepAt);
            }
        }

        return null;
    }
}
