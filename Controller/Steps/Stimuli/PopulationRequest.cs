using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>The thesis's patch of retina, which a step places under the middle of its electrodes.</summary>
/// <param name="Origin">The origin of the patch, in the array's frame.</param>
internal sealed record PopulationRequest(Population Population, Position Origin, double StepMs)
{
    private const int UsualMembers = 250,
        MaxMembers = 2000;

    /// <summary>Every member is solved for the whole stimulus, so a long one would take hours.</summary>
    private const double LongestUs = 200e3;

    /// <summary>Null if the node is.</summary>
    public static PopulationRequest? Read(Node? node, Stimulus stimulus, ElectrodeArray array)
    {
        if (node is null)
        {
            return null;
        }

        var keys = node.Keys("cells", "axons", "seed", "offset");
        if (stimulus.Trains.Max(train => train.EndUs) - stimulus.Trains.Min(train => train.DelayUs) > LongestUs)
        {
            throw node.Error("a population is modelled for a stimulus of 200 ms at most");
        }

        int Members(string key) => keys[key]?.Count(1, MaxMembers) ?? UsualMembers;
        double offsetUm = keys["offset"]?.Within(Dimension.Length, 20, 10e3, "20 um to 10 mm") ?? Population.UsualOffsetUm;
        Electrode[] used = [.. stimulus.Trains.Select(train => array.Electrodes[array.ChannelOf(train.Electrode)!.Value])];
        return new(
            Population.Scatter(Members("cells"), Members("axons"), keys["seed"]?.Count(0, int.MaxValue) ?? 1),
            new(used.Average(e => e.XUm), used.Average(e => e.YUm), -Population.FibreLayerUm - offsetUm),
            CellExpectation.StepMsFor(stimulus, node)
        );
    }

    /// <param name="feedsOf">The step's currents, with each electrode placed by the given function.</param>
    public RecruitmentRecord Recruit(
        Func<Func<Electrode, CurrentSource>, Feed[]> feedsOf,
        bool isCaptured,
        CancellationToken cancel
    )
    {
        Position[] Active(CellType type, ImmutableArray<Position> members)
        {
            var cell = type.Reference;
            Trial TrialAt(Position at)
            {
                var feeds = feedsOf(e => new(new Position(e.XUm, e.YUm, 0) - Origin - at, e.DiameterUm, type.ResistivityOhmCm));
                var drive = new Drive(cell.Shape, feeds, StepMs);
                return new Trial(drive, 1, drive.Steps + Drive.StepsIn(cell.WindowMs, StepMs));
            }

            var trials = TrialRunner.RunAll<Trial>(cell, StepMs, [.. members.Select(TrialAt)], new WorkMonitor(cancel: cancel));
            return [.. members.Where((_, i) => trials[i].Responded)];
        }

        var (somas, axons) = (Active(CellType.Midget, Population.Somas), Active(CellType.Axon, Population.Axons));
        double? diameterUm = 2 * Circle.Around(somas.Select(soma => (soma.XUm, soma.YUm)))?.RadiusUm;
        return new(Population.Somas.Length, somas.Length, Population.Axons.Length, axons.Length, diameterUm, isCaptured);
    }
}
