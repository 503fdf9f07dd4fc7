using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>One stimulus of a procedure, complete but for its level. Each has its own threshold.</summary>
/// <param name="parameters">The swept values, as written.</param>
/// <param name="read">Makes a step of a complete stimulus.</param>
internal sealed class Condition(
    ImmutableArray<KeyValuePair<string, string>> parameters,
    Mapping source,
    Varied varied,
    Func<Mapping, ProgramStep> read
)
{
    private readonly Dictionary<double, ProgramStep> steps = [];

    public ImmutableArray<KeyValuePair<string, string>> Parameters => parameters;

    /// <summary>In a brightness match, what this is compared with: the rate before it in the chain.</summary>
    public Condition? Standard { get; init; }

    public Mapping SourceAt(double level) => varied.Set(source, level);

    /// <exception cref="InputException">There is no such stimulus, as with a pulse longer than its period.</exception>
    public ProgramStep At(double level) => steps.TryGetValue(level, out var step) ? step : steps[level] = read(SourceAt(level));

    /// <summary>Null where <see cref="At"/> would fail.</summary>
    public ProgramStep? TryAt(double level)
    {
        try
        {
            return At(level);
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>
    /// The stimulus of a catch trial: the same program with no current or light, so the device makes the same sounds and takes
    /// the same time.
    /// </summary>
    public ProgramStep CatchStimulusLike(double level)
    {
        var stimulus = SourceAt(level);
        return read(
            At(level).Light is null
                ? Varied.Amplitude.Set(stimulus, 0)
                : Varied.Irradiance.Set(
                    stimulus with
                    {
                        Entries = stimulus.Entries.RemoveAll(e => e.Key is "illuminance" or "lux_at"),
                    },
                    0
                )
        );
    }
}
