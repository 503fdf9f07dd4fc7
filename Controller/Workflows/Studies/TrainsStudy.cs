using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A bipolar cell's calcium and release against pulse rate.</summary>
internal static class TrainsStudy
{
    public static Findings Run(
        Preparation preparation,
        double amplitudeUa,
        double phaseMs,
        double?[] askedHz,
        WorkMonitor monitor
    )
    {
        // Flicker is measured relative to 1 Hz, so that rate is always included.
        var ratesHz = askedHz.Prepend(Flicker.SlowestHz).Distinct();
        var trains = TrainResponse.Measure(preparation, ratesHz.Select(rate => (rate, amplitudeUa, phaseMs)), monitor);
        double? FlickerPercent(TrainResponse t) =>
            trains[0].Recording.Responded ? 100 * t.ReleaseRipple / trains[0].ReleaseRipple : null;
        return new Findings(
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
        );
    }
}
