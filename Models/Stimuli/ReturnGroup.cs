namespace RetinaHil.Models.Stimuli;

/// <summary>Trains that are joined by their driven returns, and those returns. All play multiples of one pulse.</summary>
/// <param name="Trains">The strongest source first, and the returns last.</param>
/// <param name="Factors">Each train's current over that of the first. They sum to zero.</param>
internal sealed record ReturnGroup(ImmutableArray<Train> Trains, ImmutableArray<double> Factors)
{
    private static readonly StringComparer Names = StringComparer.OrdinalIgnoreCase;

    /// <summary>For a message: "A1 together with its return B1".</summary>
    public string Words
    {
        get
        {
            var names = Trains.ToLookup(train => train.IsReturn, train => train.Electrode);
            string noun = names[true].Count() > 1 ? "returns" : "return";
            return $"{string.Join(", ", names[false])} together with the {noun} {string.Join(", ", names[true])}";
        }
    }

    /// <exception cref="StimulusException">A return is also a source, or is shared by trains that are not alike.</exception>
    public static ImmutableArray<ReturnGroup> Of(ImmutableArray<Train> sources)
    {
        var groups = new List<Train[]>();
        foreach (var source in sources.Where(source => !source.Returns.IsEmpty))
        {
            Validate(source, sources);
            Train[][] joined = [.. groups.Where(group => ReturnsOf(group).Intersect(ReturnsOf(source), Names).Any())];
            groups.RemoveAll(joined.Contains);
            groups.Add([.. joined.SelectMany(group => group), source]);
        }

        return [.. groups.Select(group => Join([.. group.OrderByDescending(train => train.Pulse.PeakUa)]))];
    }

    private static IEnumerable<string> ReturnsOf(params Train[] sources) =>
        sources.SelectMany(source => source.Returns).Select(one => one.Name).Distinct(Names);

    private static void Validate(Train source, ImmutableArray<Train> sources)
    {
        var returns = source.Returns;
        if (!(returns.All(one => one.Weight >= 0) && returns.Sum(one => one.Weight) is > 0 and < double.PositiveInfinity))
        {
            throw Error($"the weights of {source.Electrode}'s returns cannot be negative, and one must be above zero");
        }

        foreach (var (name, count) in returns.CountBy(one => one.Name, Names))
        {
            if (count > 1)
            {
                throw Error($"{name} is named twice as a return of {source.Electrode}");
            }

            if (sources.Any(other => Names.Equals(other.Electrode, name)))
            {
                throw Error($"{name} cannot be the return of {source.Electrode}, since it has a train of its own");
            }
        }
    }

    private static ReturnGroup Join(Train[] sources)
    {
        var first = sources[0];
        double[] factors =
        [
            .. sources.Select(source =>
                FactorOf(source, first)
                ?? throw Error(
                    $"{first.Electrode} and {source.Electrode} share the return "
                        + $"{ReturnsOf(source).Intersect(ReturnsOf([.. sources.Except([source])]), Names).First()}, so their "
                        + "trains may differ in amplitude and polarity alone; otherwise use two steps, or two returns"
                )
            ),
        ];
        var (trains, all) = (sources.ToList(), factors.ToList());
        foreach (string name in ReturnsOf(sources))
        {
            double ShareOf(Train source) =>
                source.Returns.Where(one => Names.Equals(one.Name, name)).Sum(one => one.Weight)
                / source.Returns.Sum(one => one.Weight);
            double factor = -sources.Zip(factors, (source, own) => own * ShareOf(source)).Sum();
            all.Add(Math.Abs(factor) < 1e-12 ? 0 : factor);
            trains.Add(
                new Train(name, first.Pulse.Scaled(all[^1]), first.Timing, first.DelayUs, first.Ramp)
                {
                    ReturnOf = [.. sources.Where(one => ReturnsOf(one).Contains(name, Names)).Select(one => one.Electrode)],
                }
            );
        }

        return new([.. trains], [.. all]);
    }

    /// <summary>Null unless one train is a multiple of the other at every instant.</summary>
    private static double? FactorOf(Train train, Train of) =>
        (train.Timing, train.DelayUs, train.Ramp) == (of.Timing, of.DelayUs, of.Ramp) ? train.Pulse.MultipleOf(of.Pulse) : null;

    private static StimulusException Error(string message) => new(StimulusPart.Electrode, message);
}
