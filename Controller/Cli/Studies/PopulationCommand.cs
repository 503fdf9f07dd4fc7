using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells.Populations;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PopulationCommand()
    : StudyCommand("population", "Recruit a random patch of midget cells and passing axons with one or two disks (the thesis)")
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
        if (population.Somas.IsEmpty && population.Axons.IsEmpty)
        {
            throw request[cells]!.Error("a population needs at least one cell or axon");
        }

        var study = new PopulationStudy(population, seeded, schemes, offsetUm);
        if (sharding.Find(request, study.Cases()) is { } found)
        {
            request.Show(study.Describe(found));
        }
    }
}
