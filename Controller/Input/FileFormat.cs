namespace RetinaHil.Controller.Input;

/// <summary>What protocol and bench files have in common.</summary>
internal static class FileFormat
{
    public const int Current = 1;

    /// <summary>
    /// The top mapping of a file. Its version is checked first, since a later one may have keys that are unknown here.
    /// </summary>
    public static Mapping Open(TextFile file, params string[] keys)
    {
        var root = YamlLoader.Load(file);
        if ((root as Mapping)?["format"] is { } format && format.Count(1, int.MaxValue) > Current)
        {
            throw format.Error($"this file is in format {format.Text()}, and this version of retinahil reads up to {Current}");
        }

        return root.Keys([.. keys, "name", "description", "format"]);
    }

    public static string NameOf(Mapping root, TextFile file) =>
        root["name"]?.Text() ?? Path.GetFileNameWithoutExtension(file.Path);
}
