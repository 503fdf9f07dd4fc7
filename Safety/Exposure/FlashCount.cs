using System.Numerics;
using RetinaHil.Models.Light;

namespace RetinaHil.Safety.Exposure;

/// <summary>
/// The most times that one spot flashes in any second of a run: by pulses too slow to fuse, by frames that brighten it again
/// after dimming it, or by one step following another.
/// </summary>
internal sealed class FlashCount
{
    /// <summary>The top of the band in which flashes are said to provoke seizures.</summary>
    private const double FusedHz = 60;

    private const double SecondUs = 1e6 - 0.5;

    private readonly List<double> recentUs = [];

    public int Add(LightProgram program, double startUs)
    {
        var (count, apartUs) = Flashes(program);
        int own = (int)Math.Min(count, Math.Ceiling(SecondUs / apartUs)),
            most = own;
        for (int i = 0; i < own; i++)
        {
            recentUs.RemoveAll(time => startUs + i * apartUs - time >= SecondUs);
            most = Math.Max(most, i + 1 + recentUs.Count);
        }

        recentUs.AddRange(Enumerable.Range(1, own).Select(i => startUs + (count - i) * apartUs));
        return most;
    }

    /// <summary>The program's flashes, as so many evenly spaced from its start.</summary>
    private static (double Count, double ApartUs) Flashes(LightProgram program)
    {
        if (program.IsPulsed && program.PeriodUs > Math.Ceiling(1e6 / FusedHz))
        {
            return (program.Periods, program.PeriodUs);
        }

        if (program.Frames.Length == 1)
        {
            return (1, SecondUs);
        }

        int perSecond = MostBrightenings(program);
        double apartUs = Math.Min(1e6, program.DurationUs) / Math.Max(1, perSecond);
        return (Math.Ceiling(program.DurationUs / apartUs - 1e-9), apartUs);
    }

    /// <summary>Over the frames that the periods really show. Two cycles and a second hold every case.</summary>
    private static int MostBrightenings(LightProgram program)
    {
        int words = program.Table[0].Plane.Words.Length,
            most = 0;
        long window = (long)Math.Ceiling(SecondUs / program.PeriodUs);
        long periods = Math.Min(program.Periods, 2 * program.PeriodsPerCycle + window);
        var (counts, rising, recent) = (new int[64 * words], new ulong[words], new Queue<(long Period, ulong[] Mirrors)>());
        void Count(ulong[] mirrors, int change)
        {
            for (int word = 0; word < words; word++)
            {
                for (ulong bits = mirrors[word]; bits != 0; bits &= bits - 1)
                {
                    most = Math.Max(most, counts[64 * word + BitOperations.TrailingZeroCount(bits)] += change);
                }
            }
        }

        // Beyond the top of the band there is nothing more to learn.
        ImmutableArray<Flash> before = [];
        for (long period = 0; period < periods && most <= FusedHz; period++)
        {
            var now = program.Frames[program.FrameOf(period * program.Groups)];
            if (now == before)
            {
                continue;
            }

            ulong[] flashed = Brighter(now, before, words),
                dimmed = Brighter(before, now, words);
            for (int word = 0; word < words; word++)
            {
                (flashed[word], rising[word]) = (flashed[word] & ~rising[word], (rising[word] | flashed[word]) & ~dimmed[word]);
            }

            recent.Enqueue((period, flashed));
            while (period - recent.Peek().Period >= window)
            {
                Count(recent.Dequeue().Mirrors, -1);
            }

            Count(flashed, 1);
            before = now;
        }

        return most;
    }

    /// <summary>The mirrors that stay on longer in one frame than in another.</summary>
    private static ulong[] Brighter(ImmutableArray<Flash> frame, ImmutableArray<Flash> than, int words)
    {
        var mirrors = new ulong[words];
        foreach (var (group, flash) in frame.Index())
        {
            int endUs = 0;
            foreach (var slice in flash.Slices)
            {
                endUs += slice.OnUs;
                int left = endUs;
                var other = than.IsEmpty ? null : than[group].Slices.FirstOrDefault(s => (left -= s.OnUs) <= 0).Plane;
                for (int word = 0; word < words; word++)
                {
                    mirrors[word] |= slice.Plane.Words[word] & ~(other?.Words[word] ?? 0);
                }
            }
        }

        return mirrors;
    }
}
