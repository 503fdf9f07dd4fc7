using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class FiringCommand()
    : StudyCommand("firing", "Firing rate against current injected into a ganglion cell's soma (the thesis, Fig. 12)")
{
    /// <summary>The thesis's Table 7: the superfast and slow classes' 10, 20 and 40 pA, scaled to the midget's soma.</summary>
    private static readonly double[] UsualPa = [2.4739, 4.4189, 4.9478, 8.8378, 9.8956, 17.6756];

    private readonly PreparationFlags setting = new(CellType.Midget);
    private readonly Flag currents = new(
        "currents",
        "LIST",
        "Such as 5pA,10pA [default: six of the thesis's, from 2.5 to 17.7 pA]"
    );

    protected override IEnumerable<Flag> Flags => [setting.Cell, .. setting.Shape.All, currents];

    protected override void Run(Request request)
    {
        var cell = setting.ReadCell(request);
        if (cell.Synapse is not null)
        {
            throw request[setting.Cell]!.Error("a bipolar cell does not fire; see 'predict clamp'");
        }

        double[] picoamps = request
            .List(currents)
            ?.Select(node => 1e6 * node.Within(Dimension.Current, -0.01, 0.01, "-10 nA to 10 nA"))
            .ToArray()
            ?? UsualPa;
        request.Show(request.Compute(monitor => FiringStudy.Run(cell, picoamps, monitor)));
    }
}
