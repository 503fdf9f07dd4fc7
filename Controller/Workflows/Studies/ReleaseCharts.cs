using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>Charts of a bipolar cell's calcium and release.</summary>
internal static class ReleaseCharts
{
    public static readonly double?[] GratingCarriersHz = [20, 50, 100, null];

    /// <summary>Charts of calcium and release from time zero to <paramref name="untilMs"/>.</summary>
    public static Chart[] SynapseCharts(Recording r, double untilMs = 1e6) =>
        [
            CellCharts.Curves(
                "Calcium in the terminals.",
                "time (ms)",
                "µM",
                [CellCharts.Trace("", r.Between(r.CalciumMicromolar, 0, untilMs), r.StepMs)]
            ),
            CellCharts.Curves(
                "Release from all terminals.",
                "time (ms)",
                "vesicles per ms",
                [CellCharts.Trace("", r.Between(r.ReleasePerMs, 0, untilMs), r.StepMs)]
            ),
        ];

    public static IEnumerable<Chart> RateCharts(TrainResponse[] trains)
    {
        Series ByRate(string name, Func<TrainResponse, double> value) =>
            new(name, trains.Where(t => t.RateHz is not null).Select(t => (t.RateHz!.Value, (double?)value(t))));
        yield return CellCharts.Curves(
            "Release against rate.",
            "rate (Hz)",
            "vesicles per ms",
            [
                ByRate("peak", t => t.Recording.ReleasePerMs.Max()),
                ByRate("steady ripple", t => t.ReleaseRipple),
                ByRate("steady mean", t => t.SteadyRelease),
            ],
            logX: true,
            logY: true
        );
        yield return CellCharts.Curves(
            "Calcium against rate.",
            "rate (Hz)",
            "µM",
            [ByRate("peak", t => t.Recording.CalciumMicromolar.Max()), ByRate("steady ripple", t => t.CalciumRippleMicromolar)],
            logX: true
        );
    }

    public static Chart OccupancyChart(IEnumerable<TrainResponse> trains) =>
        CellCharts.Curves(
            "How full the ribbons are.",
            "time (ms)",
            "share of places that hold a vesicle",
            trains.Select(t => CellCharts.Trace(CellWording.Rate(t.RateHz), t.Recording.Occupancy, t.Recording.StepMs, 400)),
            wide: true
        );

    public static IEnumerable<Chart> Traces(TrainResponse train) =>
        SynapseCharts(train.Recording, 1000)
            .Select(chart => chart with { Caption = $"{chart.Caption} Drive: {CellWording.Rate(train.RateHz)}." });

    public static Chart ByWidth(IEnumerable<PulseRelease> grid) =>
        CellCharts.Curves(
            "Peak release against pulse width.",
            "pulse width (ms)",
            "vesicles per ms",
            grid.GroupBy(p => p.Ua).Select(g => new Series(Wording.Amount(g.Key, "uA"), g.Select(p => (p.Ms, (double?)p.Peak)))),
            wide: true
        );

    public static Chart ByAmplitude(IEnumerable<PulseRelease> grid) =>
        CellCharts.Curves(
            "Peak release against amplitude. It falls as the terminals near calcium's reversal potential.",
            "amplitude (µA)",
            "vesicles per ms",
            grid.GroupBy(p => p.Ms).Select(g => new Series(Wording.Time(1000 * g.Key), g.Select(p => (p.Ua, (double?)p.Peak)))),
            wide: true
        );

    public static Chart GratingChart(GratingResponse r)
    {
        static Series Trace(string name, float[] release) => CellCharts.Trace(name, release, Cell.UsualStepMs);
        return CellCharts.Curves(
            $"The third cycle. Carrier: {CellWording.Rate(r.CarrierHz)}.",
            "time (ms)",
            "vesicles per ms",
            [Trace("sum", r.Sum), Trace("first subunit", r.First), Trace("second subunit", r.Second)]
        );
    }
}
