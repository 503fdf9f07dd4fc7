namespace RetinaHil.HilTests.Support;

internal static class Refused
{
    /// <summary>Asserts that a call throws an <see cref="ArgumentException"/> whose message holds the cause.</summary>
    public static void Naming(string cause, Func<object?> call) =>
        Assert.Contains(cause, Assert.ThrowsAny<ArgumentException>(call).Message, StringComparison.Ordinal);
}
