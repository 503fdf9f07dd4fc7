using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class WindowCommand()
    : StudyCommand("window", "The amplitudes that drive a bipolar cell and leave a ganglion cell silent (Werginz 2020)")
{
    private static readonly double[] UsualMs = [0.1, 0.2, 0.5, 1, 2, 4, 10, 20];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 0.5ms,1ms,4ms [default: eight from 0.1 to 20 ms]"),
        separation = new("separation", "LENGTH", "From the bipolar cell's soma up to the ganglion cell's [default: 80 um]");

    protected override IEnumerable<Flag> Flags => [phases, separation, .. setting.Shape.All, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var bipolar = setting.Read(request);
        double separationUm = CellReader.ReadLength(request[separation], 0) ?? 80;
        request.Warn(CellWording.Warnings(WindowStudy.GanglionAbove(bipolar, separationUm)));
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? UsualMs;
        request.Show(request.Compute(monitor => WindowStudy.Run(bipolar, separationUm, phasesMs, monitor)));
    }
}
