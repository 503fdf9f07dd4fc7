using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>
/// Rebuilds a whole train from the pulses that were captured: their mean shape, at every onset of the track, on the
/// clock that the captures show.
/// </summary>
public sealed class MeasuredWaveform(Track track, StimulatorCapabilities device)
{
    private double[] weightedUa = [];
    private double weight;
    private Capture? first,
        last;

    /// <summary>When the waveform begins, from the start of the program. Captures begin a little before their pulse.</summary>
    internal double StartUs => track.Schedule.StartTick * device.TickUs - (first?.LeadUs ?? 0);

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
        return new Waveform(
            shape,
            Enumerable
                .Range(0, (int)Math.Min(pulses, schedule.Pulses))
                .Select(k => new Onset((schedule.OnsetTick(k) - schedule.StartTick) * tickUs, ScaleAt(k)))
        );
    }

    private double ScaleAt(long pulse) => track.PeakCode == 0 ? 0 : (double)track.LevelAt(pulse) / track.PeakLevel;
}
