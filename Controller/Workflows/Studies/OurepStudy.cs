using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A lit spot of OUReP film, and the bipolar cell above it.</summary>
internal static class OurepStudy
{
    /// <param name="shareOnFilm">The fraction of the light that reaches the film.</param>
    public static double PotentialMv(double lux, double shareOnFilm) => OurepFilm.MvPerLux * shareOnFilm * lux;

    public static Findings Run(OurepSpot asked, OurepSweep[] chosen)
    {
        var (r, swept) = (asked.Solve(), chosen.Select(s => s.Run(asked)).ToArray());
        string[] warnings =
        [
            .. new[]
            {
                asked.IsIdle() ? OurepSpot.IdleWarning : null,
                asked.PotentialMv is < 0 or > 150 ? "the film was measured from 0 to 150 mV, so this is an extrapolation" : null,
            }.OfType<string>(),
        ];
        return new Findings(
            $"OUReP, {OurepFilm.Label}",
            [
                $"A {Amount(asked.DiameterUm, "um")} spot at {Amount(asked.PotentialMv, "mV")}, "
                    + $"across a gap of {Amount(asked.Film.GapUm, "um")}, by {OurepFilm.Label}.",
                $"Outside the cell: {Amount(r.DendriteMv, "mV", 3)} at the dendrites "
                    + $"and {Amount(r.TerminalMv, "mV", 3)} at the terminal.",
                $"The terminal depolarises by {Amount(r.Active.DepolarizationMv, "mV", 3)}, "
                    + $"or {Amount(r.Passive.DepolarizationMv, "mV", 3)} in a passive cell.",
                $"The model takes a steady {Amount(r.CurrentUa, "uA", 3)} from the film, "
                    + "and does not say how the light supplies it.",
            ],
            [.. swept.Select(one => one.Table())],
            () => swept.Select(one => one.Draw()).Prepend(OurepCharts.Course(r))
        )
        {
            Warnings = warnings,
            Values =
            {
                ["dendrite_mv"] = ResultTable.Round(r.DendriteMv),
                ["terminal_mv"] = ResultTable.Round(r.TerminalMv),
                ["depolarization_mv"] = ResultTable.Round(r.Active.DepolarizationMv),
                ["hyperpolarization_mv"] = ResultTable.Round(r.Active.HyperpolarizationMv),
                ["passive_depolarization_mv"] = ResultTable.Round(r.Passive.DepolarizationMv),
                ["film_mv"] = ResultTable.Round(asked.PotentialMv),
                ["film_current_ua"] = ResultTable.Round(r.CurrentUa),
                ["model"] = OurepFilm.Label,
                ["warnings"] = warnings,
            },
        };
    }
}
