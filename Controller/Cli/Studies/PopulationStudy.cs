using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PopulationStudy()
    : Study("population", "Recruit a random patch of midget cells and passing axons with one or two disks (the thesis)")
{
    private const int MaxOfEach = 100_000;

    private readonly Flag cells = new("cells", "N", "How many ganglion cells [default: 250]"),
        axons = new("axons", "N", "How many axons of passage [default: 250]"),
        scheme = new("scheme", "N|all", "The scheme of electrodes, from 1 to 18; several with commas [default: 1]"),
        seed = new("seed", "N", "Seeds the places of the cells and axons [default: 1]"),
        offset = new("offset", "LENGTH", "From the fibre layer to the disks [default: 200 um]");

    private readonly Sharding sharding = new();

    protected override IEnumerable<Flag> Flags => [cells, axons, scheme, seed, offset, .. sharding.Flags];

    protected override void Run(Request request)
    {
        int seeded = request[seed]?.Count(0, int.MaxValue) ?? 1;
        var population = Population.Scatter(
            request[cells]?.Count(0, MaxOfEach) ?? 250,
            request[axons]?.Count(0, MaxOfEach) ?? 250,
            seeded
        );
        double offsetUm = request[offset]?.Within(Dimension.Length, 10, 10_000, "10 um to 10 mm") ?? Population.UsualOffsetUm;
        Scheme[] schemes =
            request[scheme]?.Is("all") == true
                ? [.. Scheme.All]
                :
                [
                    .. (request.List(scheme)?.Select(node => node.Count(1, Scheme.All.Length)) ?? [1])
                        .Distinct()
                        .Select(number => Scheme.All[number - 1]),
                ];
        int somas = population.Somas.Length,
            each = somas + population.Axons.Length;
        if (each == 0)
        {
            throw request[cells]!.Error("a population needs at least one cell or axon");
        }

        if (sharding.Find(request, [.. schemes.SelectMany(one => population.Cases(one, offsetUm))]) is not { } found)
        {
            return;
        }

        var results = Recruitment.Of(population, schemes, found);
        string setting =
            $"{Wording.Count(somas, "midget cell")} and {Wording.Count(each - somas, "passing axon")} (seed {seeded}), "
            + $"under 200 µm disks {Wording.Number(offsetUm)} µm above the fibre layer, with one 0.4 ms pulse.";
        new Findings(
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
        }.Show(request);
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
