using System.Globalization;
using System.Text;
using CsCheck;
using CsvHelper;
using RetinaHil.Controller.Input;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

public class RowReaderTests
{
    [Fact]
    public void What_CsvHelper_writes_is_read_back_across_every_refill_of_the_buffer()
    {
        string[][] rows = [.. Gen.String[Gen.Char["ab1.,;\"\n µ"], 0, 24].Array[2, 6].Cases(30_000)];
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, CultureInfo.InvariantCulture))
        {
            foreach (string[] row in rows)
            {
                Array.ForEach(row, csv.WriteField);
                csv.NextRecord();
            }
        }

        var reader = new RowReader("table", new MemoryStream(Encoding.UTF8.GetBytes(text.ToString())), ',');
        int line = 1;
        foreach (string[] row in rows)
        {
            Assert.True(reader.Read() && reader.Line == line && row.SequenceEqual(reader.Texts()), $"line {line}");
            line += 1 + row.Sum(cell => cell.Count('\n'));
        }

        Assert.False(reader.Read());
    }

    [Fact]
    public void Numbers_are_read_as_the_runtime_reads_them()
    {
        var texts =
            from size in Seeded.Log(1e-30, 1e30)
            from sign in Gen.OneOfConst(-1, 1)
            from format in Gen.OneOfConst("R", "G6", "E2", "e18", "F5", "F30", "+0.000E+00;-0.000E+00")
            select (sign * size).ToString(format, CultureInfo.InvariantCulture);
        foreach (string text in texts.Cases(5000))
        {
            double expected = double.Parse(text, CultureInfo.InvariantCulture);
            Assert.Equal(expected, Numeral.Of(text)!.Value.Value, 1e-15 * Math.Abs(expected));
            Assert.Equal(Numeral.Of(text)!.Value.Value, Numeral.Of(text.Replace('.', ','))!.Value.Value);
        }

        Assert.All(["", "-", ".", "1,", "1e", "e5", "1e+", "1.2.3", "1 2", "0x10", "5V", "--1"], text =>
            Assert.Null(Numeral.Of(text))
        );
    }
}
