using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>Reads an <c>implant</c> from a file or from flags: its type, and any values that differ from the defaults.</summary>
internal static class ImplantReader
{
    private static readonly string[] FilmKeys = ["gap", "gap_resistivity", "curve"],
        PixelKeys = ["shape", "access_resistance"];

    /// <param name="folder">Where a film's table is found.</param>
    public static Implant Read(Node node, string folder)
    {
        var keys = (node is Scalar ? new Mapping(node.At, [new("type", node.At, node)]) : node).Keys([
            "type",
            "retina",
            "retina_resistivity",
            .. FilmKeys,
            .. PixelKeys,
        ]);
        var implant = keys.Required("type")
            .OneOf(new Implant[] { new OurepFilm(), PixelArray.Prima, PixelArray.Fine }.Select(known => (known.Name, known)));
        keys.Forbid($"this has no meaning for the implant '{implant.Name}'", implant is OurepFilm ? PixelKeys : FilmKeys);
        if (implant is PixelArray pixels)
        {
            return ReadPixels(keys, pixels);
        }

        return keys["curve"] is { } table
            ? ReadFilm(keys) with
            {
                Curve = FilmTable.Read(table, folder).Curve(table),
            }
            : ReadFilm(keys);
    }

    /// <summary>
    /// A protocol may add an implant, because that only adds limits. It cannot change or remove the bench's implant,
    /// but for a film's curve, which only predictions use.
    /// </summary>
    public static Implant? ForProtocol(Node? node, Implant? onBench, string folder)
    {
        if (node is null)
        {
            return onBench;
        }

        var asked = Read(node, folder);
        if (onBench is null)
        {
            return asked;
        }

        if (asked == onBench || (node is Scalar && asked.Name == onBench.Name))
        {
            return onBench;
        }

        if (
            (onBench, asked) is (OurepFilm film, OurepFilm own)
            && node is Mapping { Entries.Length: 2 } keys
            && keys["curve"] is not null
        )
        {
            return film with { Curve = own.Curve };
        }

        throw node.Error($"the bench file has the implant '{onBench.Name}', and a protocol can name its type and change nothing");
    }

    public static OurepFilm ReadFilm(Mapping keys)
    {
        var usual = new OurepFilm();
        return new()
        {
            GapUm = keys["gap"]?.Within(Dimension.Length, 0, 1e4, "0 to 10 mm") ?? usual.GapUm,
            GapOhmCm = Resistivity(keys["gap_resistivity"]) ?? usual.GapOhmCm,
            RetinaUm = Thickness(keys["retina"]) ?? usual.RetinaUm,
            RetinaOhmCm = Resistivity(keys["retina_resistivity"]) ?? usual.RetinaOhmCm,
        };
    }

    public static PixelArray ReadPixels(Mapping keys, PixelArray usual)
    {
        var shape = keys["shape"]?.OneOf(Enum.GetValues<PixelShape>().Select(known => (Json.Word(known), known)))
            ?? usual.Shape;
        double ohmCm = Resistivity(keys["retina_resistivity"]) ?? usual.RetinaOhmCm;
        double border =
            Math.Pow(HexLattice.EqualRadiusUm(usual.PitchUm), 2) - Math.Pow(HexLattice.EqualRadiusUm(usual.SensitiveUm), 2);
        bool gainsOwnReturn = usual.Shape == PixelShape.FlatMonopolar && shape != usual.Shape;
        return usual with
        {
            Shape = shape,
            RetinaUm = Thickness(keys["retina"]) ?? usual.RetinaUm,
            RetinaOhmCm = ohmCm,
            Circuit = usual.Circuit with
            {
                AccessMohm =
                    keys["access_resistance"]?.Within(Dimension.Resistance, 1e3, 1e8, "1 kohm to 100 Mohm") / 1e6
                    ?? usual.Circuit.AccessMohm * ohmCm / usual.RetinaOhmCm,
                ReturnRatio = gainsOwnReturn
                    ? border / Math.Pow(usual.Circuit.ElectrodeDiameterUm / 2, 2)
                    : usual.Circuit.ReturnRatio,
            },
        };
    }

    private static double? Resistivity(Node? node) => node?.Within(Dimension.Resistivity, 10, 1e5, "10 ohm*cm to 100 kohm*cm");

    private static double? Thickness(Node? node) => node?.Within(Dimension.Length, 30, 2000, "30 um to 2 mm");
}
