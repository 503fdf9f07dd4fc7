using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Models.Photovoltaics;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A lit spot of OUReP film, and the bipolar cell above it.</summary>
internal static class OurepStudy
{
    private const double PaperMostMv = 150;

    /// <param name="own">The readings of a lab's film, if its curve stands in for the paper's.</param>
    public static Findings Run(OurepSpot asked, OurepSweep[] chosen, FilmTable? own = null)
    {
        var curve = asked.Film.Curve;
        string model = FilmWording.Model(curve);
        double mostMv = own is null ? PaperMostMv : curve.Mv(curve.MostLux);
        var (r, swept) = (asked.Solve(), chosen.Select(s => s.Run(asked)).ToArray());
        string[] warnings =
        [
            .. new[]
            {
                asked.IsIdle() ? OurepSpot.IdleWarning : null,
                asked.PotentialMv < 0 || asked.PotentialMv > mostMv
                    ? $"the film was measured from 0 to {Amount(mostMv, "mV", 3)}, so this is an extrapolation"
                    : null,
                own?.Response.IsInverted == true ? FilmWording.Inverted : null,
            }.OfType<string>(),
            .. own?.Notes ?? [],
        ];
        return new Findings(
            $"OUReP, {model}",
            [
                $"A {Amount(asked.DiameterUm, "um")} spot at {Amount(asked.PotentialMv, "mV")}, "
                    + $"across a gap of {Amount(asked.Film.GapUm, "um")}, by {model}.",
                $"Outside the cell: {Amount(r.DendriteMv, "mV", 3)} at the dendrites "
                    + $"and {Amount(r.TerminalMv, "mV", 3)} at the terminal.",
                $"The terminal depolarises by {Amount(r.Active.DepolarizationMv, "mV", 3)}, "
                    + $"or {Amount(r.Passive.DepolarizationMv, "mV", 3)} in a passive cell.",
                $"The model takes a steady {Amount(r.CurrentUa, "uA", 3)} from the film, "
                    + "and does not say how the light supplies it.",
                .. own is null ? [] : new[] { $"The film's fitted curve: {FilmWording.Describe(curve)}." },
            ],
            [.. swept.Select(one => one.Table())],
            () =>
                [
                    OurepCharts.Course(r),
                    .. own is null ? [] : new[] { Datasheet.Draw([.. FilmWording.Curves(own.Response.Points, curve)], []) },
                    .. swept.Select(one => one.Draw()),
                ]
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
                ["model"] = model,
                ["warnings"] = warnings,
            },
        };
    }
}
