using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Light;
using SkiaSharp;

namespace RetinaHil.HilTests.Light;

/// <summary>The PNG files are written here from the format's specification, byte by byte.</summary>
public sealed class ImageTests : CliTest
{
    /// <summary>sRGB's 128 is this much light.</summary>
    private const double Mid = 0.2159;

    [Theory]
    [InlineData(0, 1, "60", "", "", 0, 1, 1)]
    [InlineData(0, 8, "0080FF", "", "", 0, Mid, 1)]
    [InlineData(0, 16, "00FF8080FF00", "", "", 0, Mid, 1)]
    [InlineData(0, 8, "FF80FE", "", "00FE", 1, Mid, 0)]
    [InlineData(2, 8, "FF000000FF000000FF", "", "", 0.2126, 0.7152, 0.0722)]
    [InlineData(2, 16, "000000000000808080808080FFFFFFFFFFFF", "", "", 0, Mid, 1)]
    [InlineData(3, 2, "18", "FFFFFF000000808080", "", 1, 0, Mid)]
    [InlineData(3, 8, "000102", "FFFFFFFFFFFFFFFFFF", "0080", 0, Mid, 1)]
    [InlineData(4, 8, "FF00FF80FFFF", "", "", 0, Mid, 1)]
    [InlineData(6, 16, "FFFFFFFFFFFF0000FFFFFFFFFFFF8080FFFFFFFFFFFFFFFF", "", "", 0, Mid, 1)]
    public void Every_kind_of_png_gives_the_light_that_a_screen_would(
        byte type,
        byte bits,
        string row,
        string palette,
        string transparency,
        double a,
        double b,
        double c
    ) =>
        Assert.Equal(
            [a, b, c],
            Read(Png(3, 1, type, bits, row, ("PLTE", palette), ("tRNS", transparency))).Light.Select(v => (double)v),
            (x, y) => Math.Abs(x - y) < 0.01
        );

    [Fact]
    public void A_files_own_gamma_counts_unless_its_numbers_are_said_to_be_light()
    {
        Assert.Equal(0.502, Read(Png(1, 1, 0, 8, "80", ("gAMA", "000186A0"))).Light[0], 0.01);
        Assert.Equal(0.502, Read(Png(1, 1, 0, 8, "80"), new(IsLinear: true, 0)).Light[0], 0.001);
        Assert.Equal([1, 0], Read(Png(2, 1, 4, 8, "000000FF"), new(false, Behind: 1)).Light);
    }

    /// <summary>Where Exif says that the first stored pixel, and the last of its row, are to be seen.</summary>
    [Theory]
    [InlineData(1, "top left", "top right")]
    [InlineData(2, "top right", "top left")]
    [InlineData(3, "bottom right", "bottom left")]
    [InlineData(4, "bottom left", "bottom right")]
    [InlineData(5, "top left", "bottom left")]
    [InlineData(6, "top right", "bottom right")]
    [InlineData(7, "bottom right", "top right")]
    [InlineData(8, "bottom left", "top left")]
    public void A_jpeg_is_turned_as_its_camera_noted(int orientation, string white, string grey)
    {
        using var bitmap = new SKBitmap(32, 16);
        bitmap.Pixels =
        [
            .. Enumerable
                .Range(0, 512)
                .Select(i =>
                    i >= 256 ? SKColors.Black
                    : i % 32 < 16 ? SKColors.White
                    : SKColors.Gray
                ),
        ];
        using var jpeg = bitmap.Encode(SKEncodedImageFormat.Jpeg, 95);
        byte[] exif = Convert.FromHexString(
            $"FFE10022457869660000" + $"4D4D002A00000008" + $"0001011200030000000100{orientation:X2}000000000000"
        );
        var picture = Read([0xFF, 0xD8, .. exif, .. jpeg.ToArray()[2..]]);
        double At(string corner) =>
            picture.Light[
                (corner.StartsWith('t') ? 0 : picture.Height - 1) * picture.Width
                    + (corner.EndsWith("left", StringComparison.Ordinal) ? 0 : picture.Width - 1)
            ];
        Assert.Equal(orientation < 5 ? 32 : 16, picture.Width);
        Assert.Equal(1, At(white), 0.03);
        Assert.Equal(Mid, At(grey), 0.03);
    }

    [Fact]
    public void An_image_that_cannot_be_shown_is_bad_input_that_names_the_line_and_the_file()
    {
        (byte[] Bytes, string Cause)[] cases =
        [
            ([], "no PNG or JPEG"),
            ("<svg/>"u8.ToArray(), "no PNG or JPEG"),
            (Png(3, 50, 0, 8, "0080FF"), "cut short"),
            (Png(30_000, 30_000, 0, 1, "00"), "too large"),
            (Png(1, 1, 0, 8, "FF", ("acTL", "0000000200000000")), "animation"),
            (Png(1, 1, 4, 8, "00FF"), "transparent: white"),
        ];
        foreach (var (bytes, cause) in cases)
        {
            File.WriteAllBytes(Scratch("a.png"), bytes);
            var result = Run(
                "steps:\n  - light:\n      pattern: image\n      file: a.png\n      width: 1 mm\n      irradiance: "
                    + "1 uW/mm2\n      duration: 1 s"
            );
            Assert.Equal((2, 4), (result.ExitCode, result.Json.Number("line")));
            Assert.Contains(cause, result.Error);
        }

        Assert.False(Directory.Exists(Out));
    }

    [Fact]
    public void A_wildcard_takes_frames_in_the_order_of_their_numbers()
    {
        Array.ForEach(["f10.png", "f2.PNG", "f1.png"], name => File.WriteAllBytes(Scratch(name), Png(1, 1, 0, 8, "FF")));
        var light = Check(
            "steps: [{light: {pattern: sequence, files: f*.png, frame_time: 1 s, width: 1 mm, irradiance: 1 uW/mm2}}]"
        )
            .Json.At("steps.0.light");
        Assert.Equal(["f1.png", "f2.PNG", "f10.png"], light.List("images").Select(image => Path.GetFileName(image.Text("file"))));
        Assert.Equal(3e6, light.Number("duration_us"));
    }

    private static byte[] Png(int width, int height, byte type, byte bits, string row, params (string Name, string Hex)[] extras)
    {
        static byte[] Big(long value) => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness((uint)value));
        static byte[] Chunk(string name, byte[] body)
        {
            byte[] named = [.. Encoding.ASCII.GetBytes(name), .. body];
            return [.. Big(body.Length), .. named, .. Big(Crc32.HashToUInt32(named))];
        }

        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            zlib.Write([0, .. Convert.FromHexString(row)]);
        }

        return
        [
            .. Convert.FromHexString("89504E470D0A1A0A"),
            .. Chunk("IHDR", [.. Big(width), .. Big(height), bits, type, 0, 0, 0]),
            .. extras
                .Where(extra => extra.Hex.Length > 0)
                .SelectMany(extra => Chunk(extra.Name, Convert.FromHexString(extra.Hex))),
            .. Chunk("IDAT", packed.ToArray()),
            .. Chunk("IEND", []),
        ];
    }

    private Picture Read(byte[] bytes, ImageOptions options = default)
    {
        File.WriteAllBytes(Scratch("image"), bytes);
        return new ImageFiles(Scratch("")).Read(new Scalar(new("test"), "image"), options).Pictures.Single();
    }
}
