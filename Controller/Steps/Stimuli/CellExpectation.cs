using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>A model cell that a step places by the array, and what the step's captured waveform should do to it.</summary>
/// <param name="Near">The electrode from whose centre <paramref name="Offset"/> runs to the origin of the cell's frame.</param>
/// <param name="Expected">Null to record the response without judging it.</param>
internal sealed record CellExpectation(
    string Name,
    Cell Cell,
    Electrode Near,
    Position Offset,
    double ResistivityOhmCm,
    double StepMs,
    CellState? Expected,
    ImmutableArray<string> Notes
)
{
    private const int MaxCells = 16,
        MaxSteps = 400_000;

    /// <summary>A phase should span four steps or so.</summary>
    private const double FineStepMs = 0.005,
        FineBelowUs = 100,
        ShortestPhaseUs = 20;

    /// <summary>The <c>cells</c> of a step; none if the node is null.</summary>
    public static ImmutableArray<CellExpectation> ReadAll(Node? node, Stimulus stimulus, ElectrodeArray array, CellReader cells)
    {
        if (node is null)
        {
            return [];
        }

        double stepMs = StepMsFor(stimulus, node);
        if (node.Items().Length > MaxCells)
        {
            throw node.Error($"a step may name {MaxCells} cells at most");
        }

        return [.. node.Items().Select(item => Read(item, stimulus, array, cells, stepMs))];
    }

    /// <summary>The solver's time step.</summary>
    /// <exception cref="InputException">The stimulus is too fine or too long to model.</exception>
    public static double StepMsFor(Stimulus stimulus, Node node)
    {
        double shortestUs = stimulus
            .Trains.SelectMany(train => PulsePhase.Of(train.Pulse))
            .Select(phase => phase.EndUs - phase.StartUs)
            .DefaultIfEmpty(FineBelowUs)
            .Min();
        double stepMs = shortestUs < FineBelowUs - 1e-6 ? FineStepMs : Cell.UsualStepMs,
            lengthUs = stimulus.Trains.Max(train => train.EndUs) - stimulus.Trains.Min(train => train.DelayUs);

        // Silence is only known for what was simulated, so a stimulus is modelled whole or not at all.
        if (shortestUs < ShortestPhaseUs - 1e-6)
        {
            throw node.Error(
                $"a cell is modelled for phases of {Wording.Time(ShortestPhaseUs)} or more, and this stimulus has one "
                    + $"of {Wording.Time(shortestUs)}"
            );
        }

        if (lengthUs > 1000 * stepMs * MaxSteps)
        {
            throw node.Error(
                $"with these phases a cell is modelled for {Wording.Time(1000 * stepMs * MaxSteps)} at most, and this "
                    + $"stimulus lasts {Wording.Time(lengthUs)}"
            );
        }

        return stepMs;
    }

    /// <summary>An electrode of the array, in the cell's frame.</summary>
    public CurrentSource SourceOf(Electrode electrode) =>
        new(new Position(electrode.XUm - Near.XUm, electrode.YUm - Near.YUm, 0) - Offset, electrode.DiameterUm, ResistivityOhmCm);

    private static CellExpectation Read(Node item, Stimulus stimulus, ElectrodeArray array, CellReader cells, double stepMs)
    {
        var keys = item.Keys(
            "cell",
            "name",
            "swc",
            "soma_radius",
            "neurite_radius",
            "electrode",
            "x",
            "y",
            "z",
            "resistivity",
            "expect"
        );
        Electrode Named(string name) => array.Electrodes[array.ChannelOf(name)!.Value];
        var type = CellReader.ReadType(keys.Required("cell"));
        var cell = cells.Read(type, keys["swc"], keys["soma_radius"], keys["neurite_radius"]);
        Electrode near;
        if (keys["electrode"] is { } given)
        {
            near = given.OneOf(array.Electrodes.Select(e => (e.Name, e)));
        }
        else if (stimulus.Sources is [var only])
        {
            near = Named(only.Electrode);
        }
        else
        {
            throw keys.Error("with several trains, say which 'electrode' the cell is placed from");
        }

        var expectation = new CellExpectation(
            keys["name"]?.Text() ?? type.Name,
            cell,
            near,
            new Position(
                CellReader.ReadLength(keys["x"]) ?? 0,
                CellReader.ReadLength(keys["y"]) ?? 0,
                CellReader.ReadLength(keys.Required("z"))!.Value
            ),
            CellReader.ReadResistivity(keys["resistivity"], type),
            stepMs,
            keys["expect"]?.OneOf(("active", CellState.Active), ("silent", CellState.Silent)),
            cell.Notes
        );
        Electrode[] wired = array.Return is { IsInPlane: true } inPlane ? [inPlane.Electrode] : [];
        foreach (var electrode in stimulus.Trains.Select(train => Named(train.Electrode)).Concat(wired))
        {
            var source = expectation.SourceOf(electrode);
            if (cell.Shape.TouchedBy(source) is not null || cell.Shape.CrossesPlaneOf(source))
            {
                var heights = cell
                    .Shape.Compartments.SelectMany(c => new[] { c.End.ZUm - c.RadiusUm, c.End.ZUm + c.RadiusUm })
                    .ToArray();
                throw keys.Required("z")
                    .Error(
                        $"the cell would cut the plane of electrode {electrode.Name}; it clears it above "
                            + $"{Wording.Number(-heights.Min())} um or below {Wording.Number(-heights.Max())} um"
                    );
            }

            expectation = expectation with { Notes = [.. expectation.Notes.Union(cell.WarningsFor(source))] };
        }

        return cell.FiresAtRest ? throw keys.Error("this cell fires at rest, so nothing can be expected of it") : expectation;
    }
}
