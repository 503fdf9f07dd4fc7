using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells.Populations;

/// <summary>
/// What a scheme recruits as its current rises (thesis, 3.2.5). A cell counts as active from its threshold upward.
/// </summary>
internal sealed record Recruitment(
    Population Population,
    Scheme Scheme,
    ImmutableArray<Threshold> Cells,
    ImmutableArray<Threshold> Axons
)
{
    public double? FirstCellUa => Cells.Min(cell => cell.Ua);

    public double? FirstAxonUa => Axons.Min(axon => axon.Ua);

    /// <summary>From the first cell to the first axon: negative if an axon comes first, and null if either never fires.</summary>
    public double? DynamicRangeUa => FirstAxonUa - FirstCellUa;

    /// <summary>The middle of the dynamic range, where the thesis compares phosphenes; null if there is no such range.</summary>
    public double? MiddleUa => DynamicRangeUa > 0 ? (FirstCellUa + FirstAxonUa) / 2 : null;

    public Circle? Phosphene => MiddleUa is { } middle ? PhospheneAt(middle) : null;

    /// <summary>
    /// Whether a pair acts as one electrode between its two: in the middle of its dynamic range, every active soma lies
    /// within the gap, taken as the circle about the midpoint that touches both disks. Null for a single electrode.
    /// </summary>
    public bool? IsVirtualElectrode =>
        Scheme.Poles is not [var pole, _]
            ? null
            : MiddleUa is { } middle
                && ActiveAt(middle)
                    .All(soma => double.Hypot(soma.XUm, soma.YUm) <= double.Hypot(pole.XUm, pole.YUm) - Scheme.DiameterUm / 2);

    /// <param name="found">The thresholds of <see cref="Population.Cases"/>, one scheme after another.</param>
    public static Recruitment[] Of(Population population, IEnumerable<Scheme> schemes, Threshold[] found)
    {
        int somas = population.Somas.Length;
        return
        [
            .. schemes.Zip(found.Chunk(somas + population.Axons.Length), (scheme, own) =>
                new Recruitment(population, scheme, [.. own[..somas]], [.. own[somas..]])
            ),
        ];
    }

    public IEnumerable<Position> ActiveAt(double amplitudeUa) => Population.Somas.Where((_, i) => Cells[i].Ua <= amplitudeUa);

    /// <summary>The smallest circle around the active somas; null if there are none.</summary>
    public Circle? PhospheneAt(double amplitudeUa) => Circle.Around(ActiveAt(amplitudeUa).Select(soma => (soma.XUm, soma.YUm)));

    /// <summary>The share that is active at each threshold, rising.</summary>
    public static IEnumerable<(double AmplitudeUa, double Share)> Curve(ImmutableArray<Threshold> thresholds) =>
        thresholds.Select(t => t.Ua).OfType<double>().Order().Select((ua, i) => (ua, (i + 1.0) / thresholds.Length));
}
