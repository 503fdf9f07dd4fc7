namespace RetinaHil.Models.Cells.Trials;

/// <summary>
/// Notes when each compartment first reaches spike height, to find where the spike that reaches the probe began.
/// </summary>
internal sealed class InitiationTrial(ThresholdCase setting, Drive drive, double scale)
    : Trial(drive, scale, setting.StepsOf(drive))
{
    private readonly double[] crossedAt = [.. Enumerable.Repeat(double.PositiveInfinity, setting.Cell.Shape.Count)];
    private readonly float[] beforeMv = [.. Enumerable.Repeat((float)setting.Cell.Membrane.StartMv, setting.Cell.Shape.Count)];

    /// <summary>
    /// Follows the spike back from the probe, to ever earlier neighbours. The earliest crossing of all would not do: the field
    /// can lift a far dendrite past 0 mV and start nothing.
    /// </summary>
    public int Site()
    {
        var shape = setting.Cell.Shape;
        var children = Enumerable.Range(1, shape.Count - 1).ToLookup(i => shape[i].Parent);
        int site = setting.Cell.Probe;
        int EarliestNeighbour() => children[site].Append(Math.Max(0, shape[site].Parent)).MinBy(i => crossedAt[i]);
        for (int next = EarliestNeighbour(); crossedAt[next] < crossedAt[site]; next = EarliestNeighbour())
        {
            site = next;
        }

        return site;
    }

    protected override void Observe(Lane lane)
    {
        for (int i = 0; i < crossedAt.Length; i++)
        {
            float now = lane.VoltageMv(i);
            if (now >= Cell.SpikeMv && double.IsInfinity(crossedAt[i]))
            {
                crossedAt[i] = StepsDone - (now - Cell.SpikeMv) / (now - beforeMv[i]);
            }

            beforeMv[i] = now;
        }
    }
}
