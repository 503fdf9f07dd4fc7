using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>A step's <c>procedure</c>, as read. Levels are in the unit of what is varied.</summary>
/// <param name="From">With <paramref name="To"/>, the levels that are wanted. Safety may leave fewer.</param>
/// <param name="Rest">From an answer to the next trial.</param>
internal sealed record Design(Method Method, Varied Varied, Question Question, double From, double To, TimeSpan Rest)
{
    /// <summary>The first guess; null to take it from the model, or else from the middle of the range.</summary>
    public double? Start { get; init; }

    /// <summary>The expected slope of the Weibull curve.</summary>
    public double? Slope { get; init; }

    /// <summary>Between the two intervals of a brightness match.</summary>
    public TimeSpan Between { get; init; }

    /// <summary>The level of the first rate of a brightness match.</summary>
    public Func<Condition, double>? StandardOf { get; init; }

    /// <summary>Null unless a cell's spikes answer.</summary>
    public SpikeDesign? Spikes { get; init; }

    /// <summary>The levels that the protocol gives explicitly. An unsafe one is refused, and is never changed.</summary>
    public IEnumerable<double> Named => Method.Levels.Select(Varied.InvertIfFalling).Concat(Start is { } start ? [start] : []);
}
