using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>How each scheme of electrodes recruits a patch of cells and axons.</summary>
internal sealed class PopulationStudy(Population population, int seed, Scheme[] schemes, double offsetUm)
{
    public ThresholdCase[] Cases() => [.. schemes.SelectMany(one => population.Cases(one, offsetUm))];

    /// <param name="found">The threshold for each of <see cref="Cases"/>.</param>
    public Findings Describe(Threshold[] found)
    {
        var (somas, axons) = (population.Somas.Length, population.Axons.Length);
        var results = Recruitment.Of(population, schemes, found);
        string setting =
            $"{Wording.Count(somas, "midget cell")} and {Wording.Count(axons, "passing axon")} (seed {seed}), "
            + $"under 200 µm disks {Wording.Number(offsetUm)} µm above the fibre layer, with one 0.4 ms pulse.";
        return new Findings(
            "Recruitment of a population",
            [setting, .. Conclusions(results, found)],
            [PopulationResults.Summary(results), Members(results)],
            () =>
                results.Length == 1
                    ? [.. PopulationResults.Charts(results[0]), .. PopulationResults.Growth(results[0])]
                    : results.SelectMany(PopulationResults.Charts).Prepend(PopulationResults.DynamicRanges(results))
        )
        {
            Values = results is [var only]
                ? new()
                {
                    ["scheme"] = only.Scheme.Number,
                    ["rgc_thresholds_ua"] = only.Cells.Select(t => ResultTable.Round(t.Ua)),
                    ["axon_thresholds_ua"] = only.Axons.Select(t => ResultTable.Round(t.Ua)),
                    ["dynamic_range_ua"] = ResultTable.Round(only.DynamicRangeUa),
                }
                : [],
        };
    }

    private static IEnumerable<string> Conclusions(Recruitment[] results, Threshold[] found)
    {
        yield return "The dynamic range runs from the first cell to the first axon. The phosphene is the smallest circle "
            + "around the somas that are active in its middle.";
        if (results.Any(r => r.IsVirtualElectrode is not null))
        {
            string[] inGap = [.. results.Where(r => r.IsVirtualElectrode == true).Select(r => $"{r.Scheme.Number}")];
            yield return inGap.Length == 0
                ? "No virtual electrode: no pair confines its phosphene to the gap between its disks."
                : $"The phosphene lies within the gap between the disks in scheme {string.Join(", ", inGap)}. With few "
                    + "active cells that can be chance; try more cells.";
        }

        foreach (var (outcome, count) in found.Where(t => t.Ua is null).CountBy(t => t.Outcome))
        {
            yield return $"In {count} of {found.Length} searches {Threshold.Explain(outcome)}.";
        }
    }

    private static ResultTable Members(Recruitment[] results)
    {
        static IEnumerable<(int Scheme, string Kind, Position At, Threshold Found)> Of(Recruitment r) =>
            [
                .. r.Population.Somas.Zip(r.Cells, (at, t) => (r.Scheme.Number, "rgc", at, t)),
                .. r.Population.Axons.Zip(r.Axons, (at, t) => (r.Scheme.Number, "axon", at, t)),
            ];
        return ResultTable.Of(
            "members",
            results.SelectMany(Of),
            ("scheme", m => m.Scheme),
            ("kind", m => m.Kind),
            ("x_um", m => m.At.XUm),
            ("y_um", m => m.At.YUm),
            ("z_um", m => m.At.ZUm),
            ("threshold_ua", m => m.Found.Ua),
            ("outcome", m => m.Found.Outcome)
        );
    }
}
