using System.Reflection;

namespace RetinaHil.Controller.Input;

/// <summary>Files that are built into an assembly: this library, unless another is named.</summary>
internal static class Resource
{
    private static readonly Assembly Own = typeof(Resource).Assembly;

    /// <summary>The version, and the commit if it was built in a git checkout.</summary>
    public static string Version { get; } = Own.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static byte[] Bytes(string name, Assembly? owner = null)
    {
        using var stream = (owner ?? Own).GetManifestResourceStream(name)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public static string Text(string name, Assembly? owner = null)
    {
        using var reader = new StreamReader((owner ?? Own).GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
