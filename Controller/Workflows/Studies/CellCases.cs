using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A table in which each row is one cell, one electrode and one pulse.</summary>
internal static class CellCases
{
    private const double LongestMs = 10_000;

    public static readonly string[] Required =
    [
        "cell",
        "electrode",
        "diameter_um",
        "x_um",
        "y_um",
        "z_um",
        "resistivity_ohm_cm",
        "waveform",
        "phase_ms",
        "gap_ms",
    ];

    public static readonly string[] Numbers =
    [
        "diameter_um",
        "x_um",
        "y_um",
        "z_um",
        "resistivity_ohm_cm",
        "phase_ms",
        "gap_ms",
        "dt_ms",
    ];

    private static readonly string[] Words = ["cell", "electrode", "waveform", "swc"];

    /// <param name="shape">The <c>swc</c> for rows that name none of their own, and the radii for tracings that have none.</param>
    public static (Table Table, ThresholdCase[] Cases) Read(TextFile file, CellReader cells, Mapping shape)
    {
        Cell CellOf(Mapping row)
        {
            var type = CellReader.ReadType(row.Required("cell"));
            return (row["swc"] ?? shape["swc"]) is { } swc
                ? cells.Read(type, swc, shape["soma_radius"], shape["neurite_radius"])
                : type.Reference;
        }

        var table = Table.Read(file, Required);
        return (
            table,
            [
                .. table
                    .Select(Numbers, Words)
                    .Select(row => ReadRow(row, CellOf(row))),
            ]
        );
    }

    private static ThresholdCase ReadRow(Mapping row, Cell cell)
    {
        double Coordinate(string key) =>
            row.Required(key).Within(Dimension.Number, -CellReader.FarthestUm, CellReader.FarthestUm, "-1e6 to 1e6 µm");
        var source = new CurrentSource(
            new Position(Coordinate("x_um"), Coordinate("y_um"), Coordinate("z_um")),
            ReadDiameter(row),
            row.Required("resistivity_ohm_cm").Within(Dimension.Number, 1, 1e6, "1 to 1e6 Ω·cm")
        );
        var preparation = new Preparation(cell, source, CellReader.ReadShape(row.Required("waveform")));
        double gapMs = (preparation.IsBiphasic ? row.Required("gap_ms") : row["gap_ms"])?.Within(
            Dimension.Number,
            0,
            LongestMs,
            "0 to 10000 ms"
        ) ?? 0;
        double stepMs = row["dt_ms"]?.Within(Dimension.Number, 0.001, 0.1, "0.001 to 0.1 ms") ?? Cell.UsualStepMs;
        double phaseMs = row.Required("phase_ms")
            .Within(Dimension.Number, stepMs, LongestMs, $"one time step (dt_ms, here {stepMs}) to 10000 ms");

        // A monophasic pulse has no gap, so its gap_ms is ignored. A generated grid of cases may leave a value there.
        return (preparation with { GapMs = gapMs }).Case(phaseMs) with
        {
            StepMs = stepMs,
        };
    }

    private static double ReadDiameter(Mapping row)
    {
        if (row.Required("electrode").OneOf(("point", false), ("disk", true), ("disc", true)))
        {
            return row.Required("diameter_um").Within(Dimension.Number, 0.01, CellReader.FarthestUm, "0.01 to 1e6 µm for a disk");
        }

        if (row["diameter_um"] is { } given && given.Signed(Dimension.Number) != 0)
        {
            throw given.Error("a point has no diameter; write 0, or make the electrode a disk");
        }

        return 0;
    }
}
