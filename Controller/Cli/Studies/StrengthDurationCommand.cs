using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class StrengthDurationCommand()
    : StudyCommand("strength-duration", "Threshold against pulse width, with Weiss fits (Werginz 2020, Fig. 2)")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 0.5ms,1ms,4ms [default: ten from 0.1 to 100 ms]");

    protected override IEnumerable<Flag> Flags => [setting.Cell, .. setting.Shape.All, phases, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? StrengthDurationStudy.UsualMs;
        request.Show(request.Compute(monitor => StrengthDurationStudy.Run(preparation, phasesMs, monitor)));
    }
}
