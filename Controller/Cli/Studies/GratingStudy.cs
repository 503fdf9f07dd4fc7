using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class GratingStudy()
    : Study("grating", "Two bipolar subunits under a grating that reverses at 1 Hz (Werginz 2020, Fig. 7)")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag rates = new("rates", "LIST", "The carriers [default: 20Hz,50Hz,100Hz,continuous]"),
        amplitude = new("amplitude", "CURRENT", "Under a bright stripe [default: 4 uA]"),
        phase = new("phase", "TIME", "The pulses' width [default: 4 ms]");

    protected override IEnumerable<Flag> Flags => [rates, amplitude, phase, setting.Swc, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? 4,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? 4;
        double?[] carriersHz = PreparationFlags.Rates(request.List(rates), 2) ?? ReleaseCharts.GratingCarriersHz;
        var responses = request.Compute(monitor =>
            GratingResponse.Measure(preparation, amplitudeUa, phaseMs, carriersHz, monitor)
        );
        new Findings(
            $"Grating reversal with {Wording.Amount(amplitudeUa, "uA")}, {Wording.Time(1000 * phaseMs)} pulses",
            [
                CellWording.Setting(preparation),
                "Each subunit is driven for half of every second. Their summed release, in vesicles, answers every "
                    + "reversal, so it beats at 2 Hz and not at 1 Hz. The means are over 100 ms.",
            ],
            [
                ResultTable.Of(
                    "carriers",
                    responses,
                    ("carrier", r => CellWording.Rate(r.CarrierHz)),
                    ("after_reversal_per_ms", r => r.AfterReversal),
                    ("before_reversal_per_ms", r => r.BeforeReversal),
                    ("one_subunit_1hz_per_ms", r => GratingResponse.Harmonic(r.First, 1)),
                    ("sum_1hz_per_ms", r => Math.Round(GratingResponse.Harmonic(r.Sum, 1), 6)),
                    ("sum_2hz_per_ms", r => GratingResponse.Harmonic(r.Sum, 2))
                ),
            ],
            () => responses.Select(ReleaseCharts.GratingChart)
        ).Show(request);
    }
}
