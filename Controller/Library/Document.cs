using System.Text;
using RetinaHil.Controller.Input;
using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace RetinaHil.Controller.Library;

/// <summary>The text of a protocol or a bench, however a program gives it. A run's record keeps that text.</summary>
internal static class Document
{
    /// <summary>By its full path, since the program may change its folder before the files that this names are read.</summary>
    public static TextFile Load(string path) =>
        TextFile.Read(path, YamlLoader.MaxMegabytes) with { Path = Path.GetFullPath(path) };

    /// <param name="name">What errors call it.</param>
    public static TextFile Parse(string name, string yaml) => TextFile.Decode(name, Encoding.UTF8.GetBytes(yaml));

    /// <summary>
    /// Every public property and field of each object's real type is written, so that no limit is left out unseen.
    /// </summary>
    public static TextFile Build(string name, object keys) =>
        Parse(
            name,
            new SerializerBuilder()
                .WithNamingConvention(UnderscoredNamingConvention.Instance)
                .WithEnumNamingConvention(HyphenatedNamingConvention.Instance)
                .ConfigureDefaultValuesHandling(DefaultValuesHandling.OmitNull)
                .WithQuotingNecessaryStrings()
                .DisableAliases()
                .Build()
                .Serialize(keys)
        );
}
