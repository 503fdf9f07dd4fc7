using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>A film's potential while the light stays at one level.</summary>
/// <param name="Lux">Zero in the dark.</param>
/// <param name="TimesUs">From the change of the light. Empty if the readings have no times.</param>
internal sealed record FilmStretch(double Lux, double[] TimesUs, double[] Mv)
{
    /// <summary>The illuminance as it was measured, over <see cref="Lux"/>.</summary>
    public Reading LightShare { get; init; } = new(1, 0);

    /// <summary>Why the readings cannot be used. Null if they can.</summary>
    public string? Problem { get; init; }

    /// <summary>A dark of which only the mean is known, as two readings with that mean and its standard uncertainty.</summary>
    public static FilmStretch Dark(Reading mv) => new(0, [], [mv.Value - mv.Sigma, mv.Value + mv.Sigma]);
}

/// <summary>What a film did in one stretch of light.</summary>
/// <param name="Mv">The settled potential, from that of the dark. Null if there is a <paramref name="Problem"/>.</param>
/// <param name="DarkMv">The reading that the potential is counted from.</param>
internal sealed record FilmLevel(FilmStretch Light, Reading? Mv, double DarkMv, string? Problem)
{
    public Estimate? RiseUs { get; init; }

    /// <summary>The dimmer stretch that follows, if one does.</summary>
    public FilmStretch? After { get; init; }

    public Estimate? DecayUs { get; init; }
}

/// <summary>A film's answer to a series of lights, from a voltage channel or a Kelvin probe.</summary>
/// <param name="IsInverted">
/// True if the readings fall in the light. Their sign is a matter of wiring and convention, so it is then reversed.
/// </param>
internal sealed record FilmResponse(ImmutableArray<FilmLevel> Levels, bool IsInverted)
{
    /// <summary>A potential that has more than this share of its way left is not extrapolated.</summary>
    private const double MostUnsettled = 0.25;

    /// <summary>A dark with less than this share of the response left gives the zero.</summary>
    private const double AtRest = 0.01;

    /// <summary>Under the light as it was measured.</summary>
    public IReadOnlyList<FilmPoint> Points =>
        [
            .. from level in Levels
            where level.Mv is not null
            let share = level.Light.LightShare
            let mv = level.Mv!.Value
            select new FilmPoint(level.Light.Lux * share.Value, mv.WithBias(Math.Abs(mv.Value) * share.Doubt / share.Value)),
        ];

    /// <summary>Null if no level was measured.</summary>
    public FilmFit? Fit => field ??= Points is { Count: > 0 } points ? FilmFit.Of(points) : null;

    /// <param name="stretches">In the order of time. Without a dark one, the readings are changes from the dark already.</param>
    public static FilmResponse Of(IReadOnlyList<FilmStretch> stretches)
    {
        Settling[] settled = [.. stretches.Select(stretch => new Settling(stretch.TimesUs, stretch.Mv))];
        int[] darks = [.. Enumerable.Range(0, stretches.Count).Where(i => stretches[i].Lux == 0)];
        FilmLevel Level(int i)
        {
            var (light, own) = (stretches[i], settled[i]);

            // The latest dark follows a probe's drift, but a slow film may not have come to rest in it.
            bool IsAtRest(int k) => settled[k].Left <= AtRest * Math.Abs(own.End - settled[darks[0]].End);
            Reading DarkUpTo(int last) => settled[darks.LastOrDefault(k => k <= last && IsAtRest(k), darks[0])].Level;
            Reading LevelOf(int k) => stretches[k].Lux == 0 ? DarkUpTo(k) : settled[k].Level;
            var dark = darks.Length > 0 ? DarkUpTo(i) : default;
            var mv = own.Level.Minus(dark);
            bool isSlow = own.Left > MostUnsettled * Math.Abs(mv.Value) + Reading.Coverage * mv.Sigma;
            if ((light.Problem ?? (isSlow ? "the potential had not settled; keep the light on for longer" : null)) is { } problem)
            {
                return new(light, null, dark.Value, problem);
            }

            bool rose = i > 0 && stretches[i - 1].Lux < light.Lux,
                falls = i + 1 < stretches.Count && stretches[i + 1].Lux < light.Lux;
            return new(light, mv, dark.Value, null)
            {
                RiseUs = rose ? own.TransitionUs(settled[i - 1].End, own.Level) : null,
                After = falls ? stretches[i + 1] : null,
                DecayUs = falls ? settled[i + 1].TransitionUs(own.End, LevelOf(i + 1)) : null,
            };
        }

        FilmLevel[] levels = [.. Enumerable.Range(0, stretches.Count).Except(darks).Select(Level)];
        bool isInverted = levels.Sum(level => level.Mv?.Value) < 0;
        return new([.. levels.Select(level => level with { Mv = level.Mv?.Times(isInverted ? -1 : 1) })], isInverted);
    }
}
