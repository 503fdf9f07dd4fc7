using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Library;

/// <summary>The text of a protocol or a bench, however a program gives it. A run's record keeps that text.</summary>
internal static class Document
{
    private static readonly JsonSerializerOptions AsYaml = new(Json.Indented)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>By its full path, since the program may change its folder before the files that this names are read.</summary>
    public static TextFile Load(string path) =>
        TextFile.Read(path, YamlLoader.MaxMegabytes) with { Path = Path.GetFullPath(path) };

    /// <param name="name">What errors call it.</param>
    public static TextFile Parse(string name, string yaml) => TextFile.Decode(name, Encoding.UTF8.GetBytes(yaml));

    /// <summary>As JSON, which is YAML too.</summary>
    public static TextFile Build(string name, object keys) => Parse(name, JsonSerializer.Serialize(keys, AsYaml));
}
