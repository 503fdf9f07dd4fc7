using System.Security.Cryptography;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using SkiaSharp;

namespace RetinaHil.Controller.Steps.Light;

/// <param name="IsLinear">Whether the numbers are light itself, and not sRGB as a screen takes them.</param>
/// <param name="Behind">The light where the image is transparent, from 0 to 1.</param>
internal readonly record struct ImageOptions(bool IsLinear, float Behind);

/// <summary>
/// The images of one protocol, each read once, as a viewer shows it: upright, colour-managed, and over a background.
/// </summary>
internal sealed partial class ImageFiles(string folder)
{
    public const int MaxMegabytes = 64,
        MaxMegapixels = 64,
        MaxMegapixelsInAll = 200,
        MaxFiles = 2000;

    private readonly Dictionary<(string, ImageOptions), (Picture, ImageRecord)> pictures = [];
    private readonly Dictionary<(string, ImageOptions), (ImmutableArray<Picture>, ImmutableArray<ImageRecord>)> sequences = [];
    private long pixels;

    /// <param name="names">One name or a list. A name with * stands for all that match, in the order of their numbers.</param>
    public (ImmutableArray<Picture> Pictures, ImmutableArray<ImageRecord> Files) Read(Node names, ImageOptions options)
    {
        var key = (string.Join('\n', names.Items().Select(name => name.Text())), options);
        if (!sequences.TryGetValue(key, out var sequence))
        {
            var paths = names
                .Items()
                .SelectMany(name => Match(name).Select(path => (Name: name, Path: path)))
                .Take(MaxFiles + 1)
                .ToArray();
            var read = (paths.Length <= MaxFiles ? paths : throw names.Error($"a sequence may have {MaxFiles} images at most"))
                .Select(file =>
                    pictures.TryGetValue((file.Path, options), out var known)
                        ? known
                        : pictures[(file.Path, options)] = Load(file.Name, file.Path, options)
                )
                .ToArray();
            sequence = sequences[key] = ([.. read.Select(image => image.Item1)], [.. read.Select(image => image.Item2)]);
        }

        return sequence;
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    private static float Linear(float encoded) =>
        encoded <= 0.04045f ? encoded / 12.92f : MathF.Pow((encoded + 0.055f) / 1.055f, 2.4f);

    private static Picture Upright(SKBitmap bitmap, SKEncodedOrigin origin, ImageOptions options)
    {
        var (width, height) = (bitmap.Width, bitmap.Height);
        bool turned = origin >= SKEncodedOrigin.LeftTop;
        bool flipX =
            origin
            is SKEncodedOrigin.TopRight
                or SKEncodedOrigin.BottomRight
                or SKEncodedOrigin.RightTop
                or SKEncodedOrigin.RightBottom;
        bool flipY =
            origin
            is SKEncodedOrigin.BottomRight
                or SKEncodedOrigin.BottomLeft
                or SKEncodedOrigin.RightBottom
                or SKEncodedOrigin.LeftBottom;
        var picture = new Picture(turned ? height : width, turned ? width : height, new float[width * height]);
        float[] light = [.. Enumerable.Range(0, 256).Select(code => options.IsLinear ? code / 255f : Linear(code / 255f))];
        var rgba = bitmap.GetPixelSpan();
        for (int i = 0; i < width * height; i++)
        {
            // A viewer blends the encoded values.
            int alpha = rgba[4 * i + 3],
                behind = (int)(options.Behind * 255) * (255 - alpha) + 127;
            float luminance =
                0.2126f * light[(rgba[4 * i] * alpha + behind) / 255]
                + 0.7152f * light[(rgba[4 * i + 1] * alpha + behind) / 255]
                + 0.0722f * light[(rgba[4 * i + 2] * alpha + behind) / 255];
            var (x, y) = turned ? (i / width, i % width) : (i % width, i / width);
            picture.Light[(flipY ? picture.Height - 1 - y : y) * picture.Width + (flipX ? picture.Width - 1 - x : x)] = Math.Min(
                1,
                luminance
            );
        }

        return picture;
    }

    private string[] Match(Node name)
    {
        string path = Path.Combine(folder, name.Text().Trim().Replace('\\', '/')),
            within = Path.GetDirectoryName(path) is { Length: > 0 } d ? d : ".";
        if (!Path.GetFileName(path).Contains('*'))
        {
            return [path];
        }

        FileSandbox.Admit(within);
        var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        string[] found = Directory.Exists(within) ? Directory.GetFiles(within, Path.GetFileName(path), anyCase) : [];
        return found.Length > 0
            ?
            [
                .. found.OrderBy(
                    file => Digits().Replace(file, number => number.Value.PadLeft(20, '0')),
                    StringComparer.OrdinalIgnoreCase
                ),
            ]
            : throw name.Error($"no file matches {path}");
    }

    private (Picture, ImageRecord) Load(Node name, string path, ImageOptions options)
    {
        InputException Bad(string cause) => name.Error($"{path}: {cause}");
        byte[] bytes;
        try
        {
            bytes = TextFile.ReadBytes(path, MaxMegabytes).ToArray();
        }
        catch (InputException unread)
        {
            throw Bad(unread.Cause);
        }

        using var data = SKData.CreateCopy(bytes);
        using var codec = SKCodec.Create(data) ?? throw Bad("this is no PNG or JPEG image, or it is damaged or far too large");
        var (width, height) = (codec.Info.Width, codec.Info.Height);
        if (codec.FrameCount > 1 || (codec.EncodedFormat == SKEncodedImageFormat.Png && IsAnimated(bytes)))
        {
            throw Bad("this is an animation; save its frames as PNG files and use 'pattern: sequence'");
        }

        if ((long)width * height > MaxMegapixels * 1e6 || (pixels += (long)width * height) > MaxMegapixelsInAll * 1e6)
        {
            throw Bad(
                $"{width} × {height} pixels is too large: the limit is {MaxMegapixels} "
                    + $"million in one image and {MaxMegapixelsInAll} million in all"
            );
        }

        using var srgb = SKColorSpace.CreateSrgb();
        using var bitmap = new SKBitmap(
            new SKImageInfo(width, height, SKColorType.Rgba8888, SKAlphaType.Unpremul, options.IsLinear ? null : srgb)
        );
        return codec.GetPixels(bitmap.Info, bitmap.GetPixels()) == SKCodecResult.Success
            ? (
                Upright(bitmap, codec.EncodedOrigin, options),
                new ImageRecord(path, Convert.ToHexStringLower(SHA256.HashData(bytes)))
            )
            : throw Bad("the image is damaged or cut short");
    }

    /// <summary>Skia takes an animated PNG for its first frame. Its control chunk, of 8 bytes, comes before the pixels.</summary>
    private static bool IsAnimated(ReadOnlySpan<byte> png) =>
        png[..Math.Max(0, png.IndexOf("IDAT"u8))].IndexOf("\0\0\0\u0008acTL"u8) >= 0;
}
