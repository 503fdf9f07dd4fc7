using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class OurepCommand()
    : StudyCommand("ourep", "A lit spot of OUReP film and the bipolar cell above it, by the paper's model")
{
    private readonly Flag spot = new("spot", "LENGTH", "The lit disk's diameter [default: 200um]");
    private readonly Flag potential = new("potential", "VOLTAGE", "Of the lit film [default: 100mV]");
    private readonly Flag illuminance = new("illuminance", "LUX", "In place of --potential, such as 300lux");
    private readonly Flag luxAt = new("lux_at", "film|room", "Where the illuminance is measured");
    private readonly Flag curve = new(
        "curve",
        "FILE",
        "Your film's readings, whose curve replaces the paper's [at 300lux on the film]"
    );
    private readonly Flag sheet = new("sheet", "NAME", "Of that file, if it is a workbook with several");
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

    protected override IEnumerable<Flag> Flags =>
        [spot, potential, .. film, illuminance, luxAt, curve, sheet, offset, length, diameter, sweep];

    protected override void Run(Request request)
    {
        var usual = new OurepSpot();
        var own = ReadTable(request);
        var filmCurve = own?.Curve(request[curve]!) ?? FilmCurve.Paper;
        var asked = new OurepSpot
        {
            Film = ImplantReader.ReadFilm(request.Given(film)) with { Curve = filmCurve },
            DiameterUm = request[spot]?.Within(Dimension.Length, 1, 2e4, "1 um to 20 mm") ?? usual.DiameterUm,
            PotentialMv = ReadPotential(request, filmCurve) ?? (own is null ? usual.PotentialMv : filmCurve.MvAt300Lux),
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
        request.Show(request.Compute(_ => OurepStudy.Run(asked, chosen, own)));
    }

    private FilmTable? ReadTable(Request request)
    {
        if (request[curve] is not { } file)
        {
            request.Given(sheet).Forbid("this goes with --curve", sheet.Key);
            return null;
        }

        request.Given(potential).Forbid("a curve gives the potential; use --illuminance with it", potential.Key);
        return FilmTable.Read(request.Given(sheet).With(new("file", file.At, file)), "");
    }

    private double? ReadPotential(Request request, FilmCurve filmCurve)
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
        double given = lux.Within(Dimension.Illuminance, 0, 3000 / share, "0 to what gives 3000 lux on the film");
        return filmCurve.Mv(given * share);
    }
}
