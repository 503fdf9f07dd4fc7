using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Synapses;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells;

/// <summary>A shape, a membrane, and what counts as a response: a spike at the probe, or vesicles from a synapse.</summary>
internal sealed class Cell
{
    /// <summary>Werginz 2020's step, at which the reference thresholds were made.</summary>
    public const double UsualStepMs = 0.025;

    public const double SpikeMv = 0,
        ThresholdVesicles = 3;

    private const double SettlingStepMs = 0.1;

    /// <summary>Settling ends early once nothing has moved for this long.</summary>
    private const int StillSteps = 500;

    /// <summary>How near to rest counts as back at rest.</summary>
    private const float CalmMv = 1,
        CalmGate = 0.02f;

    private readonly Lazy<int[]?> rest;
    private readonly Lazy<bool> isSteady;

    /// <param name="probe">The compartment that is watched.</param>
    /// <param name="windowMs">How long after the stimulus a response still counts.</param>
    public Cell(string name, Morphology shape, Membrane membrane, int probe, double windowMs, RibbonSynapse? synapse = null)
    {
        (Name, Shape, Membrane, Probe, WindowMs, Synapse) = (name, shape, membrane, probe, windowMs, synapse);
        Terminals = synapse is null ? [] : shape.In(Region.Terminal);
        rest = new(Settle);
        isSteady = new(ShrugsOffNudges);
    }

    public string Name { get; }

    public Morphology Shape { get; }

    public Membrane Membrane { get; }

    public int Probe { get; }

    public double WindowMs { get; }

    /// <summary>Null for a cell that spikes.</summary>
    public RibbonSynapse? Synapse { get; }

    public int[] Terminals { get; }

    public bool FiresAtRest => rest.Value is null;

    /// <summary>What had to be assumed about its shape, and where its soma is if that is away from the origin.</summary>
    public ImmutableArray<string> Notes
    {
        get
        {
            var soma = Shape[0].Centre;
            if (Shape[0].Region != Region.Soma || soma.DistanceUm(default) <= Shape[0].RadiusUm)
            {
                return Shape.Notes;
            }

            string place = Invariant($"({soma.XUm:G6}, {soma.YUm:G6}, {soma.ZUm:G6}) µm");
            return Shape.Notes.Add($"positions are in the file's frame, where the soma is at {place}");
        }
    }

    /// <summary>The solver's state at rest, from which every trial starts.</summary>
    public int[] Rest => rest.Value ?? throw new CellException($"{Name} fires at rest, so it has no resting state to start from");

    public Cell With(RibbonSynapse synapse) => new(Name, Shape, Membrane, Probe, WindowMs, synapse);

    public Cell With(Membrane membrane) => new(Name, Shape, membrane, Probe, WindowMs, Synapse);

    /// <summary>
    /// Whether an unstimulated lane is back at rest, so that no spike can follow and its trial may end. Never true of a cell
    /// that is too excitable for that to be safe, or of one that goes on releasing vesicles.
    /// </summary>
    public bool IsCalm(CableSolver solver, int lane) =>
        Synapse is null && isSteady.Value && solver.IsNear(lane, Rest, CalmMv, CalmGate);

    /// <summary>Why a result for this cell and electrode may mislead.</summary>
    public IEnumerable<string> WarningsFor(CurrentSource source)
    {
        if (Shape.CrossesPlaneOf(source))
        {
            yield return $"the {Name} reaches through the disk's insulating plane, and the field behind it is taken as a "
                + "mirror image";
        }

        if (IsWatchedUnder(source))
        {
            yield return $"the electrode is over the place where the {Name}'s spikes are counted, so passive charging may "
                + "pass for a spike";
        }
    }

    /// <summary>
    /// Whether the probe is about the nearest part to an electrode, whose field alone may then lift it to 0 mV.
    /// </summary>
    public bool IsWatchedUnder(CurrentSource source) =>
        Synapse is null
        && source.DistanceUm(Shape[Probe].Centre) < 1.5 * Shape.Compartments.Min(c => source.DistanceUm(c.Centre));

    /// <summary>Moves the whole cell by three times <see cref="CalmMv"/>, up in one lane and down in another.</summary>
    private bool ShrugsOffNudges()
    {
        const int HeldSteps = 40,
            WatchedSteps = 4000;
        var solver = new CableSolver(Shape, Membrane, UsualStepMs);
        solver.Restore(0, Rest);
        solver.Restore(1, Rest);
        float[] restMv = [.. Enumerable.Range(0, Shape.Count).Select(i => solver.VoltageMv(0, i))];
        for (int step = 0; step < WatchedSteps; step++)
        {
            for (int i = 0; step < HeldSteps && i < Shape.Count; i++)
            {
                solver.Clamp(0, i, restMv[i] + 3 * CalmMv);
                solver.Clamp(1, i, restMv[i] - 3 * CalmMv);
            }

            solver.Step();
            if (Math.Max(solver.VoltageMv(0, Probe), solver.VoltageMv(1, Probe)) >= SpikeMv)
            {
                return false;
            }
        }

        return true;
    }

    private int[]? Settle()
    {
        var solver = new CableSolver(Shape, Membrane, SettlingStepMs);
        int steps = (int)Math.Round(Membrane.SettleMs / SettlingStepMs);
        int[] earlier = solver.Save(0);
        for (int step = 1; step <= steps; step++)
        {
            solver.Step();
            if (step % StillSteps == 0)
            {
                if (solver.IsStill(0, earlier))
                {
                    break;
                }

                earlier = solver.Save(0);
            }

            // The start is not an equilibrium, so a spike early on says nothing about rest.
            if (step > steps / 2 && Math.Max(solver.VoltageMv(0, 0), solver.VoltageMv(0, Probe)) >= SpikeMv)
            {
                return null;
            }
        }

        return solver.Save(0);
    }
}
