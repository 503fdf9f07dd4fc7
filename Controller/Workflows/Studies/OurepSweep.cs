using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>One of the sweeps of the OUReP paper's section 2.4.</summary>
internal sealed record OurepSweep(
    string Name,
    string Column,
    double[] Values,
    Func<OurepSpot, double, OurepSpot> Set,
    bool Log = false
)
{
    private static readonly double[] Scales = [.. Enumerable.Range(1, 10).Select(i => 20.0 * i)],
        Resistivities = [100, 300, 1000, 3000, 10_000];

    public static OurepSweep Spot { get; } =
        new("spot", "spot_um", [50, 100, 150, 200, 300, 500, 1000, 2000], (s, v) => s with { DiameterUm = v }, Log: true);

    public static OurepSweep Potential { get; } =
        new("potential", "potential_mv", [25, 50, 75, 100, 125, 150], (s, v) => s with { PotentialMv = v });

    public static OurepSweep Gap { get; } =
        new("gap", "gap_um", [1, 10, 20, 40, 60, 100, 150, 200], (s, v) => s with { Film = s.Film with { GapUm = v } });

    public static OurepSweep Offset { get; } =
        new("offset", "offset_um", [0, 25, 50, 75, 100, 125, 150, 200, 300, 400, 500], (s, v) => s with { OffsetUm = v });

    public static OurepSweep RetinaResistivity { get; } =
        new(
            "retina-resistivity",
            "retina_ohm_cm",
            [57, .. Resistivities],
            (s, v) => s with { Film = s.Film with { RetinaOhmCm = v } },
            Log: true
        );

    public static OurepSweep GapResistivity { get; } =
        new(
            "gap-resistivity",
            "gap_ohm_cm",
            [78, .. Resistivities],
            (s, v) => s with { Film = s.Film with { GapOhmCm = v } },
            Log: true
        );

    public static OurepSweep CellLength { get; } =
        new("cell-length", "cell_length_percent", Scales, (s, v) => s with { CellLength = v / 100 });

    public static OurepSweep[] All { get; } =
    [
        Spot,
        Potential,
        Gap,
        Offset,
        RetinaResistivity,
        GapResistivity,
        CellLength,
        new("cell-diameter", "cell_diameter_percent", Scales, (s, v) => s with { CellDiameter = v / 100 }),
    ];

    public Result Run(OurepSpot about) => new(this, [.. Values.Select(value => (value, Set(about, value).Solve()))]);

    internal sealed record Result(OurepSweep Sweep, (double Value, SpotResponse Response)[] Points)
    {
        public SpotResponse this[double value] => Points.First(point => point.Value == value).Response;

        public ResultTable Table() =>
            ResultTable.Of(
                $"by_{Sweep.Name.Replace('-', '_')}",
                Points,
                (Sweep.Column, c => c.Value),
                ("dendrite_mv", c => c.Response.DendriteMv),
                ("terminal_mv", c => c.Response.TerminalMv),
                ("depolarization_mv", c => c.Response.Active.DepolarizationMv),
                ("passive_depolarization_mv", c => c.Response.Passive.DepolarizationMv),
                ("hyperpolarization_mv", c => c.Response.Active.HyperpolarizationMv)
            );

        /// <param name="more">Further series to draw on the same chart.</param>
        public Chart Draw(params Series[] more)
        {
            Series Of(string legend, Func<SpotResponse, double> mv) =>
                new(legend, Points.Select(point => (point.Value, (double?)mv(point.Response))));
            return CellCharts.Curves(
                $"The largest change from rest, by {Sweep.Name.Replace('-', ' ')}.",
                CellWording.Heading(Sweep.Column),
                "mV",
                [
                    Of("terminal", r => r.Active.DepolarizationMv),
                    Of("terminal, passive", r => r.Passive.DepolarizationMv),
                    Of("dendrite", r => r.Active.HyperpolarizationMv),
                    .. more,
                ],
                logX: Sweep.Log
            );
        }
    }
}
