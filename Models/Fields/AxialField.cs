namespace RetinaHil.Models.Fields;

/// <summary>
/// A flat ring or disk that sends an even current density upwards. If raised, it is the top of an insulating wall.
/// </summary>
internal readonly record struct RingSource(double InnerUm, double OuterUm, double HeightUm, double CurrentUa);

/// <summary>The potential of rings about one axis under layered tissue, by finite volumes, with the ground 100 mm away.</summary>
internal sealed class AxialField
{
    private const double FarUm = 1e5,
        Growth = 0.16,
        Insulator = 1e-7;

    private readonly double[] radii,
        heights,
        millivolts;

    private readonly RingSource[] raised;

    /// <param name="wallsBeyond">
    /// Whether walls as high as the highest ring go on outside it, so no current flows sideways there.
    /// </param>
    public AxialField(LayeredTissue tissue, RingSource[] sources, bool wallsBeyond = false)
    {
        double finest = sources.Min(s => s.OuterUm - s.InnerUm) / 10,
            boundary = 0;
        double[] r = Edges(sources.SelectMany(s => new[] { s.InnerUm, s.OuterUm }), [], finest);
        double[] z = Edges(
            sources.Select(s => s.HeightUm).Append(0),
            [.. tissue.Layers.SkipLast(1).Select(l => boundary += l.ThicknessUm)],
            finest
        );
        (radii, heights) = (Centres(r), Centres(z));
        int rings = radii.Length,
            levels = heights.Length;
        raised = [.. sources.Where(s => s.HeightUm > 0)];
        var highest = sources.MaxBy(s => s.HeightUm);

        // In µA per mV and µm.
        double Sigma(int i, int j) =>
            0.1
            / tissue.OhmCmAt(heights[j])
            * (sources.Any(s => radii[i] > s.InnerUm && radii[i] < s.OuterUm && heights[j] < s.HeightUm) ? Insulator : 1);
        var system = new BandMatrix(rings * levels, levels);
        millivolts = new double[rings * levels];
        for (int i = 0; i < rings; i++)
        {
            double floor = Math.PI * (r[i + 1] * r[i + 1] - r[i] * r[i]);
            for (int j = 0; j < levels; j++)
            {
                int cell = i * levels + j;
                double own = Sigma(i, j),
                    wall = 2 * Math.PI * r[i + 1] * (z[j + 1] - z[j]);
                double up = (z[j + 1] - heights[j]) / own + (j + 1 < levels ? (heights[j + 1] - z[j + 1]) / Sigma(i, j + 1) : 0);
                double outwards = (r[i + 1] - radii[i]) / own + (i + 1 < rings ? (radii[i + 1] - r[i + 1]) / Sigma(i + 1, j) : 0);
                bool walled = wallsBeyond && radii[i] > highest.OuterUm && heights[j] < highest.HeightUm;
                system.Join(cell, j + 1 < levels ? cell + 1 : null, floor / up);
                system.Join(cell, i + 1 < rings ? cell + levels : null, walled ? 0 : wall / outwards);
                foreach (var s in sources.Where(s => z[j] == s.HeightUm && radii[i] > s.InnerUm && radii[i] < s.OuterUm))
                {
                    millivolts[cell] += s.CurrentUa * floor / (Math.PI * (s.OuterUm * s.OuterUm - s.InnerUm * s.InnerUm));
                }
            }
        }

        system.Solve(millivolts);
    }

    public double Millivolts(double offAxisUm, double heightUm)
    {
        var ((i, outwards), (j, up)) = (Locate(radii, offAxisUm), Locate(heights, heightUm));
        foreach (var s in raised)
        {
            // Just above a raised electrode, the cell below is inside its wall.
            if (heightUm >= s.HeightUm && heights[j] < s.HeightUm && offAxisUm >= s.InnerUm && offAxisUm < s.OuterUm)
            {
                (j, up) = (j + 1, (heightUm - heights[j + 1]) / (heights[j + 2] - heights[j + 1]));
            }
        }

        double Column(int ring) =>
            double.Lerp(millivolts[ring * heights.Length + j], millivolts[ring * heights.Length + j + 1], up);
        return double.Lerp(Column(i), Column(i + 1), Math.Max(0, outwards));
    }

    private static (int Index, double Share) Locate(double[] centres, double at)
    {
        int found = Array.BinarySearch(centres, at),
            i = Math.Clamp(found < 0 ? ~found - 1 : found, 0, centres.Length - 2);
        return (i, (at - centres[i]) / (centres[i + 1] - centres[i]));
    }

    private static double[] Centres(double[] edges) => [.. edges.Zip(edges.Skip(1), (a, b) => (a + b) / 2)];

    /// <summary>Fine at each sharp place and growing away from it. Every place named, sharp or mild, is an edge.</summary>
    private static double[] Edges(IEnumerable<double> sharp, double[] mild, double finest)
    {
        var edges = new List<double> { 0 };
        foreach (double stop in sharp.Concat(mild).Append(FarUm).Where(x => x > 0).Distinct().Order())
        {
            for (double at = edges[^1]; at < stop; edges.Add(at))
            {
                double step = Math.Min(
                    finest + Growth * sharp.Min(x => Math.Abs(x - at)),
                    mild.Select(x => x / 50 + Growth * Math.Abs(x - at)).DefaultIfEmpty(FarUm).Min()
                );
                at = at + 1.4 * step > stop ? stop : at + step;
            }
        }

        return [.. edges];
    }

    /// <summary>
    /// A network of conductances between nodes at most <paramref name="band"/> apart. MathNet has no banded solver.
    /// </summary>
    private sealed class BandMatrix(int size, int band)
    {
        private readonly double[] upper = new double[size * (band + 1)];

        /// <param name="later">Null for the ground.</param>
        public void Join(int node, int? later, double conductance)
        {
            Row(node)[0] += conductance;
            if (later is { } other)
            {
                Row(other)[0] += conductance;
                Row(node)[other - node] -= conductance;
            }
        }

        /// <summary>Currents in, potentials out. It can be called once.</summary>
        public void Solve(double[] values)
        {
            for (int i = 0; i < size; i++)
            {
                var pivot = Row(i);
                for (int d = 1; d <= band && i + d < size; d++)
                {
                    double factor = pivot[d] / pivot[0];
                    Span<double> from = pivot[d..],
                        to = Row(i + d)[..from.Length];
                    for (int e = 0; e < from.Length; e++)
                    {
                        to[e] -= factor * from[e];
                    }

                    values[i + d] -= factor * values[i];
                }
            }

            for (int i = size - 1; i >= 0; i--)
            {
                var row = Row(i);
                for (int d = 1; d <= band && i + d < size; d++)
                {
                    values[i] -= row[d] * values[i + d];
                }

                values[i] /= row[0];
            }
        }

        private Span<double> Row(int node) => upper.AsSpan(node * (band + 1), band + 1);
    }
}
