using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// The levels of one condition that the device can play and Safety approves, from the lowest. Nothing else is a
/// candidate.
/// </summary>
/// <param name="Closest">The review of the highest level, or of a refused one if there are no levels.</param>
internal sealed record LevelGrid(ImmutableArray<double> Levels, bool FloorIsSafety, bool TopIsSafety, PlannedProgram Closest)
{
    /// <param name="presentations">
    /// How many the whole procedure may make. Light adds up, so a level must be safe for all of them.
    /// </param>
    /// <exception cref="InputException">The device can play none of the levels, or not one that the protocol names.</exception>
    public static LevelGrid Make(Design design, Condition condition, Reviewer reviewer, int presentations)
    {
        PlannedProgram Review(double level, int times)
        {
            var step = condition.At(level);
            var judge = step.Light is null ? reviewer : reviewer.Fork();
            var planned = judge.Review(step, 0);
            for (int i = 1; i < times && step.Light is not null && planned.IsApproved; i++)
            {
                planned = judge.Review(step, 0);
            }

            return planned;
        }

        if (design.Named.Select(level => Review(level, presentations)).FirstOrDefault(named => !named.IsApproved) is { } refused)
        {
            return new([], true, true, refused);
        }

        var tried = Scan(design, level => Review(level, 1));

        // A refused band can lie between safe ones, as the rates that risk a seizure do. No method may step across it.
        var bands = Bands(tried).ToArray();
        if (bands.Length > 1)
        {
            var safe = bands.Select(band =>
                $"{tried[band.First].Level:G3} to {tried[band.End - 1].Level:G3} {design.Varied.Unit}"
            );
            string rule = tried[bands[0].End].Planned.Record.Violations.First().Rule;
            throw tried[0]
                .Planned.Step.Source.Error(
                    $"the '{rule}' rule splits this range into {string.Join(" and ", safe)}; "
                        + "a procedure must keep to one part"
                );
        }

        var (first, end) = bands.FirstOrDefault();
        int passing = first;
        for (int failing = end; passing < failing;)
        {
            int middle = (passing + failing) / 2;
            (passing, failing) = Review(tried[middle].Level, presentations).IsApproved
                ? (middle + 1, failing)
                : (passing, middle);
        }

        if (passing - first < 2)
        {
            return new([], true, true, passing < tried.Count ? Review(tried[passing].Level, presentations) : tried[0].Planned);
        }

        return new(
            [.. tried[first..passing].Select(point => point.Level)],
            first > 0,
            passing < tried.Count,
            Review(tried[passing - 1].Level, presentations)
        );
    }

    public double Nearest(double level) => Levels.MinBy(point => Math.Abs(Math.Log(point / level)));

    /// <summary>Every level that can be played, with Safety's review of it.</summary>
    private static List<(double Level, PlannedProgram Planned)> Scan(Design design, Func<double, PlannedProgram> review)
    {
        int steps = (int)Math.Ceiling(Math.Log10(design.To / design.From) / Search.LevelStep);
        var levels = Enumerable
            .Range(1, steps - 1)
            .Select(i => double.Parse($"{design.From * Math.Pow(design.To / design.From, (double)i / steps):G4}"))
            .Concat([design.From, design.To, .. design.Named])
            .Distinct()
            .Order();
        var tried = new List<(double Level, PlannedProgram Planned)>();
        InputException? problem = null;
        foreach (double level in levels)
        {
            try
            {
                tried.Add((level, review(level)));
            }
            catch (InputException unplayable)
            {
                problem ??= unplayable;
            }

            // Only a higher rate can pass where a lower one did not.
            if (
                tried is [.., { Planned.IsApproved: true }, { Planned.IsApproved: false }]
                && design.Varied.Variable != Variable.Rate
            )
            {
                break;
            }
        }

        return tried.Count > 1 ? tried : throw problem!;
    }

    private static IEnumerable<(int First, int End)> Bands(List<(double Level, PlannedProgram Planned)> tried)
    {
        for (int first = 0, end; (first = tried.FindIndex(first, point => point.Planned.IsApproved)) >= 0; first = end)
        {
            int refused = tried.FindIndex(first, point => !point.Planned.IsApproved);
            end = refused >= 0 ? refused : tried.Count;
            yield return (first, end);
        }
    }
}
