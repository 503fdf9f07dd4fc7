using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// From light to pixel currents, to the field of them all, to the release of one of Werginz's bipolar cells over each pixel.
/// Pixels start discharged and cells at rest. The start of the program is followed, and one frame of it is mapped.
/// </summary>
internal sealed class ChipResponse
{
    public const double MostMs = 2000,
        BinMs = CellRelease.BinMs;

    private const int MostFlashes = 400;

    /// <summary>How long the cells are followed in short steps after the light comes on, if it stays on.</summary>
    private const double OnsetMs = 20;

    /// <param name="toCells">From <see cref="ToCells"/>.</param>
    public ChipResponse(Chip chip, CellFields toCells, LightProgram program, WorkMonitor monitor)
    {
        int count = chip.Array.Count;
        long periods = Math.Clamp(
            (long)Math.Min(Math.Ceiling(MostMs * 1e3 / program.PeriodUs), MostFlashes / program.Groups),
            1,
            program.Periods
        );
        FollowedMs = periods * program.PeriodUs / 1e3;
        int brightest = LightImage.BrightestFrame(program);
        Frame = program.FirstShowing(brightest).First < periods ? brightest : 0;
        var (firstMapped, periodsMapped) = program.FirstShowing(Frame);
        long afterMapped = Math.Min(periods, firstMapped + periodsMapped);

        var (volts, charges) = (new double[count], new List<double>());
        var (pieces, changes) = (new List<(double, float[])>(), new List<(double, double)>());
        CurrentsUa = new float[count];
        for (long flash = 0; flash < periods * program.Groups; flash++)
        {
            monitor.Cancel.ThrowIfCancellationRequested();
            float[] means = chip.Show(program, flash, volts, (endMs, currents) => pieces.Add((endMs, WithoutTraces(currents))));
            changes.AddRange(Changes(program.FlashAt(flash), program.OnsetUs(flash) / 1e3));
            charges.Add(means.Max() * program.FlashAt(flash).OnUs / 1e3);
            if (flash / program.Groups == firstMapped)
            {
                CurrentsUa = [.. CurrentsUa.Zip(means, Math.Max)];
            }
        }

        ChargesNc = [.. charges];
        FollowedMs = Math.Min(FollowedMs, MostMs);
        bool endsHere = periods == program.Periods && afterMapped == periods;
        double fromMs = firstMapped * program.PeriodUs / 1e3,
            toMs = endsHere ? double.MaxValue : afterMapped * program.PeriodUs / 1e3;
        double totalMs = FollowedMs + (periods == program.Periods && FollowedMs < MostMs ? CellFields.Cell.WindowMs : 0);
        double[][] cells = new CellRelease(toCells, pieces, changes, program.LongestOnUs / 1e3, totalMs).Run(monitor);
        Vesicles = [.. cells.Select(bins => (float)bins.Where((_, i) => (i + 1) * BinMs > fromMs && i * BinMs < toMs).Sum())];
        ReleasePerMs = [.. cells[0].Select((_, bin) => (float)(cells.Average(bins => bins[bin]) / BinMs))];
    }

    public int Frame { get; }

    public double FollowedMs { get; }

    /// <summary>Each pixel's mean over the mapped frame's first pulse.</summary>
    public float[] CurrentsUa { get; }

    /// <summary>The most that any pixel gave in each flash.</summary>
    public double[] ChargesNc { get; }

    /// <summary>Of each pixel's cell, while the mapped frame is first shown.</summary>
    public float[] Vesicles { get; }

    /// <summary>The mean of all cells, as a ganglion cell would pool them, in bins of <see cref="BinMs"/>.</summary>
    public float[] ReleasePerMs { get; }

    public static CellFields ToCells(ArrayField field) => new(field);

    /// <summary>The start of a flash, for as long as the cells take to follow it, and the end of each of its slices.</summary>
    private static IEnumerable<(double FromMs, double ToMs)> Changes(Flash flash, double onsetMs)
    {
        double followedMs = onsetMs + Math.Min(OnsetMs, flash.OnUs / 1e3),
            endMs = onsetMs;
        if (flash.OnUs > 0)
        {
            yield return (onsetMs, followedMs);
        }

        foreach (var slice in flash.Slices)
        {
            endMs += slice.OnUs / 1e3;
            if (endMs > followedMs)
            {
                yield return (endMs, endMs);
            }
        }
    }

    /// <summary>Smaller currents add nothing, and subnormal products are slow.</summary>
    private static float[] WithoutTraces(float[] currentsUa) => Array.ConvertAll(currentsUa, ua => Math.Abs(ua) > 1e-9f ? ua : 0);
}
