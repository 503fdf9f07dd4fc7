using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Percepts;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>One row of a table of percepts. As in pulse2percept, these have no threshold and no fading.</summary>
internal sealed record PerceptCase(string? Id, PerceptModel Model, PerceptGrid Grid, Phosphene[] Phosphenes);

internal static class PerceptCases
{
    private const int MostPixels = 1001;
    private const double MostRangeDeg = 45;

    public static readonly string[] Required = ["model", "implant", "electrodes", "rho_um", "range_deg", "step_deg"],
        Numbers = ["x_um", "y_um", "rotation_deg", "rho_um", "lambda_um", "freq_hz", "phase_ms", "range_deg", "step_deg"];

    private static readonly string[] Words = ["case_id", "model", "implant", "eye", "electrodes"],
        Placed = ["eye", "x_um", "y_um", "rotation_deg"];

    /// <param name="own">The bench's array, for the implant <c>bench</c>.</param>
    /// <param name="warn">Gets what was assumed.</param>
    public static (Table Table, PerceptCase[] Cases) Read(TextFile file, ElectrodeArray own, Action<string> warn)
    {
        var table = Table.Read(file, Required);
        if (Placed.Where(key => table.Column(key) is null).ToArray() is [_, ..] missing)
        {
            warn(
                $"there is no column {string.Join(", ", missing)}; without them, the implant lies unturned on a right eye's fovea"
            );
        }

        Mapping[] rows = [.. table.Select(Numbers, Words)];
        foreach (string key in Placed.Where(key => table.Column(key) is not null && rows.Any(row => row[key] is null)))
        {
            string[] lines = [.. rows.Where(row => row[key] is null).Select(row => $"{row.At.Line}")];
            warn($"line {Wording.Shortlist(lines)}: {key} is empty, and is taken as {(key == "eye" ? "right" : "0")}.");
        }

        return (table, [.. rows.Select(row => ReadRow(row, own))]);
    }

    /// <summary>Rows that follow each other on the same grid and eye share their axons.</summary>
    public static IEnumerable<PerceptImage> Draw(IEnumerable<PerceptCase> cases, CancellationToken cancel)
    {
        (PerceptModel Model, PerceptGrid Grid, SpatialModel Spatial)? last = null;
        foreach (var (_, model, grid, phosphenes) in cases)
        {
            last = last is { } same && (same.Model, same.Grid) == (model, grid) ? same : (model, grid, model.On(grid));
            yield return last.Value.Spatial.Draw(phosphenes, cancel);
        }
    }

    private static PerceptCase ReadRow(Mapping row, ElectrodeArray own)
    {
        double Spread(string key) =>
            row.Required(key).Within(Dimension.Number, PerceptReader.LeastSpreadUm, PerceptReader.MostSpreadUm, "10 to 5000 µm");
        double Place(string key) => row[key]?.Signed(Dimension.Number) ?? 0;
        var kind = PerceptReader.ReadKind(row.Required("model"));
        var placement = new Placement(PerceptReader.ReadEye(row["eye"]), Place("x_um"), Place("y_um"), Place("rotation_deg"));
        var model = new PerceptModel(
            kind,
            placement,
            Spread("rho_um"),
            kind == SpatialKind.Scoreboard ? 1 : Spread("lambda_um"),
            null
        );
        var array = row.Required("implant")
            .OneOf<Func<ElectrodeArray?>>(
                ("argus1", () => ElectrodeArray.ArgusI()),
                ("argus2", () => ElectrodeArray.ArgusII()),
                ("prima", () => null),
                ("bench", () => own),
                ("argus-i", () => ElectrodeArray.ArgusI()),
                ("argus-ii", () => ElectrodeArray.ArgusII())
            )();
        var sites = PerceptReader.OnRetina(array is null ? Site.OfPrima(placement) : Site.Of(array, placement), row);
        var phosphenes = ReadElectrodes(row.Required("electrodes"), sites)
            .Select(lit => new Phosphene(lit.Key, lit.Value, model.RhoUm, model.LambdaUm));
        if (kind == SpatialKind.BiphasicAxonMap)
        {
            double hertz = row.Required("freq_hz").Within(Dimension.Number, 0.001, 10_000, "0.001 to 10000 Hz"),
                phaseMs = row.Required("phase_ms").Within(Dimension.Number, 0.001, 100, "0.001 to 100 ms");
            phosphenes = phosphenes.Select(usual => Appearance.Biphasic(usual, usual.Brightness, hertz, phaseMs));
        }

        return new(row["case_id"]?.Text(), model, ReadGrid(row), [.. phosphenes]);
    }

    private static PerceptGrid ReadGrid(Mapping row)
    {
        double rangeDeg = row.Required("range_deg").Within(Dimension.Number, 0.01, MostRangeDeg, "0.01 to 45 degrees"),
            stepDeg = row.Required("step_deg").Positive(Dimension.Number),
            steps = Math.Floor(2 * rangeDeg / stepDeg + 1e-6);
        return steps is >= 1 and < MostPixels
            ? new(-rangeDeg, steps * stepDeg - rangeDeg, stepDeg, (int)steps + 1)
            : throw row.Required("step_deg")
                .Error($"this gives {steps + 1:G6} pixels a side, and there may be 2 to {MostPixels}");
    }

    private static Dictionary<Site, double> ReadElectrodes(Node list, ImmutableArray<Site> sites)
    {
        var lit = new Dictionary<Site, double>();
        foreach (string item in list.Text().Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            if (item.Split(':', StringSplitOptions.TrimEntries) is not [var name, var amplitude])
            {
                throw list.Error($"{Spelling.Quote(item)} is no electrode with its amplitude; write a list such as A1:20;B3:35");
            }

            var site = sites.FirstOrDefault(one => one.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
            if (site.Name is null)
            {
                throw list.Error(
                    $"this implant has no electrode {Spelling.Quote(name)}; they run from {sites[0].Name} to {sites[^1].Name}"
                );
            }

            var size = new Scalar(list.At, amplitude) { Label = $"the amplitude of {name}" };
            if (!lit.TryAdd(site, size.Within(Dimension.Number, 0, 1e6, "0 to 1e6, since it is a magnitude")))
            {
                throw list.Error($"{site.Name} is listed twice");
            }
        }

        return lit.Count > 0 ? lit : throw list.Error("this names no electrode");
    }
}
