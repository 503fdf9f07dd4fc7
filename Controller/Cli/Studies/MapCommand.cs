using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class MapCommand()
    : StudyCommand("map", "Threshold and site of initiation over a grid of electrode places (the thesis, Fig. 18)")
{
    private readonly PreparationFlags setting = new(CellType.Midget);
    private readonly Flag phase = new("phase", "TIME", "The pulse's width [default: 100 us]"),
        points = new("points", "N", "Along each side of the grid, which is centred on --x and --y [default: 10]"),
        pitch = new("pitch", "LENGTH", "Between them [default: 10 um]");

    private readonly Sharding sharding = new();

    protected override IEnumerable<Flag> Flags =>
        [setting.Cell, .. setting.Shape.All, phase, points, pitch, .. setting.Electrode, .. sharding.Flags];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double phaseMs = PreparationFlags.Phase(request[phase]) ?? 0.1,
            pitchUm = CellReader.ReadLength(request[pitch], 0.1) ?? 10;
        int side = request[points]?.Count(2, 500) ?? 10;
        var study = new MapStudy(preparation, phaseMs, side, pitchUm);
        if (sharding.Find(request, study.Cases(), sites: true) is { } found)
        {
            request.Show(study.Describe(found));
        }
    }
}
