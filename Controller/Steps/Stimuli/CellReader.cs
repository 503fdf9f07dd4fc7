using RetinaHil.Controller.Input;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>
/// Reads the name of a cell and its SWC file, for a table, a flag or a protocol. Each file is read, and its cell brought to
/// rest, only once.
/// </summary>
internal sealed class CellReader
{
    public const int MaxMegabytes = 32;

    /// <summary>A metre, which is far enough for any bench and keeps the field finite.</summary>
    public const double FarthestUm = 1e6;

    private readonly OrderedDictionary<(CellType Type, string Path, double? SomaUm, double? NeuriteUm), Cell> traced = [];

    public static string Names { get; } = string.Join('|', CellType.All.Select(type => type.Name));

    /// <summary>What had to be assumed about the files so far.</summary>
    public IEnumerable<string> Warnings =>
        traced.SelectMany(entry => entry.Value.Notes.Select(note => $"{entry.Key.Path}: {note}.")).Distinct();

    public static CellType ReadType(Node node) =>
        node.Text().Trim().EndsWith(".swc", StringComparison.OrdinalIgnoreCase)
            ? throw node.Error($"this names the membrane ({Names}); give the file of the shape as swc")
            : node.OneOf(CellType.All.Select(type => (type.Name, type)));

    public static PulseShape ReadShape(Node node) =>
        node.OneOf(Enum.GetValues<PulseShape>().Select(shape => (Json.Word(shape), shape)));

    public static double? ReadLength(Node? node, double leastUm = -FarthestUm) =>
        node?.Within(Dimension.Length, leastUm, FarthestUm, leastUm < 0 ? "-1 m to 1 m" : $"{leastUm} um to 1 m");

    public static double ReadResistivity(Node? node, CellType type) =>
        node?.Within(Dimension.Resistivity, 1, 1e6, "1 to 1e6 ohm*cm") ?? type.ResistivityOhmCm;

    /// <param name="swc">Null for the shape that is built in. A path in a file is taken from that file's folder.</param>
    /// <param name="somaRadius">For a tracing that has none, as is <paramref name="neuriteRadius"/>.</param>
    public Cell Read(CellType type, Node? swc, Node? somaRadius, Node? neuriteRadius)
    {
        if (swc is null)
        {
            return (somaRadius ?? neuriteRadius) is { } unused
                ? throw unused.Error("this is for a traced shape; give its file as swc")
                : type.Reference;
        }

        double? somaUm = somaRadius?.Within(Dimension.Length, Swc.SmallestSomaUm, Swc.LargestSomaUm, "1 to 100 um"),
            neuriteUm = neuriteRadius?.Within(Dimension.Length, Swc.ThinnestUm, Swc.LargestSomaUm, "0.001 to 100 um");
        string path = Path.Combine(swc.At.Line is null ? "" : Path.GetDirectoryName(swc.At.Source) ?? "", swc.Text().Trim());
        try
        {
            var key = (type, path, somaUm, neuriteUm);
            return traced.TryGetValue(key, out var cell)
                ? cell
                : traced[key] = type.WithShape(TextFile.Read(path, MaxMegabytes).Text, somaUm, neuriteUm).Reference;
        }
        catch (CellException bad)
        {
            throw new Location(path, bad.Line).Error(bad.Message);
        }
        catch (InputException unreadable)
        {
            throw swc.Error(unreadable.Message);
        }
    }
}
