using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Solver;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>Changes from rest in each step of time, at the terminal that is highest and the dendrite that is lowest.</summary>
internal sealed record Polarization(float[] TerminalMv, float[] DendriteMv)
{
    public double DepolarizationMv => Math.Round(Math.Max(0.0, TerminalMv.Max()), 4);

    public double HyperpolarizationMv => Math.Round(Math.Min(0.0, DendriteMv.Min()), 4);
}

/// <summary>
/// The OUReP paper's bipolar cell. Radii and lengths are its Table 2. It shows the tree only in a figure, so parents and
/// heights are our reading.
/// </summary>
internal sealed class OurepCell
{
    public const double StepMs = 0.05,
        PaperPulseMs = 50;

    /// <summary>The soma first. Heights are of each centre above the dendrites' tips.</summary>
    private static readonly (Region Region, int Parent, double RadiusUm, double LengthUm, double HeightUm)[] Sections =
    [
        (Region.Soma, -1, 5.4, 6.1, 11.35),
        (Region.Dendrite, 0, 0.72, 6.4, 5.9),
        (Region.Dendrite, 1, 0.72, 3.5, 1.75),
        (Region.Dendrite, 1, 0.72, 4.8, 1.75),
        (Region.Dendrite, 1, 0.72, 3.5, 1.75),
        (Region.Dendrite, 1, 0.72, 6.6, 1.75),
        (Region.Axon, 0, 0.76, 15.5, 22.15),
        (Region.Axon, 6, 0.76, 9.7, 34.75),
        (Region.Axon, 7, 0.76, 6.6, 42.9),
        (Region.Axon, 8, 0.76, 12.6, 52.5),
        (Region.Axon, 9, 0.76, 10.8, 64.2),
        (Region.Axon, 10, 0.76, 13.1, 76.15),
        (Region.Axon, 10, 0.76, 6.4, 72.8),
        (Region.Axon, 10, 0.76, 6.3, 72.75),
        (Region.Terminal, 11, 0.61, 3.9, 84.65),
        (Region.Terminal, 12, 0.61, 3.3, 77.65),
        (Region.Terminal, 13, 0.61, 3.8, 77.8),
    ];

    private readonly Cell cell;

    /// <param name="length">Times the paper's, for every section.</param>
    /// <param name="widened">The one region that takes <paramref name="diameter"/>; null for all.</param>
    public OurepCell(bool active, double length = 1, double diameter = 1, Region? widened = null)
    {
        var compartments = Sections.Select(
            (s, i) =>
                new Compartment(
                    i + 1,
                    s.Region,
                    s.Parent,
                    new(0, 0, length * (s.HeightUm - s.LengthUm / 2)),
                    new(0, 0, length * (s.HeightUm + s.LengthUm / 2)),
                    s.RadiusUm * ((widened ?? s.Region) == s.Region ? diameter : 1)
                )
        );
        cell = new Cell("the OUReP bipolar cell", new([.. compartments], []), active ? Benav.Active : Benav.Passive, 0, 0);
        (HeightsUm, SpanUm) = ([.. Sections.Select(s => s.HeightUm * length)], 86.6 * length);
    }

    public double[] HeightsUm { get; }

    public double SpanUm { get; }

    public double RestMv => Rested().VoltageMv(0, 0);

    /// <summary>
    /// The passive cell is nearly isopotential, so its highest terminal is depolarised by the potential outside, averaged
    /// over the membrane, less that outside the terminal. This is that sum, of any quantity that goes with height.
    /// </summary>
    public double Estimate(Func<double, double> outsideAt) =>
        cell.Shape.Compartments.Select((c, i) => c.AreaUm2 * outsideAt(HeightsUm[i])).Sum()
            / cell.Shape.Compartments.Sum(c => c.AreaUm2)
        - outsideAt(HeightsUm.Max());

    /// <param name="fieldsMv">Each the potential outside every section, which comes on at rest and stays.</param>
    public Polarization[] Respond(IEnumerable<double[]> fieldsMv, double pulseMs = PaperPulseMs) =>
        [
            .. fieldsMv
                .Chunk(CableSolver.Lanes)
                .SelectMany(batch => RespondTogether(batch, (int)Math.Max(1, Math.Round(pulseMs / StepMs)))),
        ];

    private CableSolver Rested()
    {
        var solver = new CableSolver(cell.Shape, cell.Membrane, StepMs);
        for (int lane = 0; lane < CableSolver.Lanes; lane++)
        {
            solver.Restore(lane, cell.Rest);
        }

        return Math.Abs(solver.VoltageMv(0, 0) - Benav.RestMv) < 1
            ? solver
            : throw new CellException("a cell of this shape leaves its resting state with no light at all");
    }

    private Polarization[] RespondTogether(double[][] fields, int steps)
    {
        var solver = Rested();
        float[] rest = [.. Sections.Select((_, i) => solver.VoltageMv(0, i))];
        int[] terminals = cell.Shape.In(Region.Terminal),
            dendrites = cell.Shape.In(Region.Dendrite);
        Polarization[] results = [.. fields.Select(_ => new Polarization(new float[steps], new float[steps]))];
        foreach (var (lane, field) in fields.Index())
        {
            solver.SetField(lane, field);
        }

        for (int step = 0; step < steps; step++)
        {
            solver.Step();
            foreach (var (lane, result) in results.Index())
            {
                result.TerminalMv[step] = terminals.Max(i => solver.VoltageMv(lane, i) - rest[i]);
                result.DendriteMv[step] = dendrites.Min(i => solver.VoltageMv(lane, i) - rest[i]);
            }
        }

        return results;
    }
}
