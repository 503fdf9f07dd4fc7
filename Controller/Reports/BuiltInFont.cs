using System.Reflection;
using RetinaHil.Controller.Input;
using ScottPlot;
using SkiaSharp;

namespace RetinaHil.Controller.Reports;

/// <summary>
/// The Inter font, for a machine with none of the usual fonts, where Skia would leave every label out of a plot. It is read
/// from the resources of the Avalonia.Fonts.Inter assembly, none of whose code runs. The packages that we found with a plain
/// font file have it as WOFF2, which Skia cannot read, or under a licence that does not suit an MIT library.
/// </summary>
internal sealed class BuiltInFont : IFontResolver
{
    private const string Name = "Inter";

    private static readonly Lazy<byte[]> Regular = new(() => Extract("/Assets/Inter-Regular.ttf"));

    /// <returns>The font's name.</returns>
    public static string Install()
    {
        Fonts.FontResolvers.Insert(0, new BuiltInFont());
        return Fonts.Default = Name;
    }

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) =>
        fontName == Name ? SKTypeface.FromData(SKData.CreateCopy(Regular.Value)) : null;

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing width) =>
        CreateTypeface(fontName, false, false);

    /// <summary>
    /// The resource is an index's length, then the index (a version, a count, and each path, offset and size), then the
    /// files.
    /// </summary>
    private static byte[] Extract(string path)
    {
        using var reader = new BinaryReader(
            Assembly.Load(Resource.Bytes("inter.dll")).GetManifestResourceStream("!AvaloniaResources")!
        );
        int files = sizeof(int) + reader.ReadInt32();
        reader.ReadInt32();
        var entry = Enumerable
            .Range(0, reader.ReadInt32())
            .Select(_ => (Path: reader.ReadString(), Offset: reader.ReadInt32(), Size: reader.ReadInt32()))
            .First(one => one.Path == path);
        reader.BaseStream.Position = files + entry.Offset;
        return reader.ReadBytes(entry.Size);
    }
}
