using MathNet.Numerics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>
/// Compiles sources together with their driven returns. Each channel plays a whole multiple of one balanced track, so each is
/// balanced exactly. The multiples sum to zero, so the codes do too, in every tick and at every level of a ramp.
/// </summary>
/// <remarks>
/// Where calibrated gains differ, equal codes are unequal currents. The multiples then bring the currents nearest to zero.
/// </remarks>
/// <param name="channels">One for each train of the group.</param>
internal sealed class GroupCompiler(ReturnGroup group, int[] channels, StimulatorCapabilities device)
{
    /// <summary>A result this near the request ends the search for a nearer one.</summary>
    private const double CloseEnough = 0.01;

    /// <summary>The share of the strongest source's current that unequal gains may leave for the bench's return.</summary>
    private const double MaxLeft = 0.02;

    private const int MaxMultiple = 128;

    private readonly double[] gains = [.. channels.Select(channel => device.StepUaOf(channel) / device.StepUaOf(channels[0]))];

    /// <summary>One for each train of the group.</summary>
    /// <exception cref="StimulusException">The device cannot play the group.</exception>
    public CompiledTrain[] Compile()
    {
        EnsureDrivable();
        var (source, stepUa) = (group.Trains[0], device.StepUaOf(channels[0]));
        var fine = StimulusCompiler.Compile(source, channels[0], stepUa, device);
        int divisor = (int)Euclid.GreatestCommonDivisor([.. fine.Track.Segments.Select(segment => (long)segment.Weight)]);
        if (divisor == 0)
        {
            return [.. channels.Select(channel => fine with { Track = fine.Track.Scaled(channel, 0, 1) })];
        }

        // A large multiple divides the current finely among the returns, and leaves the shape and a ramp coarse steps.
        var best = Share(fine, divisor, divisor);
        double bestCost = Cost(best);
        for (int multiple = 1; multiple <= MaxMultiple && bestCost > CloseEnough; multiple++)
        {
            double coarseness = multiple * stepUa / source.Pulse.PeakUa / 2;
            if (Math.Max(coarseness, Errors(Multiples(multiple), multiple).Max()) < bestCost && TryCompile(multiple) is { } unit)
            {
                var candidate = Share(unit, multiple, 1);
                double cost = Math.Max(Cost(candidate), coarseness);
                (best, bestCost) = cost < bestCost ? (candidate, cost) : (best, bestCost);
            }
        }

        return 100 * Cost(best) <= StimulusCompiler.MaxRoundingPercent
            ? best
            : throw Refusal(
                StimulusPart.Amplitude,
                Invariant($"no shares in its steps of {stepUa:G6} µA lie within {StimulusCompiler.MaxRoundingPercent} % of ")
                    + "the request and cancel each other"
            );
    }

    /// <summary>The largest rounding. What is left of the sum counts so that its limit equals that of a rounding.</summary>
    private double Cost(CompiledTrain[] trains)
    {
        int peak = trains[0].Track.Segments.Index().MaxBy(segment => Math.Abs(segment.Item.Weight)).Index;
        double[] currents = [.. trains.Zip(gains, (train, gain) => train.Track.Segments[peak].Weight * gain)];
        double leftPercent = Math.Abs(currents.Sum() / currents[0]) / MaxLeft * StimulusCompiler.MaxRoundingPercent;
        double shiftPercent = trains.Max(train => Math.Max(train.Rounding.CurrentPercent, train.Rounding.WidthPercent));
        return Math.Max(shiftPercent, leftPercent) / 100;
    }

    private void EnsureDrivable()
    {
        int most = Math.Min(device.MaxTracks, device.MaxSimultaneous);
        if (channels.Length > most)
        {
            throw Refusal(
                StimulusPart.Electrode,
                Invariant($"it drives {most} at the same instant, and these are {channels.Length}")
            );
        }

        if (device.Sources is { } sources && channels.DistinctBy(channel => channel % sources).Count() < channels.Length)
        {
            throw Refusal(StimulusPart.Electrode, "their channels share a current source");
        }
    }

    private CompiledTrain? TryCompile(int multiple)
    {
        try
        {
            return StimulusCompiler.Compile(group.Trains[0], channels[0], multiple * device.StepUaOf(channels[0]), device);
        }
        catch (StimulusException)
        {
            return null;
        }
    }

    private CompiledTrain[] Share(CompiledTrain unit, int first, int divisor)
    {
        int[] multiples = Multiples(first);
        double shape = 1 + unit.Rounding.CurrentPercent / 100;
        return
        [
            .. Errors(multiples, first)
                .Select((error, i) => new CompiledTrain(
                    unit.Track.Scaled(channels[i], multiples[i], divisor),
                    unit.Rounding with { CurrentPercent = Math.Round(100 * (shape * (1 + error) - 1), 10) }
                )),
        ];
    }

    /// <summary>
    /// Each is rounded. What that leaves of the sum goes to the returns that were rounded furthest the other way.
    /// </summary>
    private int[] Multiples(int first)
    {
        int[] multiples = [.. gains.Select((_, i) => PulseQuantizer.Round(Wanted(i, first)))];
        int[] returns = [.. Enumerable.Range(0, gains.Length).Where(i => group.Trains[i].IsReturn)];
        while (true)
        {
            double left = multiples.Zip(gains, (multiple, gain) => multiple * gain).Sum();
            int sign = Math.Sign(left);
            int taker = returns.MaxBy(i => (group.Factors[i] != 0, sign * (multiples[i] - Wanted(i, first))));
            if (Math.Abs(left) <= gains[taker] * (0.5 + 1e-6))
            {
                return multiples;
            }

            multiples[taker] -= sign;
        }
    }

    private double Wanted(int train, int first) => group.Factors[train] * first / gains[train];

    private IEnumerable<double> Errors(int[] multiples, int first) =>
        multiples.Select((multiple, i) => group.Factors[i] == 0 ? Math.Abs(multiple) : Math.Abs(multiple / Wanted(i, first) - 1));

    private StimulusException Refusal(StimulusPart part, string why) =>
        new(part, $"{device.Identity} cannot drive {group.Words}: {why}");
}
