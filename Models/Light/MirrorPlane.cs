using System.Numerics;

namespace RetinaHil.Models.Light;

/// <summary>The mirrors as they fall on the sample: centred on the origin, x to the right, y up, and row 0 at the top.</summary>
/// <param name="Columns">The number of mirrors along x.</param>
/// <param name="Rows">The number of mirrors along y.</param>
/// <param name="PitchUm">The distance between two mirrors' centres, on the sample.</param>
public readonly record struct MirrorGrid(int Columns, int Rows, double PitchUm)
{
    /// <summary>The x coordinate of the middle of a column.</summary>
    public double XUm(double column) => (column + 0.5 - Columns / 2.0) * PitchUm;

    /// <summary>The y coordinate of the middle of a row.</summary>
    public double YUm(double row) => (Rows / 2.0 - row - 0.5) * PitchUm;

    /// <summary>The column at an x coordinate. It is a whole number at a mirror's centre, and may lie outside the grid.</summary>
    public double Column(double xUm) => xUm / PitchUm + Columns / 2.0 - 0.5;

    /// <summary>The row at a y coordinate. It is a whole number at a mirror's centre, and may lie outside the grid.</summary>
    public double Row(double yUm) => Rows / 2.0 - 0.5 - yUm / PitchUm;
}

/// <summary>A rectangle of mirrors, with all four sides included.</summary>
/// <param name="Left">The first column.</param>
/// <param name="Top">The first row.</param>
/// <param name="Right">The last column.</param>
/// <param name="Bottom">The last row.</param>
public readonly record struct MirrorBox(int Left, int Top, int Right, int Bottom)
{
    /// <summary>The rectangle that holds no mirror.</summary>
    public static MirrorBox None { get; } = new(int.MaxValue, int.MaxValue, -1, -1);

    /// <summary>The number of columns. It is 0 for <see cref="None"/>.</summary>
    public int Width => Right < 0 ? 0 : Right - Left + 1;

    /// <summary>The number of rows. It is 0 for <see cref="None"/>.</summary>
    public int Height => Bottom < 0 ? 0 : Bottom - Top + 1;

    /// <summary>The smallest rectangle that holds both.</summary>
    public MirrorBox With(MirrorBox other) =>
        new(Math.Min(Left, other.Left), Math.Min(Top, other.Top), Math.Max(Right, other.Right), Math.Max(Bottom, other.Bottom));
}

/// <summary>Which mirrors are on, one bit each. Immutable, and equal to any plane with the same mirrors on.</summary>
public sealed class MirrorPlane : IEquatable<MirrorPlane>
{
    /// <summary>
    /// Rows are kept in bands of so many until <see cref="Words"/> is asked for. A whole 1080p plane is a large object to .NET,
    /// and allocating those costs more than drawing a picture.
    /// </summary>
    internal const int BandRows = 64;

    private ArraySegment<ulong>[] bands;
    private ulong[]? joined;

    /// <param name="words">Taken over, not copied. Bits beyond the last column must be clear.</param>
    internal MirrorPlane(int columns, int rows, ulong[] words)
        : this(columns, rows, BandsOf(words, WordsPerRow(columns))) => joined = words;

    /// <param name="bands">Likewise. The last holds the rows that are left.</param>
    internal MirrorPlane(int columns, int rows, ArraySegment<ulong>[] bands)
    {
        (Columns, Rows, this.bands) = (columns, rows, bands);
        var (box, lit) = (MirrorBox.None, 0L);
        for (int row = 0; row < rows; row++)
        {
            var line = Row(row);
            int first = line.IndexOfAnyExcept(0UL);
            if (first >= 0)
            {
                int last = line.LastIndexOfAnyExcept(0UL);
                int left = 64 * first + BitOperations.TrailingZeroCount(line[first]);
                box = box.With(new(left, row, 64 * last + BitOperations.Log2(line[last]), row));
                foreach (ulong word in line[first..(last + 1)])
                {
                    lit += BitOperations.PopCount(word);
                }
            }
        }

        Lit = lit;
        Box = box;
    }

    /// <summary>The number of mirrors in a row.</summary>
    public int Columns { get; }

    /// <summary>The number of rows, counted from the top.</summary>
    public int Rows { get; }

    /// <summary>How many mirrors are on.</summary>
    public long Lit { get; }

    /// <summary>The smallest rectangle that holds the mirrors that are on.</summary>
    public MirrorBox Box { get; }

    /// <summary>The mirrors as bits: row after row, each in whole words, with the lowest bit on the left.</summary>
    public ReadOnlySpan<ulong> Words => joined ?? Join();

    /// <summary>True if that mirror is on. Both numbers count from 0, and must lie inside the plane.</summary>
    public bool this[int column, int row] => (Row(row)[column / 64] >> column & 1) != 0;

    /// <summary>How many of <see cref="Words"/> one row takes.</summary>
    public static int WordsPerRow(int columns) => (columns + 63) / 64;

    /// <summary>Makes a plane by asking, for each column and row, whether its mirror is on.</summary>
    public static MirrorPlane Of(int columns, int rows, Func<int, int, bool> isOn)
    {
        int stride = WordsPerRow(columns);
        var words = new ulong[stride * rows];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                words[row * stride + column / 64] |= isOn(column, row) ? 1UL << column : 0;
            }
        }

        return new(columns, rows, words);
    }

    /// <inheritdoc/>
    public bool Equals(MirrorPlane? other) =>
        ReferenceEquals(this, other)
        || (other is not null && (Columns, Lit) == (other.Columns, other.Lit) && Words.SequenceEqual(other.Words));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as MirrorPlane);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Lit, Box);

    internal MirrorPlane And(MirrorPlane other)
    {
        var both = new ulong[Rows * WordsPerRow(Columns)];
        CopyTo(both);
        var mask = other.Words;
        for (int i = 0; i < both.Length; i++)
        {
            both[i] &= mask[i];
        }

        return new(Columns, Rows, both);
    }

    /// <summary>Writes <see cref="Words"/> into a caller's buffer.</summary>
    internal void CopyTo(Span<ulong> words)
    {
        foreach (var band in bands)
        {
            band.AsSpan().CopyTo(words);
            words = words[band.Count..];
        }
    }

    private static ArraySegment<ulong>[] BandsOf(ulong[] words, int stride) =>
        [
            .. from band in Enumerable.Range(0, (words.Length / stride + BandRows - 1) / BandRows)
            let start = band * BandRows * stride
            select new ArraySegment<ulong>(words, start, Math.Min(BandRows * stride, words.Length - start)),
        ];

    private ReadOnlySpan<ulong> Row(int row) =>
        bands[row / BandRows].AsSpan(row % BandRows * WordsPerRow(Columns), WordsPerRow(Columns));

    /// <summary>
    /// The bands then point into the one array, so that nothing is held twice. Threads that race get equal arrays.
    /// </summary>
    private ulong[] Join()
    {
        var words = new ulong[Rows * WordsPerRow(Columns)];
        CopyTo(words);
        bands = BandsOf(words, WordsPerRow(Columns));
        return joined = words;
    }
}
