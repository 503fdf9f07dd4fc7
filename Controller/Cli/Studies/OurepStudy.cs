using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class OurepStudy()
    : Study("ourep", "A lit spot of OUReP film and the bipolar cell above it, by the paper's model")
{
    private readonly Flag spot = new("spot", "LENGTH", "The lit disk's diameter [default: 200um]");
    private readonly Flag potential = new("potential", "VOLTAGE", "Of the lit film [default: 100mV]");
    private readonly Flag illuminance = new("illuminance", "LUX", "In place of --potential, such as 300lux");
    private readonly Flag luxAt = new("lux_at", "film|room", "Where the illuminance is measured");
    private readonly Flag offset = new("offset", "LENGTH", "Of the cell from the spot's axis [default: 0um]");
    private readonly Flag length = new("cell_length", "PERCENT", "Of the paper's [default: 100%]");
    private readonly Flag diameter = new("cell_diameter", "PERCENT", "Of the paper's [default: 100%]");
    private readonly Flag sweep = new(
        "sweep",
        "NAMES",
        $"The paper's sweeps about this case: all, {string.Join(", ", OurepSweep.All.Select(s => s.Name))}"
    );
    private readonly Flag[] film =
    [
        new("gap", "LENGTH", "The fluid between film and retina [default: 40um]"),
        new("gap_resistivity", "RESISTIVITY", "[default: 78 ohm*cm]"),
        new("retina", "LENGTH", "Its thickness [default: 300um]"),
        new("retina_resistivity", "RESISTIVITY", "[default: 57 ohm*cm]"),
    ];

    protected override IEnumerable<Flag> Flags => [spot, potential, .. film, illuminance, luxAt, offset, length, diameter, sweep];

    protected override void Run(Request request)
    {
        var usual = new OurepSpot();
        var asked = new OurepSpot
        {
            Film = ImplantReader.ReadFilm(request.Given(film)),
            DiameterUm = request[spot]?.Within(Dimension.Length, 1, 2e4, "1 um to 20 mm") ?? usual.DiameterUm,
            PotentialMv = ReadPotential(request) ?? usual.PotentialMv,
            OffsetUm = request[offset]?.Within(Dimension.Length, 0, 2e4, "0 to 20 mm") ?? 0,
            CellLength = request[length]?.Within(Dimension.Percent, 10, 300, "10 to 300 %") / 100 ?? 1,
            CellDiameter = request[diameter]?.Within(Dimension.Percent, 10, 300, "10 to 300 %") / 100 ?? 1,
        };
        OurepSweep[] chosen =
        [
            .. (request.List(sweep) ?? [])
                .SelectMany(name => name.OneOf([("all", OurepSweep.All), .. OurepSweep.All.Select(s => (s.Name, new[] { s }))]))
                .Distinct(),
        ];
        var (r, swept) = request.Compute(_ => (asked.Solve(), chosen.Select(s => s.Run(asked)).ToArray()));
        string[] warnings =
        [
            .. new[]
            {
                asked.IsIdle() ? OurepSpot.IdleWarning : null,
                asked.PotentialMv is < 0 or > 150 ? "the film was measured from 0 to 150 mV, so this is an extrapolation" : null,
            }.OfType<string>(),
        ];
        request.Warn(warnings);
        new Findings(
            $"OUReP, {OurepFilm.Label}",
            [
                $"A {Amount(asked.DiameterUm, "um")} spot at {Amount(asked.PotentialMv, "mV")}, "
                    + $"across a gap of {Amount(asked.Film.GapUm, "um")}, by {OurepFilm.Label}.",
                $"Outside the cell: {Amount(r.DendriteMv, "mV", 3)} at the dendrites "
                    + $"and {Amount(r.TerminalMv, "mV", 3)} at the terminal.",
                $"The terminal depolarises by {Amount(r.Active.DepolarizationMv, "mV", 3)}, "
                    + $"or {Amount(r.Passive.DepolarizationMv, "mV", 3)} in a passive cell.",
                $"The model takes a steady {Amount(r.CurrentUa, "uA", 3)} from the film, "
                    + "and does not say how the light supplies it.",
            ],
            [.. swept.Select(one => one.Table())],
            () => swept.Select(one => one.Draw()).Prepend(OurepCharts.Course(r))
        )
        {
            Values =
            {
                ["dendrite_mv"] = ResultTable.Round(r.DendriteMv),
                ["terminal_mv"] = ResultTable.Round(r.TerminalMv),
                ["depolarization_mv"] = ResultTable.Round(r.Active.DepolarizationMv),
                ["hyperpolarization_mv"] = ResultTable.Round(r.Active.HyperpolarizationMv),
                ["passive_depolarization_mv"] = ResultTable.Round(r.Passive.DepolarizationMv),
                ["film_mv"] = ResultTable.Round(asked.PotentialMv),
                ["film_current_ua"] = ResultTable.Round(r.CurrentUa),
                ["model"] = OurepFilm.Label,
                ["warnings"] = warnings,
            },
        }.Show(request);
    }

    private double? ReadPotential(Request request)
    {
        var keys = request.Given(potential, illuminance, luxAt);
        if (keys[illuminance.Key] is not { } lux)
        {
            keys.Forbid("this goes with --illuminance", luxAt.Key);
            return 1000 * keys[potential.Key]?.Within(Dimension.Voltage, -1, 1, "-1 to 1 V");
        }

        keys.Forbid("give either --potential or --illuminance", potential.Key);
        double share = (keys[luxAt.Key] ?? throw lux.Error("say where this is measured, with --lux-at film or room")).OneOf(
            ("film", 1),
            ("room", Photometry.RetinaPerRoomLux)
        );
        return OurepFilm.MvPerLux
            * share
            * lux.Within(Dimension.Illuminance, 0, 3000 / share, "0 to what gives 3000 lux on the film");
    }
}
