using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace RetinaHil.Controller.Input;

/// <summary>One sheet of an .xlsx workbook as CSV in UTF-8, with a line for each row, for the readers of text.</summary>
/// <param name="Others">The other visible sheets that are not empty, if no sheet was asked for.</param>
internal sealed record Workbook(MemoryStream Csv, string Sheet, string[] Others)
{
    public const int MaxUnpackedMegabytes = 256;

    /// <summary>Empty cells count too, since one far cell makes a huge sheet of a tiny file.</summary>
    private const long MaxCells = 50_000_000;

    private const int MaxColumns = 16_384;

    // ExcelDataReader asks for Windows-1252 as it starts.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>Says which sheet was read, if that was not asked for and there are several.</summary>
    public string? Note =>
        Others.Length == 0
            ? null
            : $"Sheet {Spelling.Quote(Sheet)} was read; --sheet chooses another: "
                + $"{string.Join(", ", Others.Take(24).Select(Spelling.Quote))}.";

    /// <summary>Null if the file is no workbook.</summary>
    /// <param name="sheet">A name, or a number from 1. Without it, the first visible sheet that is not empty is read.</param>
    /// <param name="maxMegabytes">Of the sheet as text.</param>
    public static Workbook? Read(Location at, Stream file, Node? sheet, int maxMegabytes)
    {
        if (UnpackedBytes(file) is not { } bytes)
        {
            return sheet is null ? null : throw sheet.Error($"{at.Source} is no .xlsx workbook, so it has no sheets");
        }

        if (bytes > MaxUnpackedMegabytes * TextFile.Megabyte)
        {
            throw at.Error($"the workbook unpacks to more than the limit of {MaxUnpackedMegabytes} MB; save the sheet as CSV");
        }

        try
        {
            file.Position = 0;
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(file, new ExcelReaderConfiguration { LeaveOpen = true });
            var (index, others) = Choose(at, reader, sheet);
            reader.Reset();
            for (int i = 0; i < index; i++)
            {
                reader.NextResult();
            }

            return new Workbook(ToCsv(at, reader, Math.Min(maxMegabytes, MaxUnpackedMegabytes)), reader.Name, others);
        }
        catch (Exception failure) when (failure is not InputException)
        {
            // The library has no exception of its own for a damaged part.
            throw at.Error("this .xlsx workbook is damaged; open it in a spreadsheet, and save it again or as CSV");
        }
    }

    /// <summary>Null if the file is no workbook. .NET unpacks no more of an entry than its stated length.</summary>
    private static double? UnpackedBytes(Stream file)
    {
        file.Position = 0;
        if (file.ReadByte() != 'P' || file.ReadByte() != 'K')
        {
            return null;
        }

        try
        {
            using var zip = new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true);
            return zip.GetEntry("xl/workbook.xml") is null ? null : zip.Entries.Sum(entry => (double)(ulong)entry.Length);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static (int Index, string[] Others) Choose(Location at, IExcelDataReader reader, Node? sheet)
    {
        var names = new List<string>();
        var filled = new List<int>();
        do
        {
            if (reader is { RowCount: > 0, FieldCount: > 0, VisibleState: "visible" })
            {
                filled.Add(names.Count);
            }

            names.Add(reader.Name);
        } while (reader.NextResult());

        if (sheet is null)
        {
            return filled.Count > 0
                ? (filled[0], [.. filled.Skip(1).Select(i => names[i])])
                : throw at.Error("the workbook has no visible sheet with cells");
        }

        string asked = sheet.Text().Trim();
        int index = names.FindIndex(name => name.Trim().Equals(asked, StringComparison.OrdinalIgnoreCase));
        if (
            index < 0
            && int.TryParse(asked, CultureInfo.InvariantCulture, out int number)
            && number >= 1
            && number <= names.Count
        )
        {
            index = number - 1;
        }

        return index >= 0
            ? (index, [])
            : throw sheet.Error($"{at.Source} has no sheet {Spelling.Quote(asked)}; {Spelling.Hint(asked, names)}");
    }

    private static MemoryStream ToCsv(Location at, IExcelDataReader reader, int maxMegabytes)
    {
        InputException TooLarge() =>
            at.Error(
                $"sheet {Spelling.Quote(reader.Name)} is larger than the limit of "
                    + $"{MaxCells / 1e6} million cells or {maxMegabytes} MB of text"
            );
        if (reader.FieldCount > MaxColumns || (long)reader.RowCount * Math.Max(1, reader.FieldCount) > MaxCells)
        {
            throw TooLarge();
        }

        var csv = new MemoryStream();
        while (reader.Read())
        {
            for (int column = 0, commas = 0; column < reader.FieldCount; column++)
            {
                if (Cell(reader, column) is { Length: > 0 } text)
                {
                    csv.Write(Encoding.UTF8.GetBytes(new string(',', column - commas) + text));
                    commas = column;
                }

                if (csv.Length > maxMegabytes * TextFile.Megabyte)
                {
                    throw TooLarge();
                }
            }

            csv.WriteByte((byte)'\n');
        }

        return csv;
    }

    /// <summary>A number has every digit that is stored, however few the spreadsheet shows.</summary>
    private static string Cell(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            null => reader.GetCellError(column) is null ? "" : "#N/A",
            bool flag => flag ? "TRUE" : "FALSE",
            DateTime date => date.ToString("s", CultureInfo.InvariantCulture),
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            var text => Quoted($"{text}".ReplaceLineEndings(" ")),
        };

    private static string Quoted(string text) =>
        text.AsSpan().ContainsAny(",;\t|\"") ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
}
