using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// The recorder of a simulated projector whose bench names none. It takes true means at any rate, and never clips or pauses.
/// </summary>
/// <param name="signals">By channel.</param>
internal sealed class VirtualRecorder(
    IReadOnlyDictionary<int, IAnalogSignal> signals,
    VirtualBeam beam,
    BenchClock clock,
    int seed
) : AnalogRecorder(clock)
{
    /// <summary>Of the weakest flash for the photodiode, and of its range for any other input.</summary>
    private const double NoiseShare = 0.002;

    private readonly MersenneTwister random = new(seed, threadSafe: false);
    private RecordPlan? plan;
    private AnalogRecord? record;

    /// <summary>It collects the whole beam, and is faster than any flash.</summary>
    public static Photodiode Photodiode { get; } = new(new(0), 1, 1, 1e8, 1e9) { MaxDarkV = 1e-12 };

    /// <summary>It has no hum.</summary>
    public override double DarkUs => 500;

    public override double MaxOffsetV(AnalogInput input, double rangeV) => NoiseShare * rangeV;

    public override void Prepare(RecordPlan wanted) => plan = wanted;

    public override void Start()
    {
        record = new Samples(this, plan!, NowUs);
        Wait(TimeSpan.FromMicroseconds(DarkUs));
    }

    public override AnalogRecord? Poll() => record;

    public override PixelCapture? PixelIn(LightProgram program, LightCapture capture) => beam.PixelIn(program, capture);

    public override void Dispose() { }

    private double[] Sample(AnalogInput input, double fromUs, double stepUs, int count, double noiseV)
    {
        double[] volts = signals.GetValueOrDefault(input.Channel)?.Sample(fromUs, stepUs, count) ?? new double[count];
        return Array.ConvertAll(volts, v => input.Sign * v + noiseV * Normal.Sample(random, 0, 1));
    }

    /// <summary>Samples are computed when they are read, so a long program costs no more than a short one.</summary>
    private sealed class Samples(VirtualRecorder recorder, RecordPlan plan, double fromUs) : AnalogRecord(fromUs, plan.SampleUs)
    {
        public override double ToUs => recorder.NowUs;

        public override (double StepV, double LimitV) ScaleOf(AnalogInput input) => (0, double.MaxValue);

        public override double[] Means(AnalogInput input, double startUs, double stepUs, int count)
        {
            double scaleV = input == Photodiode.Input ? plan.WeakestV ?? 0 : plan.RangesV[input];
            return recorder.Sample(input, startUs, stepUs, count, NoiseShare * scaleV * Math.Sqrt(SampleUs / stepUs));
        }
    }
}
