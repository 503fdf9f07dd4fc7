using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>
/// All the state of a solver, in one block aligned to cache lines, so that a lane is saved or restored in one loop.
/// </summary>
internal sealed class LaneMemory
{
    private const int CacheLine = 64;

    private readonly int[] words;
    private readonly int start,
        vectors;

    public LaneMemory(int vectors)
    {
        this.vectors = vectors;
        words = GC.AllocateArray<int>(vectors * Vector<int>.Count + CacheLine / sizeof(int), pinned: true);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(words, 0) & (CacheLine - 1)) / sizeof(int);
    }

    public static int VectorsIn<T>(int count) => count * (Unsafe.SizeOf<T>() / Vector<byte>.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Section<T>(int firstVector, int count)
        where T : struct =>
        MemoryMarshal.Cast<int, T>(
            words.AsSpan(start + firstVector * Vector<int>.Count, VectorsIn<T>(count) * Vector<int>.Count)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref T First<T>() => ref Unsafe.As<int, T>(ref words[start]);

    public int[] Save(int lane) => [.. Enumerable.Range(0, vectors).Select(i => words[start + i * Vector<int>.Count + lane])];

    /// <summary>Whether every <paramref name="stride"/>th value of a stretch is within a tolerance of a saved lane's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsNear(int lane, int[] saved, Range stretch, int stride, float tolerance)
    {
        var (first, count) = stretch.GetOffsetAndLength(vectors);
        for (int i = first; i < first + count; i += stride)
        {
            float apart =
                BitConverter.Int32BitsToSingle(words[start + i * Vector<int>.Count + lane])
                - BitConverter.Int32BitsToSingle(saved[i]);
            if (!(Math.Abs(apart) <= tolerance))
            {
                return false;
            }
        }

        return true;
    }

    public void CopyFrom(LaneMemory other) => other.Section<Vector<int>>(0, vectors).CopyTo(Section<Vector<int>>(0, vectors));

    public void Restore(int lane, int[] saved)
    {
        for (int i = 0; i < vectors; i++)
        {
            words[start + i * Vector<int>.Count + lane] = saved[i];
        }
    }
}
