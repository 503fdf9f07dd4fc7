using MathNet.Numerics.Statistics;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>Where a chip lies in the projector's field.</summary>
/// <param name="AngleDeg">Anticlockwise.</param>
/// <param name="Scale">A length on the chip, as the projector measures it, over the true length.</param>
internal readonly record struct ChipPlace(double XUm, double YUm, double AngleDeg, double Scale = 1)
{
    public (double XUm, double YUm) InField((double XUm, double YUm) onChip)
    {
        var (sin, cos) = double.SinCosPi(AngleDeg / 180);
        return (XUm + Scale * (onChip.XUm * cos - onChip.YUm * sin), YUm + Scale * (onChip.XUm * sin + onChip.YUm * cos));
    }

    public (double XUm, double YUm) OnChip(Spot spot) =>
        new ChipPlace(0, 0, -AngleDeg, 1 / Scale).InField((spot.XUm - XUm, spot.YUm - YUm));
}

/// <summary>
/// Finds a chip from its current under small spots that are scattered over and around it. Electrodes and borders give less
/// current, which places the lattice. The spots that give none place the outline.
/// </summary>
internal sealed class ChipSurvey
{
    public const int Count = 320;

    /// <summary>How far the chip may be shifted, as a share of its radius.</summary>
    public const double MostShift = 0.3;

    /// <summary>The mirrors' pitch may be stated wrongly by this share.</summary>
    private const double MostScaleError = 0.03;

    /// <summary>By chance, the best of all the lattices that are tried reaches about 0.35.</summary>
    private const double LeastCorrelation = 0.6;

    /// <summary>The response is tabulated at this many places along each side of the lattice's cell.</summary>
    private const int Cells = 32;

    private readonly PixelArray array;
    private readonly HexLattice lattice;
    private readonly ScanSpot spot;
    private readonly HashSet<(int Q, int R)> sites;

    public ChipSurvey(PixelArray array, LightDevice device)
    {
        (this.array, lattice, sites) = (array, new(array.PitchUm), [.. array.Sites()]);
        spot = new(array, device, array.Circuit.ElectrodeDiameterUm);
        Spots =
        [
            .. Enumerable.Range(0, Count).Select(i => spot.At(Sunflower(i, (1 + MostShift) * array.RadiusUm))).OfType<Spot>(),
        ];
    }

    public ImmutableArray<Spot> Spots { get; }

    /// <summary>The lit share of all pixels together, for a spot at each place of the cell.</summary>
    private double[] Response => field ??= [.. Enumerable.Range(0, Cells * Cells).Select(ResponseAt)];

    /// <summary>
    /// Null if the currents do not show the chip. The angle is within 30°, since the lattice repeats beyond that.
    /// </summary>
    /// <param name="currents">For each of <see cref="Spots"/>, or null where it was not read.</param>
    public ChipPlace? Find(IEnumerable<double?> currents)
    {
        Probe[] read =
        [
            .. Spots.Zip(currents).Where(one => one.Second is not null).Select(one => new Probe(one.First, one.Second!.Value)),
        ];
        if (read.Length < Count / 3)
        {
            return null;
        }

        // Spots beside the chip give the stray light, and those wholly on photodiodes give the top.
        double low = read.Select(probe => probe.Level).Quantile(0.1),
            top = read.Select(probe => probe.Level).Quantile(0.93);
        Probe[] probes = [.. read.Select(probe => probe with { Level = (probe.Level - low) / (top - low) })],
            lit = [.. probes.Where(probe => probe.Level > 0.3)];
        if (!(top > low))
        {
            return null;
        }

        var middle = new ChipPlace(lit.Average(probe => probe.Spot.XUm), lit.Average(probe => probe.Spot.YUm), 0);
        Probe[] Inside(ChipPlace place) =>
            [
                .. probes.Where(probe =>
                    double.Hypot(probe.Spot.XUm - place.XUm, probe.Spot.YUm - place.YUm) < array.RadiusUm - array.PitchUm
                ),
            ];
        var place = FindLattice(middle, Inside(middle));

        // The outline decides which of the nearby sites is the chip's centre.
        var centres = array.Sites().Take(61).Select(site => place.InField(lattice.Centre(site)));
        place = centres
            .Select(centre => place with { XUm = centre.XUm, YUm = centre.YUm })
            .MinBy(one => OutlineMisfit(one, probes));
        var inner = Inside(place);
        place = Refine(place, inner);
        return Correlation(place, inner) >= LeastCorrelation && OutlineMisfit(place, probes) < lit.Length ? place : null;
    }

    /// <summary>Evenly spread over a disk, in no step with any lattice.</summary>
    private static (double XUm, double YUm) Sunflower(int index, double radiusUm)
    {
        var (sin, cos) = double.SinCosPi(index * (3 - Math.Sqrt(5)));
        double distanceUm = radiusUm * Math.Sqrt((index + 0.5) / Count);
        return (distanceUm * cos, distanceUm * sin);
    }

    private static IEnumerable<double> Steps(double reach, double step) =>
        Enumerable.Range(-(int)Math.Ceiling(reach / step), 2 * (int)Math.Ceiling(reach / step) + 1).Select(i => i * step);

    private static int CellOf(int q, int r) => (q & (Cells - 1)) * Cells + (r & (Cells - 1));

    private double ResponseAt(int cell)
    {
        var (x, y) = lattice.Centre((cell / Cells, cell % Cells));
        (int, int)[] corners = [(0, 0), (1, 0), (0, 1), (1, 1)];
        return corners.Select(lattice.Centre).Sum(corner => spot.Share(x / Cells - corner.XUm, y / Cells - corner.YUm));
    }

    /// <summary>In cells along the lattice's two axes.</summary>
    private (double Q, double R) Along(ChipPlace place, Probe probe)
    {
        var (x, y) = place.OnChip(probe.Spot);
        double rows = y / lattice.Centre((0, 1)).YUm;
        return (Cells * (x / array.PitchUm - rows / 2), Cells * rows);
    }

    private double Expected(ChipPlace place, Probe probe)
    {
        var (q, r) = Along(place, probe);
        var (i, k) = ((int)Math.Floor(q), (int)Math.Floor(r));
        double Row(int at) => double.Lerp(Response[CellOf(at, k)], Response[CellOf(at, k + 1)], r - k);
        return double.Lerp(Row(i), Row(i + 1), q - i);
    }

    private double Correlation(ChipPlace place, Probe[] probes) =>
        MathNet.Numerics.Statistics.Correlation.Pearson(
            probes.Select(probe => probe.Level),
            probes.Select(probe => Expected(place, probe))
        );

    /// <summary>Tries every angle, scale and shift, in steps that move no spot by more than a seventh of the pitch.</summary>
    private ChipPlace FindLattice(ChipPlace about, Probe[] probes)
    {
        const int Stride = 2;
        double step = array.PitchUm / 7 / array.RadiusUm,
            mean = probes.Select(probe => probe.Level).Mean();
        var (best, most, response) = (about, double.MinValue, Response);
        foreach (double angleDeg in Steps(30, double.RadiansToDegrees(step)))
        {
            foreach (double error in Steps(MostScaleError - step / 2, step))
            {
                var place = about with { AngleDeg = angleDeg, Scale = 1 + error };
                (int Q, int R, double Level)[] cells =
                [
                    .. from probe in probes
                    let along = Along(place, probe)
                    select ((int)Math.Round(along.Q), (int)Math.Round(along.R), probe.Level - mean),
                ];
                for (int shift = 0; shift < Cells * Cells / (Stride * Stride); shift++)
                {
                    var (q, r, match) = (shift / (Cells / Stride) * Stride, shift % (Cells / Stride) * Stride, 0.0);
                    foreach (var cell in cells)
                    {
                        match += cell.Level * response[CellOf(cell.Q - q, cell.R - r)];
                    }

                    if (match > most)
                    {
                        var (x, y) = lattice.Centre((q, r));
                        var centre = place.InField((x / Cells, y / Cells));
                        (best, most) = (place with { XUm = centre.XUm, YUm = centre.YUm }, match);
                    }
                }
            }
        }

        return best with { AngleDeg = Math.IEEERemainder(best.AngleDeg, 60) };
    }

    /// <summary>Pixels may be dead, so current where there is no chip counts for more than none where there is.</summary>
    private double OutlineMisfit(ChipPlace place, Probe[] probes) =>
        probes.Sum(probe =>
        {
            var (x, y) = place.OnChip(probe.Spot);
            double level = Math.Clamp(probe.Level, 0, 1);
            return sites.Contains(lattice.Nearest(x, y)) ? Math.Max(0, 0.5 - level) : 4 * Math.Max(0, level - 0.3);
        });

    /// <summary>Moves one coordinate at a time while that helps, in smaller and smaller steps.</summary>
    private ChipPlace Refine(ChipPlace place, Probe[] probes)
    {
        double best = Correlation(place, probes);
        for (double stepUm = array.PitchUm / 16; stepUm > array.PitchUm / 500;)
        {
            ChipPlace[] Moves(double um) =>
                [
                    place with
                    {
                        XUm = place.XUm + um,
                    },
                    place with
                    {
                        YUm = place.YUm + um,
                    },
                    place with
                    {
                        AngleDeg = place.AngleDeg + double.RadiansToDegrees(um / array.RadiusUm),
                    },
                    place with
                    {
                        Scale = place.Scale + um / array.RadiusUm,
                    },
                ];
            var (moved, match) = Moves(stepUm)
                .Concat(Moves(-stepUm))
                .Select(one => (one, Correlation(one, probes)))
                .MaxBy(one => one.Item2);
            (place, best, stepUm) = match > best ? (moved, match, stepUm) : (place, best, stepUm / 2);
        }

        return place;
    }

    private readonly record struct Probe(Spot Spot, double Level);
}
