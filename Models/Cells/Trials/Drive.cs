using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Cells.Trials;

/// <summary>An electrode, placed in the cell's frame, and the current through it.</summary>
internal sealed record Feed(CurrentSource Source, Waveform Current, double DelayUs = 0)
{
    public double EndMs => Current.Onsets is [.., var last] ? (DelayUs + last.TimeUs + Current.Shape.DurationUs) / 1000 : 0;
}

/// <summary>
/// Feeds as the solver takes them: each one's potential at every compartment, and its mean current in every step.
/// </summary>
internal sealed class Drive
{
    private readonly (double[] FieldMv, float[] CurrentUa)[] feeds;

    /// <exception cref="CellException">An electrode is inside the cell.</exception>
    public Drive(Morphology shape, IReadOnlyList<Feed> feeds, double stepMs)
    {
        if (feeds.Select(feed => shape.TouchedBy(feed.Source)).FirstOrDefault(c => c is not null) is { } touched)
        {
            throw new CellException(Invariant($"an electrode is inside the cell, in the compartment of SWC row {touched.Id}"));
        }

        Steps = StepsIn(feeds.Select(feed => feed.EndMs).DefaultIfEmpty().Max(), stepMs);
        this.feeds =
        [
            .. feeds.Select(feed =>
                (shape.Compartments.Select(c => feed.Source.PotentialMv(c.Centre)).ToArray(), Sample(feed, stepMs * 1000))
            ),
        ];
    }

    /// <summary>Until the last current ends.</summary>
    public int Steps { get; }

    /// <summary>Rounded up, ignoring floating-point error.</summary>
    public static int StepsIn(double milliseconds, double stepMs) => checked((int)Math.Ceiling(milliseconds / stepMs - 1e-6));

    /// <summary>Gives the field in a step, unless it is what it was in the step before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Changes(int step, double scale, Span<double> fieldMv)
    {
        bool changes = false;
        foreach (var (_, currents) in feeds)
        {
            changes |= At(currents, step) != At(currents, step - 1);
        }

        if (changes)
        {
            fieldMv.Clear();
            foreach (var (field, currents) in feeds)
            {
                double microamps = scale * At(currents, step);
                for (int i = 0; i < field.Length; i++)
                {
                    fieldMv[i] += microamps * field[i];
                }
            }
        }

        return changes;
    }

    private static float At(float[] currents, int step) => (uint)step < currents.Length ? currents[step] : 0;

    /// <summary>An edge inside a step is shared between its two sides, so every phase keeps its charge.</summary>
    private float[] Sample(Feed feed, double stepUs)
    {
        var means = new double[Steps];
        foreach (var onset in feed.Current.Onsets)
        {
            double start = (feed.DelayUs + onset.TimeUs) / stepUs;
            ArgumentOutOfRangeException.ThrowIfNegative(start, nameof(feed));
            foreach (var segment in feed.Current.Shape.Segments)
            {
                double end = start + segment.DurationUs / stepUs;
                for (int step = (int)start; step < end && step < Steps; step++)
                {
                    means[step] += onset.Scale * segment.CurrentUa * (Math.Min(end, step + 1) - Math.Max(start, step));
                }

                start = end;
            }
        }

        return Array.ConvertAll(means, mean => (float)mean);
    }
}
