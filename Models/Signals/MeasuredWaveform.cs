using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>
/// Rebuilds a whole train from the pulses that were captured: their mean shape, at every onset of the track, on the
/// clock that the captures show. Where a capture is clearly larger or smaller than the mean, so are the pulses nearest to it.
/// </summary>
public sealed class MeasuredWaveform(Track track, StimulatorCapabilities device)
{
    /// <summary>A ramp's small pulses say too little about gain.</summary>
    private const double LeastGaugedScale = 0.25;

    /// <summary>Beyond what any model follows. Later pulses take the last size, so a long train needs no more memory.</summary>
    private const long MostGaugedPulses = 100_000;

    private readonly List<(long Pulse, Reading Size)> sizes = [];
    private double[] weightedUa = [],
        plateaus = [];
    private double weight;
    private Capture? first,
        last;

    /// <summary>When the waveform begins, from the start of the program. Captures begin a little before their pulse.</summary>
    internal double StartUs => track.Schedule.StartTick * device.TickUs - (first?.LeadUs ?? 0);

    /// <summary>Takes in a capture of the track. Give captures in the order of their pulses, all of the same length.</summary>
    public void Add(Capture capture)
    {
        first ??= capture;
        last = capture;
        double[] currents = capture.CurrentsUa();
        Array.Resize(ref weightedUa, currents.Length);

        // Least squares for one shape that each pulse scales by its level.
        double scale = ScaleAt(capture.PulseIndex);
        for (int i = 0; i < currents.Length; i++)
        {
            weightedUa[i] += scale * currents[i];
        }

        weight += scale * scale;
        if (plateaus.Length != currents.Length)
        {
            plateaus = Plateaus(capture);
        }

        if (scale >= LeastGaugedScale && sizes is [] or [.., { Pulse: < MostGaugedPulses }])
        {
            // The ADC rounds pulses of one level alike, and those of a ramp each in its own way.
            double noiseUa = new Trace(currents, 0, capture.SampleUs, capture.CurrentStepUa).Noise,
                sigma = noiseUa * Math.Sqrt(SizeOf(plateaus)),
                bias = track.FirstLevel == track.LastLevel ? 0 : capture.CurrentStepUa / 2 * plateaus.Sum(Math.Abs);
            sizes.Add((capture.PulseIndex, new Reading(SizeOf(currents) / scale, sigma / scale, bias / scale)));
        }
    }

    /// <summary>The first <paramref name="pulses"/> pulses; null if no pulse with any current was captured.</summary>
    public Waveform? ToWaveform(int pulses)
    {
        if (first is null || last is null || weight == 0)
        {
            return null;
        }

        var schedule = track.Schedule;
        var shape = Pulse.FromSegments(weightedUa.Select(sum => new PulseSegment(sum / weight, first.SampleUs)));
        long spanTicks = schedule.OnsetTick(last.PulseIndex) - schedule.OnsetTick(first.PulseIndex);
        double tickUs = spanTicks > 0 ? (last.StartUs - first.StartUs) / spanTicks : device.TickUs;

        // Capture windows that touch cannot be moved any closer.
        tickUs = Math.Max(tickUs, shape.DurationUs / schedule.ShortestIntervalTicks);
        double meanSize = SizeOf(weightedUa) / weight;
        long[] gauged = [.. sizes.Select(size => size.Pulse)];
        double GainAt(long pulse)
        {
            if (gauged.Length == 0 || meanSize <= 0)
            {
                return 1;
            }

            int found = Array.BinarySearch(gauged, pulse),
                next = Math.Min(found < 0 ? ~found : found, gauged.Length - 1);
            var size = sizes[next > 0 && pulse - gauged[next - 1] < gauged[next] - pulse ? next - 1 : next].Size;
            return Math.Abs(size.Value - meanSize) > size.Doubt ? Math.Max(0, size.Value / meanSize) : 1;
        }

        return new Waveform(
            shape,
            Enumerable
                .Range(0, (int)Math.Min(pulses, schedule.Pulses))
                .Select(k => new Onset((schedule.OnsetTick(k) - schedule.StartTick) * tickUs, ScaleAt(k) * GainAt(k)))
        );
    }

    /// <summary>The programmed weight at each sample, and 0 near an edge, where jitter would pass for gain.</summary>
    private double[] Plateaus(Capture capture)
    {
        var weights = new double[capture.CurrentCodes.Length];
        double edge = capture.LeadSamples;
        foreach (var segment in track.Segments)
        {
            double next = edge + segment.Ticks * device.TickUs / capture.SampleUs;
            for (int i = (int)Math.Ceiling(edge) + 1; i + 2 <= next && i < weights.Length; i++)
            {
                weights[i] = segment.Weight;
            }

            edge = next;
        }

        return weights;
    }

    private double SizeOf(double[] samples) => samples.Zip(plateaus, (sample, plateau) => sample * plateau).Sum();

    private double ScaleAt(long pulse) => track.PeakCode == 0 ? 0 : (double)track.LevelAt(pulse) / track.PeakLevel;
}
