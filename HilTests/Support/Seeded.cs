using CsCheck;

namespace RetinaHil.HilTests.Support;

internal static class Seeded
{
    /// <summary>The same cases on every run. CsCheck's own Sample seeds only its first.</summary>
    public static IEnumerable<T> Cases<T>(this Gen<T> generator, int count, ulong seed = 2009)
    {
        var random = new PCG(1, seed);
        for (int i = 0; i < count; i++)
        {
            yield return generator.Generate(random, null, out _);
        }
    }

    /// <summary>Uniform in the logarithm.</summary>
    public static Gen<double> Log(double low, double high) =>
        Gen.Int[0, 1_000_000].Select(i => low * Math.Pow(high / low, i / 1e6));
}
