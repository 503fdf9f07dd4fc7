using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using RetinaHil.Models.Cells.Membranes;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>
/// A gate's steady value, and the share of the way to it that one step covers, against voltage. A row holds both with their
/// slopes, so each lane needs one load, and a transpose takes the place of a gather, which NEON lacks.
/// </summary>
internal sealed class RateTable
{
    private const float LowestMv = -1024,
        RowsPerMv = 4;

    private const int Rows = 8192,
        RowBytesLog2 = 4;

    /// <summary>A gate's fourth power must stay a normal float, because subnormal ones are a hundred times slower.</summary>
    private const double LeastSteady = 1e-7;

    private static readonly ConcurrentDictionary<(Gate, double), RateTable> Made = [];

    /// <summary>Aligned, so that no row straddles two cache lines.</summary>
    private readonly LaneMemory memory = new(Rows * 4 / Vector<float>.Count);

    public ref Vector128<float> First => ref memory.First<Vector128<float>>();

    public static RateTable Of(Gate gate, double stepMs) => Made.GetOrAdd((gate, stepMs), _ => Make(gate, stepMs));

    /// <summary>
    /// Each lane's row, as a byte offset that is inside the table for any voltage, and its place within the row.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Locate(Vector<float> millivolts, out Vector<int> offsets, out Vector<float> fraction)
    {
        const int ZeroRow = (int)(-LowestMv * RowsPerMv);
        var place = Vector.ClampNative(
            millivolts * RowsPerMv,
            new Vector<float>(-ZeroRow),
            new Vector<float>(Rows - 1 - ZeroRow)
        );
        var floor = Vector.Floor(place);
        fraction = place - floor;
        offsets = ((Vector.ConvertToInt32Native(floor) + new Vector<int>(ZeroRow)) & new Vector<int>(Rows - 1)) << RowBytesLog2;
    }

    /// <summary>The gate one step later.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Advance(ref Vector128<float> table, ref Node node, Vector<float> gate)
    {
        ref uint offsets = ref Unsafe.As<Vector<int>, uint>(ref node.RowOffsets);
        if (Vector<float>.Count == 8 && Avx.IsSupported)
        {
            Vector256<float> r0 = Vector256.Create(Row(ref table, ref offsets, 0), Row(ref table, ref offsets, 4)),
                r1 = Vector256.Create(Row(ref table, ref offsets, 1), Row(ref table, ref offsets, 5)),
                r2 = Vector256.Create(Row(ref table, ref offsets, 2), Row(ref table, ref offsets, 6)),
                r3 = Vector256.Create(Row(ref table, ref offsets, 3), Row(ref table, ref offsets, 7));
            const byte Evens = 0b10_00_10_00,
                Odds = 0b11_01_11_01;
            Vector256<float> values01 = Avx.Shuffle(r0, r1, Evens),
                values23 = Avx.Shuffle(r2, r3, Evens),
                slopes01 = Avx.Shuffle(r0, r1, Odds),
                slopes23 = Avx.Shuffle(r2, r3, Odds);
            var steady = Vector.MultiplyAddEstimate(
                Avx.Shuffle(slopes01, slopes23, Evens).AsVector(),
                node.RowFraction,
                Avx.Shuffle(values01, values23, Evens).AsVector()
            );
            var share = Vector.MultiplyAddEstimate(
                Avx.Shuffle(slopes01, slopes23, Odds).AsVector(),
                node.RowFraction,
                Avx.Shuffle(values01, values23, Odds).AsVector()
            );
            return Vector.MultiplyAddEstimate(steady - gate, share, gate);
        }

        return AdvanceInFours(ref table, ref node, gate);
    }

    /// <summary>The same arithmetic in portable 128-bit vectors, which is all that NEON has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> AdvanceInFours(ref Vector128<float> table, ref Node node, Vector<float> gate)
    {
        for (int four = 0; four < Vector<float>.Count / 4; four++)
        {
            ref uint offsets = ref Unsafe.Add(ref Unsafe.As<Vector<int>, uint>(ref node.RowOffsets), 4 * four);
            var fraction = Unsafe.Add(ref Unsafe.As<Vector<float>, Vector128<float>>(ref node.RowFraction), four);
            var (values01, slopes01) = Unzip(Row(ref table, ref offsets, 0), Row(ref table, ref offsets, 1));
            var (values23, slopes23) = Unzip(Row(ref table, ref offsets, 2), Row(ref table, ref offsets, 3));
            var (steady, share) = Unzip(values01, values23);
            var (steadySlope, shareSlope) = Unzip(slopes01, slopes23);
            ref var part = ref Unsafe.Add(ref Unsafe.As<Vector<float>, Vector128<float>>(ref gate), four);
            part = Vector128.MultiplyAddEstimate(
                Vector128.MultiplyAddEstimate(steadySlope, fraction, steady) - part,
                Vector128.MultiplyAddEstimate(shareSlope, fraction, share),
                part
            );
        }

        return gate;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector128<float> Evens, Vector128<float> Odds) Unzip(Vector128<float> a, Vector128<float> b) =>
        (
            Vector128.Narrow(a.AsUInt64(), b.AsUInt64()).AsSingle(),
            Vector128.Narrow(a.AsUInt64() >> 32, b.AsUInt64() >> 32).AsSingle()
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Row(ref Vector128<float> table, ref uint offsets, int lane) =>
        Unsafe.AddByteOffset(ref table, Unsafe.Add(ref offsets, lane));

    private static RateTable Make(Gate gate, double stepMs)
    {
        (double Steady, double Share) At(int row)
        {
            var (steady, tauMs) = gate.At(LowestMv + row / RowsPerMv);
            double share = 1 - Math.Exp(-stepMs / tauMs);
            return double.IsFinite(steady + share)
                ? (Math.Max(steady, LeastSteady), share)
                : throw new CellException(Invariant($"a gate has no finite rate at {LowestMv + row / RowsPerMv} mV"));
        }

        var table = new RateTable();
        var here = At(0);
        for (int row = 0; row < Rows; row++)
        {
            var next = At(row + 1);
            Unsafe.Add(ref table.First, row) = Vector128.Create(
                (float)here.Steady,
                (float)(next.Steady - here.Steady),
                (float)here.Share,
                (float)(next.Share - here.Share)
            );
            here = next;
        }

        return table;
    }
}
