using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace RetinaHil.Models.Light;

/// <summary>
/// Turns patterns into planes of mirrors for one grid, and keeps them, since a sweep shows the same ones again.
/// </summary>
internal sealed class Rasterizer(MirrorGrid grid)
{
    public const int MaxMegabytes = 512;

    private readonly Dictionary<(Pattern, int Frame, int Top), MirrorPlane[]> drawn = [];
    private readonly Dictionary<(int, double), MirrorPlane[]> groups = [];
    private readonly Dictionary<(MirrorPlane, MirrorPlane), MirrorPlane> parts = [];
    private readonly int stride = 64 * MirrorPlane.WordsPerRow(grid.Columns);
    private byte[]? levels;
    private long bytes;

    /// <summary>Plane i has the mirrors whose level is above i. The top is 127 at most.</summary>
    public MirrorPlane[] Planes(Pattern pattern, int frame, int top)
    {
        if (drawn.TryGetValue((pattern, frame, top), out var known))
        {
            return known;
        }

        Array.Clear(levels ??= new byte[stride * grid.Rows]);
        pattern.Draw(grid, frame, top, levels, stride);
        return drawn[(pattern, frame, top)] = [
            .. Thresholds(levels, top).Select(bands => Keep(new(grid.Columns, grid.Rows, bands))),
        ];
    }

    /// <summary>The part of a plane that lies over one group's hexagons.</summary>
    public MirrorPlane Part(MirrorPlane plane, LightPulses pulses, int group)
    {
        var (count, lattice) = (pulses.Groups, new HexLattice(pulses.GroupPitchUm));
        if (!groups.TryGetValue((count, lattice.PitchUm), out var masks))
        {
            MirrorPlane Mask(int g) =>
                MirrorPlane.Of(grid.Columns, grid.Rows, (c, r) =>
                    HexLattice.GroupOf(lattice.Nearest(grid.XUm(c), grid.YUm(r)), count) == g
                );
            masks = groups[(count, lattice.PitchUm)] = [.. Enumerable.Range(0, count).Select(Mask).Select(Keep)];
        }

        return parts.GetValueOrDefault((plane, masks[group])) ?? (parts[(plane, masks[group])] = Keep(plane.And(masks[group])));
    }

    /// <summary>For a stream of pictures that never come again.</summary>
    public void Forget()
    {
        drawn.Clear();
        parts.Clear();
        bytes = 0;
    }

    private MirrorPlane Keep(MirrorPlane plane) =>
        (bytes += (long)stride / 8 * grid.Rows) <= (long)MaxMegabytes << 20
            ? plane
            : throw new LightException(
                LightPart.Pattern,
                Invariant(
                    $"the protocol's patterns come to more than {MaxMegabytes} MB of mirrors by here; use fewer frames or steps"
                )
            );

    /// <summary>Each plane's bands. A row is done at a time, so that it stays in the cache for all planes.</summary>
    private ArraySegment<ulong>[][] Thresholds(byte[] mirrors, int top)
    {
        int perRow = stride / 64;
        int[] bandWords = [.. Enumerable.Range(0, grid.Rows).Chunk(MirrorPlane.BandRows).Select(rows => rows.Length * perRow)];
        ArraySegment<ulong>[][] planes =
        [
            .. Enumerable
                .Range(0, top)
                .Select(_ => Array.ConvertAll(bandWords, words => new ArraySegment<ulong>(new ulong[words]))),
        ];
        for (int y = 0; y < grid.Rows; y++)
        {
            var row = mirrors.AsSpan(y * stride, stride);
            int lit = row.IndexOfAnyExcept((byte)0);
            if (lit < 0)
            {
                continue;
            }

            int first = lit / 64,
                count = row.LastIndexOfAnyExcept((byte)0) / 64 - first + 1;
            var greys = MemoryMarshal.Cast<byte, Vector512<sbyte>>(row.Slice(64 * first, 64 * count));
            for (int level = 0; level < top; level++)
            {
                var floor = Vector512.Create((sbyte)level);
                var words = planes[level][y / MirrorPlane.BandRows].AsSpan(y % MirrorPlane.BandRows * perRow + first, count);
                for (int word = 0; word < words.Length; word++)
                {
                    words[word] = Vector512.GreaterThan(greys[word], floor).ExtractMostSignificantBits();
                }
            }
        }

        return planes;
    }
}
