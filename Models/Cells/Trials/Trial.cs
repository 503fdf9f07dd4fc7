using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells.Trials;

/// <summary>One lane of a solver, as the trial in it sees it.</summary>
/// <param name="Ribbons">Null for a cell that spikes.</param>
internal sealed record Lane(Cell Cell, CableSolver Solver, MeanFieldRibbons? Ribbons, int Index, double StepMs)
{
    public float VoltageMv(int compartment) => Solver.VoltageMv(Index, compartment);

    public bool Responds =>
        Ribbons is null ? VoltageMv(Cell.Probe) >= Cell.SpikeMv : Ribbons.Released(Index) >= Cell.ThresholdVesicles;
}

/// <summary>
/// One run of a cell from rest. Unless overridden, it ends at the first response, or once the cell is back at rest.
/// </summary>
/// <param name="scale">Multiplies the drive's currents.</param>
internal class Trial(Drive? drive, double scale, int steps)
{
    private const int StepsPerLook = 8;

    public double Scale => scale;

    /// <summary>Called before each step, with its number: a pipette or a synapse.</summary>
    public Action<Lane, int>? Input { get; init; }

    public bool Responded { get; private set; }

    /// <summary>Set when its result is no longer wanted, to free its lane.</summary>
    public bool Abandoned { get; set; }

    protected int StepsDone { get; private set; }

    protected virtual bool EndsEarly => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void BeforeStep(Lane lane, Span<double> scratch)
    {
        if (drive is not null && StepsDone <= drive.Steps && drive.Changes(StepsDone, scale, scratch))
        {
            lane.Solver.SetField(lane.Index, scratch);
        }

        Input?.Invoke(lane, StepsDone);
    }

    /// <summary>True when the trial is over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AfterStep(Lane lane)
    {
        StepsDone++;
        Responded = Responded || lane.Responds;
        Observe(lane);
        return StepsDone >= steps || (EndsEarly && (Responded || IsOver(lane)));
    }

    protected virtual void Observe(Lane lane) { }

    /// <summary>Checked at the trial's own step count, so that its end does not depend on the other lanes.</summary>
    private bool IsOver(Lane lane) =>
        StepsDone % StepsPerLook == 0 && Input is null && StepsDone > drive?.Steps && lane.Cell.IsCalm(lane.Solver, lane.Index);
}
