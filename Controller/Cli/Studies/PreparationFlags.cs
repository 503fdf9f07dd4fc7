using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary>The flags that choose a cell, an electrode and a pulse. The defaults come from the cell's paper.</summary>
/// <param name="usual">The cell when none is named.</param>
internal sealed class PreparationFlags(CellType usual)
{
    private readonly Flag x = new("x", "LENGTH", "The electrode's place along the axon [default: 0 um]"),
        y = new("y", "LENGTH", "And across it [default: 0 um]"),
        z =
            new(
                "z",
                "LENGTH",
                "And towards the vitreous [default: -15 um for on-bc, -95 um for alpha-rgc, else 100 um over the axon]"
            ),
        diameter = new("diameter", "LENGTH", "Of a disk electrode [default: a point source]"),
        resistivity =
            new("resistivity", "OHM*CM", "Of the tissue [default: 1000 ohm*cm for on-bc and alpha-rgc, else 7900 ohm*cm]"),
        waveform =
            new(
                "waveform",
                "SHAPE",
                "cathodic, anodic, cathodic-first or anodic-first [default: anodic for on-bc and alpha-rgc, else cathodic]"
            ),
        gap = new("gap", "TIME", "Between two phases [default: 0 us]");

    public Flag Cell { get; } = new("cell", CellReader.Names, $"The cell [default: {usual.Name}]");

    public ShapeFlags Shape { get; } = new("A traced shape for it [default: its own]");

    public IEnumerable<Flag> Electrode => [x, y, z, diameter, resistivity, waveform, gap];

    public static double? Phase(Node? node) =>
        node?.Within(Dimension.Time, 1000 * Models.Cells.Cell.UsualStepMs, 500e3, "25 us to 500 ms") / 1000;

    public static double[]? Phases(Node[]? nodes) => nodes?.Select(node => Phase(node)!.Value).ToArray();

    public static double? Amplitude(Node? node) =>
        node?.Within(Dimension.Current, 0, 10_000, "0 to 10 mA; the waveform gives the sign");

    public static double?[]? Rates(Node[]? nodes, double leastHz) =>
        nodes
            ?.Select(node =>
                node.Is("continuous")
                    ? null
                    : (double?)node.Within(Dimension.Frequency, leastHz, 10_000, $"{leastHz} Hz to 10 kHz")
            )
            .ToArray();

    public Cell ReadCell(Request request)
    {
        var reader = new CellReader();
        var cell = reader.Read(
            TypeOf(request),
            Given(request, Shape.Swc),
            Given(request, Shape.SomaRadius),
            Given(request, Shape.NeuriteRadius)
        );
        request.Warn(reader.Warnings);
        return cell;
    }

    public Preparation Read(Request request)
    {
        var type = TypeOf(request);
        var paper = Preparation.OfPaper(type);
        var source = new CurrentSource(
            new Position(
                CellReader.ReadLength(request[x]) ?? 0,
                CellReader.ReadLength(request[y]) ?? 0,
                CellReader.ReadLength(request[z]) ?? paper.Source.Centre.ZUm
            ),
            CellReader.ReadLength(request[diameter], 0.01) ?? 0,
            CellReader.ReadResistivity(request[resistivity], type)
        );
        var preparation = new Preparation(
            ReadCell(request),
            source,
            request[waveform] is { } shape ? CellReader.ReadShape(shape) : paper.Shape,
            request[gap]?.Within(Dimension.Time, 0, 100e3, "0 to 100 ms") / 1000 ?? 0
        );
        request.Warn(CellWording.Warnings(preparation));
        return preparation is { IsBiphasic: false, GapMs: > 0 }
            ? throw request[gap]!.Error("a pulse of one phase has no gap; give --waveform cathodic-first or anodic-first")
            : preparation;
    }

    /// <summary>Returns null if the flag was not given, or if this study does not have the flag.</summary>
    private static Node? Given(Request request, Flag flag) => request.Parsed.GetResult(flag) is null ? null : request[flag];

    private CellType TypeOf(Request request) => Given(request, Cell) is { } name ? CellReader.ReadType(name) : usual;
}
