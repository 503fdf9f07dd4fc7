using System.Globalization;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.HilTests.Support;

/// <summary>A row of cable-golden.csv, whose thresholds NEURON 8.2.2 computed.</summary>
internal sealed record CableGolden(string Id, ThresholdCase Case, double ThresholdUa, double FineThresholdUa)
{
    public static CableGolden[] Parse(string text)
    {
        string[][] lines = [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(','))];
        return [.. lines.Skip(1).Select(cells => Of(lines[0].Zip(cells).ToDictionary()))];
    }

    private static CableGolden Of(Dictionary<string, string> row)
    {
        double Number(string key) => double.Parse(row[key], CultureInfo.InvariantCulture);
        var preparation = new Preparation(
            CellType.All.Single(type => type.Name == row["cell"]).Reference,
            new CurrentSource(
                new Position(Number("x_um"), Number("y_um"), Number("z_um")),
                Number("diameter_um"),
                Number("resistivity_ohm_cm")
            ),
            Enum.Parse<PulseShape>(row["waveform"].Replace("_", ""), ignoreCase: true),
            Number("gap_ms")
        );
        return new CableGolden(
            row["case_id"],
            preparation.Case(Number("phase_ms")),
            Number("threshold_ua"),
            Number("threshold_ua_dt_0p005")
        );
    }
}
