using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class TrainsCommand()
    : StudyCommand("trains", "A bipolar cell's calcium and release against pulse rate (Werginz 2020, Figs. 4 and 5)")
{
    private static readonly double?[] UsualHz = [1, 2, 5, 10, 20, 50, 100, null];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag rates =
            new("rates", "LIST", "Such as 10Hz,60Hz,continuous [default: seven from 1 to 100 Hz, and continuous]"),
        amplitude = new("amplitude", "CURRENT", "Of the pulses [default: 4 uA]"),
        phase = new("phase", "TIME", "Their width [default: 4 ms]");

    protected override IEnumerable<Flag> Flags => [rates, amplitude, phase, .. setting.Shape.All, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? Flicker.AmplitudeUa,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? Flicker.PhaseMs;
        double?[] ratesHz = PreparationFlags.Rates(request.List(rates), Flicker.SlowestHz) ?? UsualHz;
        request.Show(request.Compute(monitor => TrainsStudy.Run(preparation, amplitudeUa, phaseMs, ratesHz, monitor)));
    }
}
