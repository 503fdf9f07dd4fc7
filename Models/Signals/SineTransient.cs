using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>
/// Splits the voltage of one cycle of a stepped sine. At one frequency no fit can tell a leak from more access resistance. So the
/// interface's potential is read where no current flows: before the cycle, in its middle, and after it.
/// </summary>
internal static class SineTransient
{
    /// <summary>The step in the middle of the cycle, which is at zero.</summary>
    public static int Middle(Pulse cycle) => cycle.Segments.Length / 2;

    /// <summary>The step on the first crest.</summary>
    public static int Crest(Pulse cycle) => cycle.Segments.Length / 4;

    /// <summary>Null if too little current flowed, or the capture has no sample at rest on either side.</summary>
    public static VoltageTransient? Of(Trace current, Trace voltage, Pulse cycle, double sampleUs)
    {
        (double FromUs, double ToUs) Within(int step)
        {
            double startUs = cycle.Segments.Take(step).Sum(segment => segment.DurationUs);
            double lengthUs = cycle.Segments[step].DurationUs;
            return (startUs + lengthUs / 4, startUs + 3 * lengthUs / 4);
        }

        static Reading Mean(Trace trace, (double FromUs, double ToUs) span, double sampleUs)
        {
            double samples =
                Math.Round((span.ToUs - trace.StartUs) / sampleUs) - Math.Round((span.FromUs - trace.StartUs) / sampleUs);
            return trace.Integral(span.FromUs, span.ToUs).Times(1 / (samples * sampleUs));
        }

        var crest = Within(Crest(cycle));
        var crestUa = Mean(current, crest, sampleUs);
        bool hasRest = current.StartUs < 0 && current.EndUs - sampleUs >= cycle.DurationUs;
        if (!hasRest || !(Math.Abs(crestUa.Value) > 2 * crestUa.Doubt))
        {
            return null;
        }

        // Current that does flow there, as with a slow edge or a wrong clock, has a drop of its own.
        double mostVoltsPerUa = voltage.Peak().Value / Math.Abs(crestUa.Value);
        Reading AtRest((double, double) span) =>
            Mean(voltage, span, sampleUs).WithBias(mostVoltsPerUa * Math.Abs(Mean(current, span, sampleUs).Value));
        Reading[] rests =
        [
            AtRest((current.StartUs, 0)),
            AtRest(Within(Middle(cycle))),
            AtRest((current.EndUs - sampleUs, current.EndUs)),
        ];
        var swing = rests[1].Minus(rests[0]);

        // On the crest, a capacitor is half way through its swing.
        var dropV = Mean(voltage, crest, sampleUs).Minus(rests[0].Plus(rests[1]).Times(0.5));
        return new VoltageTransient(
            dropV.Minus((crestUa with { Value = 0 }).Times(dropV.Value / crestUa.Value)).Times(1e6 / crestUa.Value),
            swing.Times(Math.CopySign(1, swing.Value)),
            rests.MinBy(rest => rest.Value),
            rests.MaxBy(rest => rest.Value),
            rests[^1]
        )
        {
            StartV = rests[0].Value,
        };
    }
}
