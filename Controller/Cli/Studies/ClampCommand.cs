using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class ClampCommand()
    : StudyCommand("clamp", "Step a bipolar cell's terminals to a voltage, and follow its release (Werginz 2020, 2.4)")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag voltage = new("voltage", "VOLTAGE", "From rest to this [default: -10 mV]");

    protected override IEnumerable<Flag> Flags => [voltage, .. setting.Shape.All];

    protected override void Run(Request request)
    {
        var cell = setting.ReadCell(request);
        double millivolts = 1000 * request[voltage]?.Within(Dimension.Voltage, -0.2, 0.2, "-200 mV to 200 mV") ?? -10;
        request.Show(request.Compute(monitor => ClampStudy.Run(cell, millivolts, monitor)));
    }
}
