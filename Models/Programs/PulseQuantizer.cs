using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>A pulse in whole codes and ticks, with how far each kind of figure moved, as a share of the request.</summary>
internal sealed record QuantizedPulse(
    TrackSegment[] Segments,
    int FirstLevel,
    int LastLevel,
    double CurrentShift,
    double WidthShift
)
{
    public double Shift => Math.Max(CurrentShift, WidthShift);
}

internal static class PulseQuantizer
{
    /// <summary>
    /// Up to this imbalance a request counts as balanced but typed with few digits. A larger one is compiled as it
    /// stands, for Safety to refuse: mending it would play something that nobody asked for.
    /// </summary>
    private const double TypingImbalance = 0.005;

    /// <summary>A balanced pulse this near the request ends the search for a nearer one.</summary>
    private const double CloseEnough = 0.01;

    private const int MaxRampWeight = 128;

    public static QuantizedPulse? Quantize(Pulse pulse, Ramp? ramp, StimulatorCapabilities device)
    {
        if (ramp is not { } ends || pulse.PeakUa == 0)
        {
            return Quantize(pulse, device.CurrentStepUa, 1, 1, device);
        }

        // A small peak weight gives a fine ramp and a coarse shape; a large one the reverse. Take the best trade.
        double peakCode = pulse.PeakUa / device.CurrentStepUa;
        QuantizedPulse? best = null;
        double bestCost = double.PositiveInfinity;
        for (int weight = 1; weight <= Math.Min(MaxRampWeight, peakCode) && weight / peakCode / 2 < bestCost; weight++)
        {
            double top = peakCode / weight;
            var candidate = Quantize(pulse, pulse.PeakUa / weight, Round(top * ends.First), Round(top * ends.Last), device);

            // The ramp's low end is a request too, and the coarser the levels, the further it moves.
            double lowEnd = top * Math.Min(ends.First, ends.Last);
            candidate = candidate is null
                ? null
                : candidate with
                {
                    CurrentShift = Math.Max(candidate.CurrentShift, Shift(Round(lowEnd), lowEnd)),
                };
            double cost = Math.Max(candidate?.Shift ?? double.PositiveInfinity, weight / peakCode / 2);
            if (cost < bestCost)
            {
                (best, bestCost) = (candidate, cost);
            }
        }

        return best;
    }

    private static QuantizedPulse? Quantize(Pulse pulse, double uaPerWeight, int first, int last, StimulatorCapabilities device)
    {
        TrackSegment[] rounded =
        [
            .. pulse.Segments.Select(s => new TrackSegment(
                Round(s.CurrentUa / uaPerWeight),
                Round(s.DurationUs / device.TickUs)
            )),
        ];
        if (rounded.Any(s => s.Ticks < device.MinSegmentTicks))
        {
            throw TrackFit.TooShort(device);
        }

        bool meantToBalance = Math.Abs(pulse.NetChargeNc) <= TypingImbalance * pulse.ChargePerPhaseNc;
        QuantizedPulse? best = null;
        foreach (var shape in meantToBalance ? ChargeBalancer.Balance(rounded, device) : [new BalancedShape(rounded, -1)])
        {
            var candidate = Compare(pulse, shape, first, last, device);
            best = best?.Shift <= candidate.Shift ? best : candidate;
            if (best.Shift <= CloseEnough)
            {
                break;
            }
        }

        return best;
    }

    private static QuantizedPulse Compare(Pulse pulse, BalancedShape shape, int first, int last, StimulatorCapabilities device)
    {
        double playedUaPerWeight = Math.Max(first, last) * device.CurrentStepUa;
        double currentShift = 0,
            widthShift = 0;
        for (int asked = 0, played = 0; asked < pulse.Segments.Length; asked++)
        {
            var wanted = pulse.Segments[asked];
            long ticks = 0;
            for (int end = played + (asked == shape.SplitAt ? 2 : 1); played < end; played++)
            {
                ticks += shape.Segments[played].Ticks;
                currentShift = Math.Max(currentShift, Shift(shape.Segments[played].Weight * playedUaPerWeight, wanted.CurrentUa));
            }

            widthShift = Math.Max(widthShift, Shift(ticks * device.TickUs, wanted.DurationUs));
        }

        return new QuantizedPulse(shape.Segments, first, last, currentShift, widthShift);
    }

    /// <summary>Binary rounding, as in 3 × 0.1, is no shift.</summary>
    private static double Shift(double played, double wanted) => wanted == 0 ? 0 : Math.Round(Math.Abs(played / wanted - 1), 12);

    public static int Round(double value) =>
        Math.Abs(value) < 1e9
            ? (int)Math.Round(value, MidpointRounding.AwayFromZero)
            : throw new StimulusException(
                StimulusPart.Amplitude,
                "a current or width is too large to count in the device's steps"
            );
}
