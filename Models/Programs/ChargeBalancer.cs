namespace RetinaHil.Models.Programs;

/// <summary>Removes the net charge that rounding leaves in a pulse, exactly, with the least change that will do.</summary>
internal static class ChargeBalancer
{
    private const int MaxSplitJump = 8;
    private const int MaxNudge = 16;
    private const double NudgeShare = 0.02;

    /// <summary>
    /// The balanced pulses nearby, those that usually change the least first. Each is worked out when it is asked for.
    /// </summary>
    /// <remarks>The longest phase absorbs the error, because there it costs the least current.</remarks>
    public static IEnumerable<BalancedShape> Balance(TrackSegment[] rounded, StimulatorCapabilities device)
    {
        long net = rounded.Sum(s => (long)s.Weight * s.Ticks);
        if (net == 0)
        {
            yield return new BalancedShape(rounded, -1);
            yield break;
        }

        int absorber = IndexOfLargest(rounded, s => s.Weight == 0 ? 0 : s.Ticks);
        var segment = rounded[absorber];
        long needed = (long)segment.Weight * segment.Ticks - net;
        if (Math.Sign(needed) != Math.Sign(segment.Weight))
        {
            yield break;
        }

        bool hasRoom = rounded.Length < device.MaxSegments && !device.BiphasicOnly;
        if (needed % segment.Ticks == 0)
        {
            yield return new BalancedShape(
                Replace(rounded, absorber, segment with { Weight = (int)(needed / segment.Ticks) }),
                -1
            );
        }
        else if (hasRoom && Split(needed, segment.Ticks, device.MinSegmentTicks) is { } parts)
        {
            yield return new BalancedShape(Replace(rounded, absorber, parts), absorber);
        }

        if (Nudge(rounded, absorber, needed, device.MinSegmentTicks) is { } nudged)
        {
            yield return new BalancedShape(nudged, -1);
        }
    }

    /// <summary>Plays one phase as two neighbouring codes whose mean is the fraction that is needed.</summary>
    private static TrackSegment[]? Split(long needed, int ticks, int minTicks)
    {
        int sign = Math.Sign(needed);
        long charge = Math.Abs(needed);
        long floor = charge / ticks;
        long maxJump = Math.Clamp(floor / 25, 1, MaxSplitJump);
        for (int jump = 1; jump <= maxJump; jump++)
        {
            for (long low = floor; low > floor - jump && low > 0; low--)
            {
                var (highTicks, rest) = Math.DivRem(charge - low * ticks, jump);
                if (rest == 0 && highTicks >= minTicks && ticks - highTicks >= minTicks)
                {
                    return [new(sign * (int)(low + jump), (int)highTicks), new(sign * (int)low, ticks - (int)highTicks)];
                }
            }
        }

        return null;
    }

    /// <summary>Searches the codes and widths close to the two main phases for a pair whose charges are equal.</summary>
    private static TrackSegment[]? Nudge(TrackSegment[] rounded, int absorber, long needed, int minTicks)
    {
        var own = rounded[absorber];
        int partner = IndexOfLargest(rounded, s => -Math.Sign(own.Weight) * (long)s.Weight * s.Ticks);
        var other = rounded[partner];
        long pairCharge = needed + (long)other.Weight * other.Ticks;
        (double Cost, TrackSegment Own, TrackSegment Other) best = (double.PositiveInfinity, own, other);
        foreach (int weight in Around(other.Weight, 1))
        {
            foreach (int ticks in Around(other.Ticks, minTicks))
            {
                foreach (int ownTicks in Around(own.Ticks, minTicks))
                {
                    var (ownWeight, rest) = Math.DivRem(pairCharge - (long)weight * ticks, ownTicks);
                    double cost =
                        Change(weight, other.Weight)
                        + Change(ticks, other.Ticks)
                        + Change(ownWeight, own.Weight)
                        + Change(ownTicks, own.Ticks);
                    if (rest == 0 && Math.Sign(ownWeight) == Math.Sign(own.Weight) && cost < best.Cost)
                    {
                        best = (cost, new((int)ownWeight, ownTicks), new(weight, ticks));
                    }
                }
            }
        }

        return double.IsFinite(best.Cost) ? Replace(Replace(rounded, absorber, best.Own), partner, best.Other) : null;
    }

    private static IEnumerable<int> Around(int value, int leastMagnitude)
    {
        int reach = Math.Clamp((int)(Math.Abs(value) * NudgeShare), 1, MaxNudge);
        return Enumerable.Range(value - reach, 2 * reach + 1).Where(v => Math.Abs(v) >= leastMagnitude);
    }

    private static double Change(long value, int from) => Math.Abs((double)value / from - 1);

    private static TrackSegment[] Replace(TrackSegment[] segments, int index, params TrackSegment[] parts) =>
        [.. segments[..index], .. parts, .. segments[(index + 1)..]];

    /// <summary>Of equals, the last, so that the first phase stays as it was asked for.</summary>
    private static int IndexOfLargest(TrackSegment[] segments, Func<TrackSegment, long> size) =>
        Enumerable.Range(0, segments.Length).Reverse().MaxBy(i => size(segments[i]));
}

/// <param name="SplitAt">The requested segment that became two, or -1.</param>
internal sealed record BalancedShape(TrackSegment[] Segments, int SplitAt);
