using System.Reflection;

namespace RetinaHil.Controller;

/// <summary>What is built into the executable.</summary>
internal static class Resource
{
    private static readonly Assembly Own = typeof(Resource).Assembly;

    /// <summary>The version, and the commit if it was built in a git checkout.</summary>
    public static string Version { get; } = Own.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static string Text(string name)
    {
        using var reader = new StreamReader(Own.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
