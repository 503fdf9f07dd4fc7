using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Perception;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Optimization;

/// <summary>The train with the least charge, with its description and its HTML report.</summary>
/// <param name="Binding">
/// The limits that prevent a lower charge. If no train is safe, the limits that the best train breaks.
/// </param>
/// <param name="Report">The path of the page.</param>
internal sealed record OptimizationResult(Candidate Best, string[] Binding, string[] Lines, string Report)
{
    /// <param name="measured">The calibration that was given, if any.</param>
    public static OptimizationResult Find(ChargeOptimizer optimizer, Theta theta, ThresholdFile? measured, string folder)
    {
        folder = OutputFolder.Ensure(folder);
        var best = optimizer.Optimize()
            ?? throw new Location("optimize").Error("no pulse can be played with this gap, duration and θ at or above the CFF");
        string[] binding = best.IsSafe ? optimizer.Binding(best) : [.. best.Violations.Select(finding => finding.Rule)];
        string[] lines =
        [
            .. Explain(optimizer, theta, best, binding),
            .. measured is null ? [] : new[] { Origin(measured, optimizer) },
        ];
        string report = Page.Write(
            folder,
            "optimize.html",
            "optimize.liquid",
            new
            {
                Title = "Least-charge pulse train",
                Lines = lines,
                Charts = new EfficiencyMap(optimizer, best).Draw(),
            }
        );
        return new(best, binding, lines, report);
    }

    private static string Origin(ThresholdFile measured, ChargeOptimizer optimizer)
    {
        string whose = measured.Simulated ? "SIMULATED" : $"that of {measured.Participant ?? "a participant with no code"}";
        return $"The calibration is {whose}. "
            + $"CFF: {Amount(optimizer.Limits.CffHz.Value, "Hz")} ({optimizer.Limits.CffHz.Source}).";
    }

    private static IEnumerable<string> Explain(ChargeOptimizer optimizer, Theta theta, Candidate best, string[] binding)
    {
        var broken = best.Violations.Select(f => $"{f.Rule}, {Amount(f.Value, f.Unit)} against {Amount(f.Limit, f.Unit)}");
        string train =
            $"{Time(best.PhaseUs)} per phase at {Amount(best.FrequencyHz, "Hz")}, "
            + $"with a threshold of {Amount(best.AmplitudeUa, "uA")}";
        yield return best.IsSafe
            ? $"Least charge: {train} ({Amount(best.ChargeUc, "uC", 3)} in {Time(optimizer.DurationUs)})."
            : $"No train reaches threshold inside the limits. The closest is {train}.";
        string boundBy = binding.Length > 0 ? string.Join(", ", binding) : "no limit; this is the model's own optimum";
        yield return best.IsSafe ? $"Bound by: {boundBy}." : $"It breaks: {string.Join("; ", broken)}.";
        yield return $"Gap: {(optimizer.GapUs is { } gapUs ? Time(gapUs) : "equal to the phase")}. "
            + $"{Describe(optimizer.Electrode)} Limits: {optimizer.Limits.Profile}.";
        yield return $"Model: Horsager 2009, {Words(optimizer.Model.Variant)} variant. {Basis(theta)}";
        if (theta.Basis != ThetaBasis.Given)
        {
            var range = theta.ForPrediction(optimizer.Model);
            string within = theta.Basis == ThetaBasis.Population ? "Across those electrodes" : "With the model's own error,";
            double Spread(double end) => best.AmplitudeUa * optimizer.Model.ScaleToReach(theta.Value, end);
            yield return $"{within} this train's threshold runs "
                + $"from {Number(Spread(range.Low), 3)} to {Amount(Spread(range.High), "uA", 3)}.";
        }

        if (Caution(optimizer.Model.Variant) is { } caution)
        {
            yield return caution;
        }

        if (best.PhaseUs < Prediction.ShortestFittedUs)
        {
            yield return "The model was fitted to phases of 0.075 ms and longer; this is an extrapolation.";
        }
    }
}
