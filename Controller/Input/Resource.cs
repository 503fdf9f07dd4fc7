using System.Reflection;

namespace RetinaHil.Controller.Input;

/// <summary>What is built into the executable.</summary>
internal static class Resource
{
    private static readonly Assembly Own = typeof(Resource).Assembly;

    /// <summary>The version, and the commit if it was built in a git checkout.</summary>
    public static string Version { get; } = Own.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>What <c>init</c> writes: by each file's path in the new folder, its name here.</summary>
    public static ImmutableSortedDictionary<string, string> Starter { get; } =
        Own.GetManifestResourceNames()
            .Where(name => name.StartsWith("starter/", StringComparison.Ordinal))
            .ToImmutableSortedDictionary(
                name => name["starter/".Length..].Replace('\\', '/'),
                name => name,
                StringComparer.Ordinal
            );

    public static byte[] Bytes(string name)
    {
        using var stream = Own.GetManifestResourceStream(name)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public static string Text(string name)
    {
        using var reader = new StreamReader(Own.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
