using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class TrainsStudy()
    : Study("trains", "A bipolar cell's calcium and release against pulse rate (Werginz 2020, Figs. 4 and 5)")
{
    private static readonly double?[] UsualHz = [1, 2, 5, 10, 20, 50, 100, null];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag rates =
            new("rates", "LIST", "Such as 10Hz,60Hz,continuous [default: seven from 1 to 100 Hz, and continuous]"),
        amplitude = new("amplitude", "CURRENT", "Of the pulses [default: 4 uA]"),
        phase = new("phase", "TIME", "Their width [default: 4 ms]");

    protected override IEnumerable<Flag> Flags => [rates, amplitude, phase, setting.Swc, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? Flicker.AmplitudeUa,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? Flicker.PhaseMs;

        // Flicker is judged against 1 Hz, so that rate is always among them.
        var ratesHz = (PreparationFlags.Rates(request.List(rates), Flicker.SlowestHz) ?? UsualHz)
            .Prepend(Flicker.SlowestHz)
            .Distinct();
        var trains = request.Compute(monitor =>
            TrainResponse.Measure(preparation, ratesHz.Select(rate => (rate, amplitudeUa, phaseMs)), monitor)
        );
        double? FlickerPercent(TrainResponse t) =>
            trains[0].Recording.Responded ? 100 * t.ReleaseRipple / trains[0].ReleaseRipple : null;
        new Findings(
            $"Trains of {Wording.Amount(amplitudeUa, "uA")}, {Wording.Time(1000 * phaseMs)} pulses",
            [
                CellWording.Setting(preparation),
                "Each train lasts 2 s, and the steady figures are from its last period. Release is in vesicles from all "
                    + "terminals. Flicker is the ripple in release as a share of that at 1 Hz, if the cell responds there.",
            ],
            [
                ResultTable.Of(
                    "trains",
                    trains,
                    ("drive", t => CellWording.Rate(t.RateHz)),
                    ("peak_mv", t => t.Recording.ProbeMv.Max()),
                    ("peak_calcium_umol", t => t.Recording.CalciumMicromolar.Max()),
                    ("calcium_ripple_umol", t => t.CalciumRippleMicromolar),
                    ("occupancy_percent", t => 100 * t.SteadyOccupancy),
                    ("peak_release_per_ms", t => t.Recording.ReleasePerMs.Max()),
                    ("steady_release_per_ms", t => t.SteadyRelease),
                    ("ripple_per_ms", t => t.ReleaseRipple),
                    ("flicker_percent", t => FlickerPercent(t)),
                    ("first_second_vesicles", t => t.FirstSecondVesicles)
                ),
            ],
            () =>
                [
                    .. ReleaseCharts.RateCharts(trains),
                    ReleaseCharts.OccupancyChart(trains),
                    .. trains.SelectMany(ReleaseCharts.Traces),
                ]
        ).Show(request);
    }
}
