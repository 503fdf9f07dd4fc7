using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PulseWidthCommand()
    : StudyCommand("pulse-width", "A bipolar cell's release against pulse width and amplitude (Werginz 2020, Fig. 6)")
{
    private static readonly double[] UsualMs = [0.5, 1, 2, 4, 7, 10, 20],
        UsualUa = [1, 1.5, 2, 2.5, 4, 5, 8, 15];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 1ms,4ms [default: seven from 0.5 to 20 ms]"),
        amplitudes = new("amplitudes", "LIST", "Such as 2uA,4uA [default: eight from 1 to 15 uA]");

    protected override IEnumerable<Flag> Flags => [phases, amplitudes, .. setting.Shape.All, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? UsualMs,
            amplitudesUa = request.List(amplitudes)?.Select(node => PreparationFlags.Amplitude(node)!.Value).ToArray() ?? UsualUa;
        request.Show(request.Compute(monitor => PulseWidthStudy.Run(preparation, amplitudesUa, phasesMs, monitor)));
    }
}
