using System.Text;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Captures.BinaryFiles;

namespace RetinaHil.HilTests.Captures;

public class BinaryCaptureTests : CliTest
{
    private const int TrcStart = 11;

    private static readonly Dictionary<string, (byte[] File, string? Channel)> Readable = new()
    {
        ["isf"] = (Isf(), "1"),
        ["isf of bytes"] = (Isf(bytes: 1), null),
        ["isf unsigned, low byte first"] = (Isf("RP", 2, "LSB"), null),
        ["isf of floats"] = (Isf("FP", 4), null),
        ["isf with short keys"] = (Isf().With("WFMPRE:BYT_NR", "WFMP:BYT_N").With("YMULT", "YMU").With(":CURVE", ":CURV"), null),
        ["isf in amperes"] = (Isf(more: "YUNIT \"A\";YMULT 5E-7;YZERO 2E-6;"), null),
        ["isf of two channels"] = ([.. Isf(more: "YMULT 1;"), .. Isf(name: "Ch2"), 10], "CH2"),
        ["isf with its envelope"] = ([.. Isf(), .. Isf(more: "PT_FMT ENV;")], "CH1"),
        ["keysight"] = (Bin("AG10", 1, "1", "3"), "CH3"),
        ["keysight in amperes"] = (Bin("AG10", 4, "1"), null),
        ["rigol mso"] = (Bin("RG01", 1, ""), null),
        ["rigol dho"] = (Bin("RG03", 1, "CH1", "CH2"), "2"),
        ["lecroy"] = (Trc(), "C2"),
        ["lecroy of bytes"] = (Trc(1, prefix: ""), null),
        ["lecroy, high byte first"] = (Trc(bigEndian: true, prefix: "C2:WF ALL,#9000004366"), null),
        ["ltspice"] = (Raw(true), "I(R1)"),
        ["ltspice of doubles"] = (Raw(true, "real forward double"), "I(R1)"),
        ["ltspice for fast access"] = (Raw(true, "real forward fastaccess"), "I(R1)"),
        ["ngspice"] = (Raw(false), "I(R1)"),
        ["ngspice after a sweep"] = ([.. Raw(false, axis: "voltage"), .. Raw(false)], "I(R1)"),
    };

    private static readonly Dictionary<string, (byte[] File, string Says)> Unreadable = new()
    {
        ["isf envelope"] = (Isf(more: "PT_FMT ENV;"), "peak-detect"),
        ["isf fft"] = (Isf(more: "XUNIT \"Hz\";"), "FFT"),
        ["isf digital"] = (Isf(name: "D3"), "digital"),
        ["isf in watts"] = (Isf(more: "YUNIT \"W\";"), "--unit"),
        ["isf as text"] = (Isf().With(":CURVE #", ":CURVE 1,"), "no block of binary samples"),
        ["isf with no scale"] = (Isf().With("YMULT", "OTHER"), "no number for YMU"),
        ["bin peak detect"] = (Bin("AG10", 1, "1").With(16, 2), "peak-detect"),
        ["bin digital"] = (Bin("RG01", 1, "LA").With(16, 6), "digital"),
        ["bin fft"] = (Bin("AG10", 5, "1").With(60, 6), "FFT"),
        ["bin segments"] = (Bin("AG10", 1, "1", "1"), "segmented"),
        ["bin of two channels"] = (Bin("AG10", 1, "1", "2"), "--channel"),
        ["bin with more than it states"] = ([.. Bin("RG01", 1, "1"), .. new byte[4000]], "do not match"),
        ["lecroy sequence"] = (Trc().With(TrcStart + 144, 20), "segmented"),
        ["lecroy peak detect"] = (Trc().With(TrcStart + 316, 9), "peak-detect"),
        ["lecroy fft"] = (Trc().With(TrcStart + 244, 'H' + 256 * 'z'), "FFT"),
        ["lecroy of another template"] = (Trc().With("LECROY_2_3", "LECROY_1_0"), "LECROY_1_0"),
        ["spice stepped"] = (Raw(true, "real forward stepped"), "stepped"),
        ["spice run twice"] = ([.. Raw(false), .. Raw(false)], "several transients"),
        ["spice sweep"] = (Raw(true, axis: "voltage"), "'DC transfer characteristic', which has no time axis"),
    };

    public static TheoryData<string> ReadableNames => [.. Readable.Keys];

    public static TheoryData<string> UnreadableNames => [.. Unreadable.Keys];

    [Theory]
    [MemberData(nameof(ReadableNames))]
    public void Each_format_gives_the_samples_that_were_saved(string name)
    {
        var read = Read(Readable[name].File, Readable[name].Channel);
        Assert.Equal(SavedCapture.Microamps, read.Capture.CurrentsUa, (saved, found) => Math.Abs(saved - found) < 1e-4);
        Assert.Equal(10, read.Capture.SampleUs, 1e-9);
        Assert.Equal(read.IsSimulated ? 0 : -4000, read.Capture.StartUs, 1e-6);
        Assert.False(read.Capture.Overrange);
    }

    [Theory]
    [MemberData(nameof(UnreadableNames))]
    public void A_variant_that_is_not_read_is_refused_by_name(string name) =>
        Assert.Contains(Unreadable[name].Says, Assert.Throws<InputException>(() => Read(Unreadable[name].File)).Message);

    [Fact]
    public void Uneven_steps_of_a_compressed_simulation_keep_the_charge()
    {
        // Trapezoids of 100 µA with edges of 1 µs, 200 µs wide at half height. LTspice negates some of the times.
        (double Us, double Ua)[] corners =
        [
            (0, 0),
            (-300, 0),
            (500, 0),
            (501, -100),
            (-650, -100),
            (700, -100),
            (701, 0),
            (800, 0),
            (801, 100),
            (1000, 100),
            (1001, 0),
            (2000, 0),
        ];
        File.WriteAllBytes(
            Scratch("a.csv"),
            Raw(true, points: [.. corners.Select(corner => (corner.Us / 1e6, corner.Ua / 1e6))])
        );
        var result = Cli("analyze", Scratch("a.csv"), "--json");
        Assert.Equal(20, result.Json.Number("cathodic_nc"), 0.02);
        Assert.Equal(200, result.Json.Number("anodic_us"), 0.2);
        Assert.Contains("plotwinsize=0", result.Error);
    }

    [Fact]
    public void What_the_header_says_of_the_signal_is_passed_on()
    {
        Assert.Contains("AC-coupled", Read(Isf().With("DC coupling", "AC coupling")).Remarks.Warnings[0]);
        Assert.Contains("AC-coupled", Read(Trc().With(TrcStart + 326, 4)).Remarks.Warnings[0]);
        Assert.Contains("numbered in the order", Read(Bin("RG01", 1, "", ""), "2").Remarks.Warnings[0]);
        Assert.True(Read([.. Isf(bytes: 1)[..^3], 127, 127, 127]).Capture.Overrange);
    }

    [Fact]
    public void A_header_that_claims_more_samples_than_the_file_has_allocates_nothing()
    {
        const int Claimed = 90_000_000;
        byte[][] files =
        [
            Isf().With("NR_PT 2000", $"NR_PT {Claimed}").With("#44000", $"#9{2 * Claimed}"),
            Bin("AG10", 1, "1").With(24, Claimed).With(160, 4 * Claimed),
            Trc().With(TrcStart + 60, 2 * Claimed).With(TrcStart + 116, Claimed).With(TrcStart + 128, Claimed - 1),
            Raw(false).With("Points: 2000", $"Points: {Claimed}"),
        ];
        foreach (byte[] file in files)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Contains($"states {Claimed} samples", Assert.Throws<InputException>(() => Read(file)).Message);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
        }
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void A_damaged_file_is_read_or_refused_in_bounded_memory()
    {
        var random = new Random(15);
        int[] extremes = [0, -1, 1, int.MaxValue, int.MinValue, 0x7FF00000, 0x7F800000, 99_999_999, 0x39393939];
        var workbook = Xlsx(("a", Sheet("t (s),I (A)\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"{i},1\n")))));
        var sound = SavedCapture.Wav(32, floating: true, extensible: true);
        var amperes = new CaptureRequest { FullScale = new Scalar(new Location("--full-scale"), "1A") };
        foreach (var (whole, channel) in Readable.Values.Append((workbook, null)).Append((sound, null)))
        {
            for (int run = 0; run < 60; run++)
            {
                byte[] file = whole;
                for (int faults = random.Next(1, 4); faults > 0 && file.Length > 8; faults--)
                {
                    int place = random.Next(Math.Min(file.Length - 4, random.Next(4) == 0 ? int.MaxValue : 700));
                    file = random.Next(6) switch
                    {
                        0 => file[..place],
                        1 => [.. file[..place], .. file[(place + 1)..]],
                        2 or 3 => file.With(place, extremes[random.Next(extremes.Length)]),
                        _ => [.. file[..place], (byte)random.Next(256), .. file[(place + 1)..]],
                    };
                }

                long before = GC.GetAllocatedBytesForCurrentThread();
                var failure = Record.Exception(() => whole == sound ? Read(file, amperes) : Read(file, channel));
                Assert.True(failure is null or InputException, $"{failure}");
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 16 << 20);
            }
        }
    }

    [Theory]
    [InlineData("\u000F\u000F:WFM#003", "Tektronix .wfm")]
    [InlineData("\u00A5\u00A58\0", "Rigol .wfm")]
    [InlineData("\u0001\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\u00F0?\b", "Siglent .bin")]
    [InlineData("MATLAB 5.0 MAT-file", "writematrix")]
    [InlineData("\u0089HDF\r\n\u001A\n", "HDF5")]
    [InlineData("TDSm\u000E", "TDMS")]
    [InlineData("ABF2", "Axon")]
    [InlineData("\u00AC\u0027\u0091\u00D6", "Intan .rhs")]
    [InlineData("\u0002\u0027\u0091\u00C6", "Intan .rhd")]
    [InlineData("\u00D0\u00CF\u0011\u00E0", "old .xls")]
    [InlineData("PK\u0003\u0004mimetypeapplication/vnd.oasis.opendocument.spreadsheet", ".ods")]
    [InlineData("PK\u0003\u0004", "zip archive")]
    [InlineData("\u001F\u008B\b", "gzip")]
    [InlineData("\u0089PNG\r\n", "PNG image")]
    [InlineData("%PDF-1.7", "PDF")]
    [InlineData("\u0001\u0002\u0003", "by its name it is a PicoScope", "a.psdata")]
    public void Another_known_format_is_refused_by_name_as_a_capture_and_as_a_table(
        string start,
        string says,
        string name = "a.csv"
    )
    {
        File.WriteAllBytes(Scratch(name), [.. Encoding.Latin1.GetBytes(start), .. new byte[100]]);
        foreach (string command in new[] { "analyze", "fit", "electrode spectrum", "electrode transient" })
        {
            var result = Cli([.. command.Split(' '), Scratch(name), "--json"]);
            Assert.Equal(2, result.ExitCode);
            Assert.Contains(says, result.Json.Text("error"));
        }
    }

    [Theory]
    [InlineData("BMI")]
    [InlineData("AG10")]
    [InlineData("MATLAB export")]
    public void A_title_that_begins_as_a_signature_does_is_still_text(string title) =>
        Assert.Equal(
            SavedCapture.Count,
            Read(Encoding.UTF8.GetBytes(SavedCapture.Rows($"{title}\nt (s),U (V)", (_, t, v) => $"{t},{v}"))).Samples
        );

    private CaptureFile Read(byte[] file, CaptureRequest request)
    {
        File.WriteAllBytes(Scratch("capture"), file);
        return CaptureFile.Read(Scratch("capture"), request);
    }

    private CaptureFile Read(byte[] file, string? channel = null)
    {
        var flag = new Location("flag");
        return Read(
            file,
            new CaptureRequest { Shunt = new Scalar(flag, "1kohm"), Channel = channel is null ? null : new Scalar(flag, channel) }
        );
    }
}
