using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class GratingCommand()
    : StudyCommand("grating", "Two bipolar subunits under a grating that reverses at 1 Hz (Werginz 2020, Fig. 7)")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag rates = new("rates", "LIST", "The carriers [default: 20Hz,50Hz,100Hz,continuous]"),
        amplitude = new("amplitude", "CURRENT", "Under a bright stripe [default: 4 uA]"),
        phase = new("phase", "TIME", "The pulses' width [default: 4 ms]");

    protected override IEnumerable<Flag> Flags => [rates, amplitude, phase, .. setting.Shape.All, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? 4,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? 4;
        double?[] carriersHz = PreparationFlags.Rates(request.List(rates), 2) ?? ReleaseCharts.GratingCarriersHz;
        request.Show(request.Compute(monitor => GratingStudy.Run(preparation, amplitudeUa, phaseMs, carriersHz, monitor)));
    }
}
