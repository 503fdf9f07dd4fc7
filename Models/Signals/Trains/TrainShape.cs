using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>A measured train in the forms that the rules and the models take. It must have a pulse.</summary>
public static class TrainShape
{
    private const int MaxSegments = 400,
        MaxAveraged = 2000;

    /// <summary>Rectangles of the pulses' mean amplitudes and gaps, each as long as its mean charge makes it.</summary>
    /// <param name="alike">Pulses with the same number and order of phases.</param>
    public static Pulse Rectangles(IReadOnlyList<FoundPulse> alike)
    {
        var segments = new List<PulseSegment>();
        for (int i = 0; i < alike[0].Phases.Length; i++)
        {
            double amplitudeUa = alike.Average(pulse => pulse.Phases[i].AmplitudeUa.Value);
            double gapUs = i == 0 ? 0 : alike.Average(pulse => pulse.Phases[i].StartUs.Value - pulse.Phases[i - 1].EndUs.Value);
            double widthUs = 1000 * alike.Average(pulse => pulse.Phases[i].ChargeNc.Value) / amplitudeUa;
            segments.AddRange(gapUs > 0 ? [new(0, gapUs)] : []);
            segments.Add(new PulseSegment(alike[0].Phases[i].Sign * amplitudeUa, Math.Max(widthUs, 1e-6)));
        }

        return Pulse.FromSegments(segments);
    }

    /// <summary>The mean of the usual pulses' samples, less their baselines, from <c>LeadUs</c> before the first edge.</summary>
    public static (Pulse Shape, double LeadUs) MeanPulse(MeasuredTrain train)
    {
        var (capture, usual) = (train.Capture, train.UsualPulses);
        FoundPulse[] pulses = [.. usual.Where((_, i) => i % (1 + usual.Length / MaxAveraged) == 0)];
        double lengthUs = pulses.Average(pulse => pulse.EndUs - pulse.StartUs),
            spareUs = Math.Max(0, (train.Rhythm?.ShortestIntervalUs ?? double.PositiveInfinity) - lengthUs),
            leadUs = Math.Min(spareUs / 4, Math.Max(lengthUs / 10, train.Leading!.RiseUs.Value)),
            spanUs = Math.Min(
                leadUs + lengthUs + Math.Min(spareUs / 2, Math.Max(lengthUs / 5, 3 * train.Leading.RiseUs.Value)),
                train.Rhythm?.ShortestIntervalUs ?? double.PositiveInfinity
            );
        int count = (int)Math.Clamp(spanUs / capture.SampleUs, 1, MaxSegments);
        double binUs = spanUs / count;
        var means = new double[count];
        foreach (var pulse in pulses)
        {
            double first = (pulse.StartUs - leadUs - capture.StartUs) / capture.SampleUs + 0.5,
                bin = binUs / capture.SampleUs;
            for (int k = 0; k < count; k++)
            {
                double from = first + k * bin,
                    to = from + bin;
                for (int i = Math.Max(0, (int)from); i < Math.Min(to, capture.CurrentsUa.Count); i++)
                {
                    means[k] += (capture.CurrentsUa[i] - pulse.BaselineUa) * (Math.Min(to, i + 1) - Math.Max(from, i)) / bin;
                }
            }
        }

        return (Pulse.FromSegments(means.Select(sum => new PulseSegment(sum / pulses.Length, binUs))), leadUs);
    }

    /// <summary>A shape at the onsets of the first so many pulses, each scaled by its own charge.</summary>
    public static Waveform AtOnsets(MeasuredTrain train, Pulse shape, int pulses)
    {
        double meanNc = train.UsualPulses.Average(pulse => pulse.TotalChargeNc),
            freeUs = 0;
        var onsets = new List<Onset>();
        foreach (var pulse in train.Pulses.Take(pulses))
        {
            onsets.Add(new Onset(Math.Max(freeUs, pulse.StartUs - train.Pulses[0].StartUs), pulse.TotalChargeNc / meanNc));
            freeUs = onsets[^1].TimeUs + shape.DurationUs;
        }

        return new Waveform(shape, onsets);
    }
}
