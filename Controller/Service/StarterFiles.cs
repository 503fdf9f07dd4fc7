using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service;

/// <summary>The examples and schemas that are built into the executable, for <c>init</c> and the console's editor.</summary>
internal static class StarterFiles
{
    private const string Prefix = "starter/";

    /// <summary>By each file's path in a new folder, the name of its resource.</summary>
    public static ImmutableSortedDictionary<string, string> All { get; } =
        typeof(StarterFiles)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .ToImmutableSortedDictionary(name => name[Prefix.Length..].Replace('\\', '/'), name => name, StringComparer.Ordinal);

    public static byte[] Read(string resource) => Resource.Bytes(resource, typeof(StarterFiles).Assembly);
}
