using System.Numerics;
using System.Runtime.InteropServices;

namespace RetinaHil.Models.Fields;

internal static class Floats
{
    /// <summary>Adds <paramref name="factor"/> times the values to the start of the sums.</summary>
    public static void AddScaled(ReadOnlySpan<float> values, float factor, Span<float> sums)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(values);
        var to = MemoryMarshal.Cast<float, Vector<float>>(sums)[..from.Length];
        for (int i = 0; i < from.Length; i++)
        {
            to[i] += from[i] * factor;
        }

        for (int i = from.Length * Vector<float>.Count; i < values.Length; i++)
        {
            sums[i] += values[i] * factor;
        }
    }
}
