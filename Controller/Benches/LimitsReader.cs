using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads and compares limits by their <see cref="LimitKey"/>, so a new limit needs no change here.</summary>
internal static class LimitsReader
{
    /// <summary>Sets one limit from a node. The node's location becomes the limit's source.</summary>
    public static SafetyLimits Read(this LimitKey key, SafetyLimits limits, Node node) =>
        key.Set(limits, new Limit(Parse(key, node), node.At.ToString()));

    /// <summary>True if any limit is set on a sum over runs.</summary>
    public static bool HasLimitOnTotals(this SafetyLimits limits) =>
        LimitKey.All.Any(key => key.IsTotal && key.Get(limits) is not null);

    /// <summary>Lists the limits that are set and that apply to current, to light or to both.</summary>
    public static ImmutableArray<LimitRecord> Describe(SafetyLimits limits, bool current, bool light) =>
        [
            .. from key in LimitKey.All
            let limit = key.Get(limits)
            where limit is not null && (key.IsForLight ? light : current || key.Name is "cff" or "max_charge_density")
            select new LimitRecord(key.Name, limit.Value, key.Unit, limit.Source),
        ];

    /// <summary>Replaces each limit for which <paramref name="others"/> has a stricter value.</summary>
    public static SafetyLimits Stricter(SafetyLimits limits, IEnumerable<LimitRecord> others)
    {
        var known = LimitKey.All.Join(others, key => key.Name, other => other.Name, (key, other) => (key, other));
        foreach (var (key, other) in known)
        {
            var limit = new Limit(other.Value, other.Source);
            limits = key.IsLooser(key.Get(limits), limit) ? key.Set(limits, limit) : limits;
        }

        return limits;
    }

    public static SafetyLimits Profile(Node name) => name.OneOf(LimitProfiles.All.Select(profile => (profile.Profile, profile)));

    /// <summary>Reads a bench's limits: a profile, and single values that override it.</summary>
    public static SafetyLimits Set(Node node)
    {
        var keys = Open(node);
        var limits = keys["profile"] is { } profile ? Profile(profile) : LimitProfiles.Default;
        return LimitKey.All.Aggregate(limits, (soFar, key) => keys[key.Name] is { } value ? key.Read(soFar, value) : soFar);
    }

    /// <summary>
    /// Applies a protocol's limits to the bench's. From a profile, only the stricter values are taken. A single value that is
    /// looser than the bench's is an error.
    /// </summary>
    /// <param name="fusion">
    /// The participant's measured flicker-fusion rate, for <c>cff: participant</c>. Like a waiver, it may be looser than the
    /// bench's limit. Its source serves as the written reason.
    /// </param>
    /// <param name="resumed">
    /// True for a resumed run. The bench's limits may have become stricter since the run began, so they replace a looser value
    /// without an error.
    /// </param>
    public static SafetyLimits Tighten(SafetyLimits bench, Node node, Limit? fusion = null, bool resumed = false)
    {
        var keys = Open(node);
        var profile = keys["profile"] is { } name ? Profile(name) : bench;
        var limits = bench;
        foreach (var key in LimitKey.All)
        {
            if (key.IsLooser(key.Get(limits), key.Get(profile)))
            {
                limits = key.Set(limits, key.Get(profile)!);
            }

            if (key.Name == "cff" && keys[key.Name] is { } own && own.Is("participant"))
            {
                limits = key.Set(
                    limits,
                    fusion
                        ?? throw own.Error(
                            "this needs a 'calibration' of the participant with a measured flicker-fusion rate in it"
                        )
                );
            }
            else if (keys[key.Name] is { } value)
            {
                limits = key.Read(limits, value);
                if (key.IsLooser(key.Get(limits), key.Get(bench)))
                {
                    if (resumed)
                    {
                        limits = key.Set(limits, key.Get(bench)!);
                        continue;
                    }

                    string way = key.Name == "cff" ? "give 'waive_cff' a reason instead" : "only the bench file can do that";
                    throw value.Error($"a protocol cannot loosen the bench's limit of {key.Get(bench)!.Value} {key.Unit}; {way}");
                }
            }
        }

        return limits;
    }

    private static Mapping Open(Node node) => node.Keys(["profile", .. LimitKey.All.Select(key => key.Name)]);

    private static double Parse(LimitKey key, Node node)
    {
        var dimension = DimensionIn(key.Unit);
        if (key.Range is (double least, double most))
        {
            string unit = dimension.Units[0].Symbol.Length == 0 ? "" : $" {key.Unit}";
            return node.Within(dimension, least, most, FormattableString.Invariant($"{least} to {most}{unit}"));
        }

        return key.IsFloor ? node.NotNegative(dimension) : node.Positive(dimension);
    }

    /// <summary>The dimension of a unit, scaled so that values are read into that unit.</summary>
    private static Dimension DimensionIn(string symbol)
    {
        // Shannon's k is shown with its name, and written as a plain number.
        if (symbol == "k")
        {
            return Dimension.Number;
        }

        var dimension = Dimension.OfSymbol(symbol);
        if (dimension?.Find(symbol) is not { Factor: 1 } own)
        {
            throw new InvalidOperationException($"A limit cannot be declared in '{symbol}'.");
        }

        return dimension with { Units = [.. dimension.Units.Select(u => u with { Exponent = u.Exponent - own.Exponent })] };
    }
}
