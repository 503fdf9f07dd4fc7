using System.Text.Json.Nodes;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Captures.BinaryFiles;

namespace RetinaHil.HilTests.Captures;

public class WorkbookTests : CliTest
{
    private static readonly Dictionary<string, string> Tables = new()
    {
        ["analyze"] = SavedCapture.Layouts["plain"].Text,
        ["fit"] =
            "amplitude_ua,response\n"
            + string.Concat(Enumerable.Range(0, 40).Select(i => $"{10 + i},{(i + i % 3 * 8 > 28 ? "yes" : "no")}\n")),
        ["electrode spectrum"] =
            "frequency_hz,real_ohm,imaginary_ohm\n"
            + string.Concat(Enumerable.Range(0, 16).Select(i => $"{10 << i},1000,{-1e7 / (10 << i)}\n")),
    };

    [Theory]
    [InlineData("analyze")]
    [InlineData("fit")]
    [InlineData("electrode spectrum")]
    [Trait("Speed", "Slow")]
    public void A_sheet_gives_what_its_text_gives(string command)
    {
        CliResult Call(params string[] flags) => Cli([.. command.Split(' '), Scratch("data"), "--json", .. flags]);
        Write("data", Tables[command]);
        var text = Call();
        Assert.True(text.ExitCode == 0, text.Error);
        Assert.Contains("no sheets", Call("--sheet", "1").Json.Text("error"));

        File.WriteAllBytes(Scratch("data"), Xlsx(("Empty", ""), ("Day 1", Sheet(Tables[command])), ("Notes", Sheet("none"))));
        var expected = text.Json;
        expected["sheet"] = "Day 1";
        Assert.True(JsonNode.DeepEquals(expected, Call("--sheet", "day 1").Json));
        Assert.True(JsonNode.DeepEquals(expected, Call("--sheet", "2").Json));
        Assert.Contains("Sheet 'Day 1' was read; --sheet chooses another: 'Notes'", Call().Error);
        Assert.Equal(2, Call("--sheet", "Notes").ExitCode);
        Assert.Contains("has no sheet '4'", Call("--sheet", "4").Json.Text("error"));
    }

    [Fact]
    public void A_sheet_of_cases_is_predicted_as_its_text_is()
    {
        const string Cases = "phase_ms,gap_ms,frequency_hz,pulses,first_phase,level\n0.975,0.975,15,1,cathodic,threshold\n";
        File.WriteAllBytes(Scratch("cases.xlsx"), Xlsx(("Notes", Sheet("none")), ("Cases", Sheet(Cases))));
        var result = Cli("predict", "horsager", "--cases", Scratch("cases.xlsx"), "--sheet", "cases", "--theta", "1");
        Assert.Contains("predicted_ua", result.Output);
        Assert.Equal(Cli("predict", "horsager", "--cases", Write("cases.csv", Cases), "--theta", "1").Output, result.Output);
    }

    [Fact]
    public void Cells_keep_their_digits_their_rows_and_their_columns()
    {
        const string Rows =
            "<row r='2'><c r='B2'><v>0.30000000000000004</v></c><c r='D2'><f>A1/2</f><v>-1.5E-9</v></c></row>"
            + "<row r='3'><c r='A3' t='inlineStr'><is><t>a,\n\"µ\"</t></is></c><c r='B3' t='e'><v>#DIV/0!</v></c>"
            + "<c r='C3' t='b'><v>1</v></c></row>";
        Assert.Equal("\n,0.30000000000000004,,-1.5E-09\n\"a, \"\"µ\"\"\",#N/A,TRUE\n", Read(Xlsx(("a", Rows))).Text);
    }

    [Fact]
    public void A_small_file_cannot_unpack_without_bound()
    {
        byte[] far = Xlsx(("a", "<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>"));
        Assert.Contains("million cells", Assert.Throws<InputException>(() => Read(far)).Message);

        // The unpacked size stands 24 bytes into an entry of the zip's directory.
        byte[] small = Xlsx(("a", Sheet("1,2")));
        int size = small.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24;
        Assert.Contains("limit of 256 MB", Assert.Throws<InputException>(() => Read(small.With(size, 1 << 30))).Message);
        Assert.Contains("damaged", Assert.Throws<InputException>(() => Read(small.With(size, 100))).Message);
    }

    [Fact]
    public void A_power_table_among_several_sheets_must_be_named()
    {
        string rows = Sheet("drive,irradiance (mW/mm2)\n0,0\n100,1\n200,2\n255,2.5");
        File.WriteAllBytes(Scratch("meter.xlsx"), Xlsx(("red", rows), ("blue", rows)));
        string Error(string keys) =>
            Record
                .Exception(() =>
                    BenchReader.Read(
                        new TextFile(
                            Scratch("bench.yaml"),
                            "light: {device: dlpc900, wavelength: 880 nm, mirror: 2 um, led: red, "
                                + $"calibration: {{file: meter.xlsx{keys}}}}}"
                        )
                    )
                )
                ?.Message ?? "";
        Assert.Contains("name one with 'sheet'", Error(""));
        Assert.Equal("", Error(", sheet: red"));
    }

    private TextFile Read(byte[] file)
    {
        File.WriteAllBytes(Scratch("book"), file);
        return TextFile.ReadTable(Scratch("book"), 1, null);
    }
}
