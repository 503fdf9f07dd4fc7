using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class CircuitCommand()
    : StudyCommand("circuit", "The midget cell's threshold with a bipolar cell driving it, and without (the thesis, appendix B)")
{
    private static readonly double[] UsualMs = [0.1, 0.4, 2, 10];

    private readonly PreparationFlags setting = new(CellType.Midget);
    private readonly Flag phases = new("phases", "LIST", "Such as 1ms,4ms [default: 0.1ms,0.4ms,2ms,10ms]"),
        quantum = new("quantum_ns", "X", $"The conductance that one vesicle opens, in nS [default: {Circuit.UsualQuantumNs}]");

    protected override IEnumerable<Flag> Flags => [phases, quantum, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var ganglion = setting.Read(request);
        request.Warn(CellWording.Warnings(Circuit.BipolarBeneath(ganglion)));
        double quantumNs = request[quantum]?.Within(Input.Dimension.Number, 0, 100, "0 to 100") ?? Circuit.UsualQuantumNs;
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? UsualMs;
        request.Show(request.Compute(monitor => CircuitStudy.Run(ganglion, quantumNs, phasesMs, monitor)));
    }
}
