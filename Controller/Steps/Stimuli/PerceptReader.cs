using RetinaHil.Controller.Input;
using RetinaHil.Models.Percepts;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Reads a protocol's <c>percept</c>: the spatial model, and where the implant lies.</summary>
internal static class PerceptReader
{
    public const double LeastSpreadUm = 10,
        MostSpreadUm = 5000;

    private const double LongestUs = 3600e6;

    /// <param name="implants">The implant's own model, which holds unless another is named.</param>
    public static PerceptModel Read(Node node, PerceptModel implants)
    {
        var keys = node.Keys("model", "eye", "x", "y", "rotation", "rho", "lambda", "fading");
        var kind = keys["model"] is { } named ? ReadKind(named) : implants.Kind;
        var usual = kind == implants.Kind ? implants : PerceptModel.Usual(kind);
        keys.Forbid("a scoreboard has no axons", usual.Kind == SpatialKind.Scoreboard ? ["lambda"] : []);
        double? Spread(string key) => keys[key]?.Within(Dimension.Length, LeastSpreadUm, MostSpreadUm, "10 um to 5 mm");
        var placement = new Placement(
            ReadEye(keys["eye"]),
            keys["x"]?.Signed(Dimension.Length) ?? 0,
            keys["y"]?.Signed(Dimension.Length) ?? 0,
            keys["rotation"]?.Within(Dimension.Angle, -360, 360, "-360 to 360 deg") ?? 0
        );
        return new(
            usual.Kind,
            placement,
            Spread("rho") ?? usual.RhoUm,
            Spread("lambda") ?? usual.LambdaUm,
            ReadFading(keys["fading"])
        );
    }

    public static SpatialKind ReadKind(Node node) =>
        node.OneOf(
            ("scoreboard", SpatialKind.Scoreboard),
            ("axon-map", SpatialKind.AxonMap),
            ("biphasic-axon-map", SpatialKind.BiphasicAxonMap),
            ("axon_map", SpatialKind.AxonMap),
            ("biphasic_axon_map", SpatialKind.BiphasicAxonMap)
        );

    public static Eye ReadEye(Node? node) =>
        node?.OneOf(("right", Eye.Right), ("left", Eye.Left)) ?? Eye.Right;

    /// <param name="placed">What placed them, to point at.</param>
    public static ImmutableArray<Site> OnRetina(ImmutableArray<Site> sites, Node placed)
    {
        var fovea = new Site("", 0, 0);
        var farthest = sites.MaxBy(fovea.DistanceUm);
        return fovea.DistanceUm(farthest) <= Retina.MostRadiusUm
            ? sites
            : throw placed.Error(
                $"this puts {farthest.Name} {Amount(fovea.DistanceUm(farthest) / 1e3, "mm", 3)} from the fovea, and the "
                    + $"model's retina ends at {Amount(Retina.MostRadiusUm / 1e3, "mm")}"
            );
    }

    private static Fading? ReadFading(Node? node)
    {
        if (node?.Is("none") ?? false)
        {
            return null;
        }

        var (keys, usual) = (node?.Keys("onset", "fade", "persist"), new Fading());
        double? Seconds(string key, double leastUs, string range) =>
            keys?[key]?.Within(Dimension.Time, leastUs, LongestUs, range) / 1e6;
        return new(
            Seconds("onset", 0, "0 to 1 h") ?? usual.OnsetS,
            Seconds("fade", 1e3, "1 ms to 1 h") ?? usual.FadeS,
            Seconds("persist", 0, "0 to 1 h") ?? usual.PersistS
        );
    }
}
