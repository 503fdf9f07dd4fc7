using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

public class CaptureFileTests : CliTest
{
    public static TheoryData<string> Layouts => [.. SavedCapture.Layouts.Keys];

    [Theory]
    [MemberData(nameof(Layouts))]
    [Trait("Speed", "Slow")]
    public void Each_layout_gives_the_train_that_was_saved_however_it_is_saved_again(string layout)
    {
        var (text, flags) = SavedCapture.Layouts[layout];
        var result = Analyze(text, flags);
        AssertIsTheTrain(result);
        Assert.Equal("", result.Error);
        foreach (var (name, bytes) in Resaving.Of(text))
        {
            var again = Analyze(bytes, flags);
            Assert.True(again.Error == "" && JsonNode.DeepEquals(result.Json, again.Json), $"{name}: {again.Error}");
        }
    }

    [Theory]
    [InlineData("Time [s]", "I (A)", 1e-6)]
    [InlineData("t/s", "I/mA", 1e-3)]
    [InlineData("Zeit in s", "Strom in μA", 1)]
    [InlineData("# time_s", "current_a", 1e-6)]
    [InlineData("TIME (SECONDS)", "CURRENT (UA)", 1)]
    [InlineData("Second", "Ampere", 1e-6)]
    [InlineData("time (sec)", "current (microamps)", 1)]
    [InlineData("time", "I(R1)", 1e-6)]
    [InlineData("time_s", "I(mA)", 1e-3)]
    [InlineData("time (s)", "current (µA)\ns,-", 1)]
    [InlineData("time", "current\ns,A", 1e-6)]
    [InlineData("時間（s）", "電流（µA）", 1)]
    [InlineData("time_s", "CH1 (pA) filtered", 1e6)]
    public void A_heading_gives_its_unit_in_any_usual_way(string time, string current, double perUa) =>
        AssertIsTheTrain(Analyze(SavedCapture.Rows($"{time},{current}", (_, t, v) => $"{t},{v * 1e3 * perUa:G9}"), ""));

    [Theory]
    [InlineData("time_s,CH1 (V)", "", "--shunt")]
    [InlineData("time_s,current", "", "--unit")]
    [InlineData("time_s,current", "--shunt 1kohm", "--unit")]
    [InlineData("time_s,Channel A", "", "--unit")]
    [InlineData("time_s,current (MA)", "", "--unit")]
    [InlineData("time_s,I(æA)", "", "--unit")]
    [InlineData("time_s,I(?A)", "--shunt 1kohm", "--unit")]
    [InlineData("time_s,I(R1)*1000", "--shunt 1kohm", "--unit")]
    [InlineData("time,CH1\ns,kV", "--shunt 1kohm", "--unit")]
    [InlineData("time,I (mA)\ns,uA", "--shunt 1kohm", "--unit")]
    [InlineData("time_s,CH1 (kV)", "--shunt 1kohm", "--unit")]
    [InlineData("time_s,current (mA)", "--unit uA", "another unit")]
    [InlineData("time_s,CH1", "--unit ms", "not one of uA")]
    [InlineData("time (æs),current (mA)", "", "--time-unit")]
    [InlineData("time_s,CH1 (V)", "--shunt 1000", "has no unit")]
    [InlineData("time_s,CH1 (V)", "--shunt 0ohm", "must be from")]
    [InlineData("time_s,CH1 (V)", "--shunt 1kohm --channel CH3", "it has 'CH1'")]
    [InlineData("time_s,CH1 (V)", "--shunt 1kohm --full-scale 1V", "for a WAV file")]
    public void What_a_header_leaves_open_is_refused_with_the_flag_that_settles_it(string header, string flags, string says) =>
        AssertRefused(Analyze(SavedCapture.Rows(header, (_, t, v) => $"{t},{v}"), flags), says);

    [Theory]
    [InlineData("keysight", "--shunt 1kohm", "2 channels, '1', '2'; choose one with --channel")]
    [InlineData("plain-snake", "--shunt 1kohm", "--channel")]
    [InlineData("samples-alone", "", "--interval")]
    [InlineData("no-header", "--unit uA", "--time-unit")]
    public void A_channel_or_a_clock_is_never_guessed(string layout, string flags, string says) =>
        AssertRefused(Analyze(SavedCapture.Layouts[layout].Text, flags), says);

    [Fact]
    public void Bare_volts_and_seconds_are_taken_with_a_warning_but_never_for_a_safety_verdict()
    {
        string text = SavedCapture.Rows("time,voltage", (_, t, v) => $"{t},{v}");
        var result = Analyze(text, "--shunt 1kohm");
        AssertIsTheTrain(result);
        Assert.Equal(2, result.Json.List("warnings").Length);
        AssertRefused(Analyze(text, "--shunt 1kohm --diameter 260um"), "--time-unit settles it");
    }

    [Theory]
    [InlineData(0, "-0.004,x", "line 2: 'x' is not a number")]
    [InlineData(0, "NaN,0.003", "line 2: 'NaN' is not a number")]
    [InlineData(1, "oops,0.003", "line 3: 'oops' is not a number")]
    [InlineData(900, "0.005,", "line 902: channel 'I' has no sample")]
    [InlineData(900, "0.005,NaN", "line 902: 'NaN' is not a number")]
    [InlineData(900, "#VALUE!,0.003", "line 902: '#VALUE!' is not a number")]
    [InlineData(900, "0.001,0.003", "line 902: the time goes back")]
    [InlineData(900, "0.005,0,003", "line 902: the row has more numbers")]
    [InlineData(900, "0.005,\"1,003\"", "line 902: the column has both points and commas")]
    public void A_damaged_row_is_refused_by_its_line(int row, string damaged, string says) =>
        AssertRefused(Analyze(SavedCapture.Rows("t (s),I (mA)", (i, t, v) => i == row ? damaged : $"{t},{v}"), ""), says);

    [Fact]
    public void A_mark_that_could_part_thousands_is_refused_and_one_that_must_is_read()
    {
        static string Sheet(string format) =>
            SavedCapture.Rows("t (us);I (nA)", (i, _, v) => $"{10 * i};{(v * 1e6).ToString(format, null)}");
        AssertRefused(Analyze(Sheet("N0"), ""), "thousands separator");
        AssertRefused(Analyze(Sheet("N0").Replace(',', '.'), ""), "thousands separator");
        AssertIsTheTrain(Analyze(Sheet("N1"), ""));
        AssertIsTheTrain(Analyze(Sheet("N1").Replace(',', '\u00A0').Replace('.', ',').Replace('-', '\u2212'), ""));
        AssertRefused(
            Analyze(SavedCapture.Rows("t (s),I (mA)", (_, t, v) => $"{t:F5};{v:F4}".Replace('.', ',').Replace(';', ',')), ""),
            "decimal comma"
        );
    }

    [Fact]
    public void Times_that_a_spreadsheet_rounded_to_three_digits_still_give_the_interval()
    {
        var result = Analyze(SavedCapture.Rows("t (s),I (mA)", (_, t, v) => $"{t:0.00E+00},{v}"), "");
        Assert.Equal(1e-5, result.Json.Number("sample_interval_s"));
        Assert.Equal(450, result.Json.Number("cathodic_us"), 5.0);
        Assert.Contains("too few digits", result.Error);
    }

    [Fact]
    public void A_file_that_was_cut_short_or_lost_rows_is_read_with_a_warning()
    {
        string text = SavedCapture.Layouts["siglent"].Text;
        var cut = Analyze(text[..(text.IndexOf(" 0.01500000000", StringComparison.Ordinal) + 6)], "--shunt 1kohm");
        Assert.Equal(1900, cut.Json.Number("samples"));
        Assert.Contains("states 2000 samples, and the file holds 1900", cut.Error);
        var lines = SavedCapture.Layouts["rigol-indexed"].Text.Split('\n').Where((_, i) => i is < 400 or >= 500);
        var holed = Analyze(string.Join('\n', lines), "--shunt 1kohm");
        Assert.Equal(200, holed.Json.Number("frequency_hz"), 0.1);
        Assert.Contains("uneven", holed.Error);
    }

    [Theory]
    [InlineData("9.9E+37")]
    [InlineData("inf")]
    public void A_sample_that_the_scope_marks_as_out_of_range_is_clipping(string marker)
    {
        var result = Analyze(SavedCapture.Rows("t (s),I (mA)", (_, t, v) => $"{t},{(v > 0.0585 ? marker : v)}"), "");
        Assert.Equal("clipped", result.Json.Text("flags.0"));
        Assert.Equal(55, result.Json.Number("anodic_ua"), 0.5);
    }

    [Theory]
    [InlineData("time\tV(n001)\tI(R1)\nStep Information: R=1K  (Run: 1/1)", "{1:e15}\t{2:e6}\t{3:e6}", "")]
    [InlineData("time\tV(n001,n002)\tI(R1)", "{1:e15}\t{2:e6}\t{3:e6}", "--channel v(n001,n002) --shunt 1kohm")]
    [InlineData(" time            v(a)            time            i(v1)", " {1:e8} {2,16:e8} {1,16:e8} {3,16:e8} ", "")]
    [InlineData("", " {1:e8} {2,16:e8} {1,16:e8} {3,16:e8} ", "--channel 2 --unit A")]
    [InlineData("   * a title\n--------\nIndex   time    v(a)    v1#branch\n--------", "{0}\t{1:e6}\t{2:e6}\t{3:e6}\t", "")]
    [InlineData(
        "Title: a\nPlotname: Transient Analysis\nVariables:\n\t0\ttime\ttime\n\t1\tv(a)\tvoltage\n\t2\ti(v1)\tcurrent\nValues:",
        " {0}\t{1:e15}\n\t{2:e15}\n\t{3:e15}\n",
        ""
    )]
    public void A_SPICE_export_is_the_corners_of_a_waveform(string header, string row, string flags)
    {
        (double Us, double Ua)[] corners =
        [
            (0, 0),
            (10, -50),
            (200, -50),
            (450, -50),
            (460, 0),
            (550, 0),
            (560, 55),
            (1000, 55),
            (1010, 0),
            (3000, 0),
        ];
        var points = Enumerable
            .Range(0, 4)
            .SelectMany(k => corners.Select(c => (Us: 1000 + 5000 * k + c.Us, c.Ua)))
            .Prepend((Us: 0, Ua: 0));
        string page = header.Contains("Index") ? "\f\n" + header[header.IndexOf("Index", StringComparison.Ordinal)..] + "\n" : "";
        var lines = points.Select(
            (p, i) => (i == 25 ? page : "") + string.Format(null, row, i, p.Us / 1e6, p.Ua / 1e3, p.Ua / 1e6) + "\n"
        );
        var json = Analyze($"{header}\n{string.Concat(lines)}", flags).Json;
        Assert.Equal((41, 4), (json.Number("samples"), json.Number("pulses")));
        Assert.Equal(0.019 / 40, json.Number("sample_interval_s"), 1e-12);
        Assert.Equal(450, json.Number("anodic_us"), 0.1);
        Assert.Equal(100, json.Number("gap_us"), 0.1);
        Assert.Equal(8, json.Number("rise_us"), 0.5);
        Assert.Equal(22.5, json.Number("cathodic_nc"), 0.005);
        Assert.Equal(10, json.Number("imbalance_percent"), 0.02);
        Assert.Empty(json.List("flags"));
    }

    [Theory]
    [InlineData(8, false, 1, false)]
    [InlineData(16, false, 1, false)]
    [InlineData(24, false, 2, true)]
    [InlineData(32, false, 1, false)]
    [InlineData(32, true, 2, false)]
    [InlineData(64, true, 1, true)]
    public void A_WAV_file_of_any_sample_format_is_read_at_the_scale_given(int bits, bool floating, int channels, bool extensible)
    {
        byte[] wav = SavedCapture.Wav(bits, floating, channels, extensible);
        string channel = channels > 1 ? " --channel right" : "";
        AssertIsTheTrain(Analyze(wav, "--full-scale 100uA" + channel));
        AssertIsTheTrain(Analyze(wav, "--full-scale 1V --shunt 10kohm" + channel));
        AssertRefused(Analyze(wav, ""), channels > 1 ? "--channel" : "--full-scale");
    }

    [Fact]
    public void A_WAV_file_that_is_clipped_cut_or_compressed_says_so()
    {
        Assert.Equal("clipped", Analyze(SavedCapture.Wav(16, fullUa: 50), "--full-scale 50uA").Json.Text("flags.0"));
        byte[] wav = SavedCapture.Wav(16);
        Assert.Contains("the file holds 1900", Analyze(wav[..^199], "--full-scale 1mA").Error);
        AssertRefused(Analyze(wav[..30], "--full-scale 1mA"), "no WAV samples");
        wav[20] = 2;
        AssertRefused(Analyze(wav, "--full-scale 1mA"), "compressed");
    }

    [Theory]
    [InlineData("", "no rows of numbers")]
    [InlineData("time_s,current_ua\n", "no rows of numbers")]
    [InlineData("time_s,current_ua\n0,1\n", "needs 8 samples")]
    [InlineData("PK\u0003\u0004\0\0\0", "save it as CSV")]
    [InlineData("time_s,current_ua\n1,1\n1,2\n1,1\n1,2\n1,1\n1,2\n1,1\n1,2\n", "does not advance")]
    [InlineData("Title: a\nPlotname: Transient Analysis\nVariables:\n\t0\ttime\ttime\nBinary:\n\0\0", "filetype=ascii")]
    public void A_file_that_is_no_capture_is_refused(string text, string says) => AssertRefused(Analyze(text, ""), says);

    [Fact]
    public void A_file_over_the_limit_is_refused_unread()
    {
        // Its zeros would be refused as binary, if any were read.
        using (var sparse = File.Create(Scratch("huge.csv")))
        {
            sparse.SetLength((2048L << 20) + 1);
        }

        AssertRefused(Cli("analyze", Scratch("huge.csv"), "--json"), "larger than the limit of 2048 MB");
    }

    private static void AssertIsTheTrain(CliResult result)
    {
        Assert.True(result.ExitCode == 0, result.Error);
        var json = result.Json;
        Assert.Equal((SavedCapture.Count, SavedCapture.StepS), (json.Number("samples"), json.Number("sample_interval_s")));
        Assert.Equal((4, "cathodic"), (json.Number("pulses"), json.Text("first_phase")));
        Assert.Equal(200, json.Number("frequency_hz"), 0.1);
        Assert.Equal(50, json.Number("cathodic_ua"), 0.5);
        Assert.Equal(55, json.Number("anodic_ua"), 0.5);
        Assert.Equal(450, json.Number("cathodic_us"), 5.0);
        Assert.Equal(450, json.Number("anodic_us"), 5.0);
        Assert.Equal(100, json.Number("gap_us"), 5.0);
        Assert.Equal(10, json.Number("imbalance_percent"), 0.5);
    }

    private static void AssertRefused(CliResult result, string says)
    {
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(says, result.Json.Text("error"));
    }

    private CliResult Analyze(string text, string flags) => Analyze(System.Text.Encoding.UTF8.GetBytes(text), flags);

    private CliResult Analyze(byte[] bytes, string flags)
    {
        File.WriteAllBytes(Scratch("capture"), bytes);
        return Cli(["analyze", Scratch("capture"), "--json", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
    }
}
