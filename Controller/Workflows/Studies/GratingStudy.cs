using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The summed release of two bipolar cells under a grating that reverses.</summary>
internal static class GratingStudy
{
    public static Findings Run(
        Preparation preparation,
        double amplitudeUa,
        double phaseMs,
        double?[] carriersHz,
        WorkMonitor monitor
    )
    {
        var responses = GratingResponse.Measure(preparation, amplitudeUa, phaseMs, carriersHz, monitor);
        return new Findings(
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
        );
    }
}
