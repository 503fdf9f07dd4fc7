using MathNet.Numerics.Distributions;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A simulated chip or film in a simulated beam, wired to an input of the recorder.</summary>
/// <param name="Input">Where it is wired to.</param>
/// <param name="Gain">The volts at that input for each µA of a chip, or for each mV of a film.</param>
public abstract record VirtualImplant(AnalogInput Input, double Gain)
{
    /// <summary>The amplifier's output in the dark.</summary>
    public double OffsetV { get; init; }

    /// <summary>The standard deviation that the amplifier adds to each sample.</summary>
    public double NoiseV { get; init; }

    /// <summary>The amplitude of the 50 Hz mains at the input.</summary>
    public double HumV { get; init; }

    /// <summary>The amplifier's largest output.</summary>
    public double SaturationV { get; init; } = double.MaxValue;

    internal abstract IAnalogSignal Signal(IEmittedLight light, int seed);
}

/// <summary>Follows an implant through the light that was really given, as far as a recorder has asked.</summary>
/// <param name="stepShare">A step of time is this share of the time since the light last changed.</param>
internal abstract class ImplantSignal(VirtualImplant implant, IEmittedLight light, int seed, double stepShare) : IAnalogSignal
{
    private const double ShortestStepUs = 20,
        MainsPerUs = 2 * Math.PI * 50e-6;

    /// <summary>An implant that was not read for longer than this is taken to have been dark until then.</summary>
    private const double UnreadUs = 100_000;

    private readonly Random random = new(seed);

    /// <summary>The ends of the steps so far, and the integral of the output up to each.</summary>
    private readonly List<double> timesUs = [],
        integrals = [];

    private LightSpan present;

    public double[] Sample(double fromUs, double stepUs, int count)
    {
        Follow(fromUs, fromUs + count * stepUs);
        var volts = new double[count];
        double before = IntegralAt(fromUs);
        for (int i = 0; i < count; i++)
        {
            double untilUs = fromUs + (i + 1) * stepUs,
                after = IntegralAt(untilUs);
            double added = implant.OffsetV + implant.HumV * Math.Sin(MainsPerUs * untilUs);
            added += implant.NoiseV > 0 ? Normal.Sample(random, 0, implant.NoiseV) : 0;
            double output = implant.Gain * (after - before) / stepUs + added;
            (volts[i], before) = (implant.Input.Sign * Math.Clamp(output, -implant.SaturationV, implant.SaturationV), after);
        }

        return volts;
    }

    /// <summary>Moves the state on, and returns the mean output meanwhile.</summary>
    /// <param name="shining">Its irradiance is zero in the dark.</param>
    protected abstract double Step(LightSpan shining, double us);

    /// <summary>Called when reading begins again after a pause.</summary>
    protected virtual void Resume() { }

    private void Follow(double fromUs, double toUs)
    {
        if (timesUs.Count == 0)
        {
            timesUs.Add(fromUs);
            integrals.Add(0);
        }
        else if (fromUs > timesUs[^1] + UnreadUs)
        {
            Hold(default, fromUs - UnreadUs);
            Resume();
        }

        foreach (var span in toUs > timesUs[^1] ? light.Spans(timesUs[^1], toUs) : [])
        {
            Hold(default, span.FromUs);
            Hold(span, span.ToUs);
        }

        Hold(default, toUs);
    }

    private void Hold(LightSpan shining, double untilUs)
    {
        while (timesUs[^1] < untilUs)
        {
            double nowUs = timesUs[^1];
            if (shining.IrradianceMwMm2 != present.IrradianceMwMm2 || !ReferenceEquals(shining.Plane, present.Plane))
            {
                present = shining with { FromUs = nowUs };
            }

            double endUs = Math.Min(untilUs, nowUs + Math.Max(ShortestStepUs, stepShare * (nowUs - present.FromUs)));
            integrals.Add(integrals[^1] + Step(shining, endUs - nowUs) * (endUs - nowUs));
            timesUs.Add(endUs);
        }
    }

    private double IntegralAt(double us)
    {
        int found = timesUs.BinarySearch(us),
            after = Math.Clamp(found < 0 ? ~found : found, 1, timesUs.Count - 1);
        double share = Math.Max(0, (us - timesUs[after - 1]) / (timesUs[after] - timesUs[after - 1]));
        return integrals[after - 1] + share * (integrals[after] - integrals[after - 1]);
    }
}
