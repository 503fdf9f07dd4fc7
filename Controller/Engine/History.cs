using RetinaHil.Safety.Exposure;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>What a bench has given before a plan's first step.</summary>
/// <param name="Totals">By electrode.</param>
/// <param name="Light">Oldest first. The dark after the last runs until now.</param>
internal sealed record History(ImmutableDictionary<string, ElectrodeTotals> Totals, ImmutableArray<LightExposure> Light)
{
    public static History None { get; } = new([], []);

    /// <summary>The steps of a resumed run that have had their turn, and so are in the totals already.</summary>
    public ImmutableHashSet<int> Played { get; init; } = [];

    /// <summary>How long the light must stay off from now, to make the dark pause that this history assumes.</summary>
    public TimeSpan Wait { get; init; }

    /// <summary>The history as it will be when the light has been off for at least this long.</summary>
    public History AfterDark(TimeSpan dark) =>
        Light is [.., var last] && last.DarkAfter < dark
            ? this with
            {
                Light = Light.SetItem(Light.Length - 1, last with { DarkAfter = dark }),
                Wait = Wait + dark - last.DarkAfter,
            }
            : this;
}
