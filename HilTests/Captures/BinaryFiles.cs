using System.IO.Compression;
using System.Security;
using System.Text;

namespace RetinaHil.HilTests.Captures;

/// <summary>The train of <see cref="SavedCapture"/> in each binary format, written from that format's description.</summary>
internal static class BinaryFiles
{
    private const int Count = SavedCapture.Count;

    /// <summary>Half a microampere to a code, and 10 codes of offset.</summary>
    private static IEnumerable<int> Codes => SavedCapture.Microamps.Select(ua => Math.Min((int)(2 * ua) - 10, 126));

    public static byte[] Isf(string coding = "RI", int bytes = 2, string order = "MSB", string name = "Ch1", string more = "")
    {
        int middle = coding == "RP" ? 1 << (8 * bytes - 1) : 0;
        string header =
            $":WFMPRE:BYT_NR {bytes};BIT_NR {8 * bytes};ENCDG BIN;BN_FMT {coding};BYT_OR {order};NR_PT {Count};"
            + $"WFID \"{name}, DC coupling, 2.0E0 V/div; #1\";PT_FMT Y;XINCR 10.0E-6;PT_OFF 100;XZERO -3.0E-3;XUNIT \"s\";"
            + $"YMULT 500.0E-6;YZERO 2.0E-3;YOFF {middle - 6};YUNIT \"V\";{more}:CURVE #4{Count * bytes}";
        var samples = Codes.Select(code =>
            coding == "FP" ? BitConverter.GetBytes((float)code) : BitConverter.GetBytes(code + middle)[..bytes]
        );
        return [.. Encoding.ASCII.GetBytes(header), .. samples.SelectMany(one => order == "MSB" ? Enumerable.Reverse(one) : one)];
    }

    /// <summary>The last waveform is the train. Any before it hold half of it, inverted.</summary>
    public static byte[] Bin(string cookie, int unit = 1, params string[] labels) =>
        Written(file =>
        {
            bool isWide = cookie.EndsWith("03", StringComparison.Ordinal);
            double originS = cookie[0] == 'R' ? -SavedCapture.StartS : SavedCapture.StartS;
            file.Write(Encoding.ASCII.GetBytes(cookie));
            file.Write(new byte[isWide ? 8 : 4]);
            file.Write(labels.Length);
            foreach (var (i, label) in labels.Index())
            {
                Array.ForEach([140, 1, 1, Count, 1, 0], file.Write);
                Array.ForEach([originS, (float)SavedCapture.StepS, originS], file.Write);
                Array.ForEach([2, unit], file.Write);
                file.Write(Encoding.ASCII.GetBytes(new string(' ', 56) + label.PadRight(24, '\0')));
                Array.ForEach(
                    [labels.Distinct().Count() < labels.Length ? i + 1 : 0, isWide ? 16 : 12, 0x0004_0001, 4 * Count],
                    file.Write
                );
                file.Write(new byte[isWide ? 4 : 0]);
                float perUa = (unit == 4 ? 1e-6f : 1e-3f) * (i == labels.Length - 1 ? 1 : -0.5f);
                Array.ForEach(SavedCapture.Microamps, ua => file.Write(ua * perUa));
            }
        });

    /// <summary>With a user's text before the samples, and two samples at the start that are not valid.</summary>
    public static byte[] Trc(int bytes = 2, bool bigEndian = false, string prefix = "#9000004366")
    {
        byte[] Ordered(byte[] field) => bigEndian ? [.. Enumerable.Reverse(field)] : field;
        var header = new byte[346 + 16];
        void Put(int offset, byte[] field) => Ordered(field).CopyTo(header, offset);
        foreach (var (offset, text) in new[] { (0, "WAVEDESC"), (16, "LECROY_2_3"), (196, "V"), (244, "S") })
        {
            Encoding.ASCII.GetBytes(text).CopyTo(header, offset);
        }

        foreach (var (offset, word) in new[] { (32, bytes - 1), (34, bigEndian ? 0 : 1), (344, 1) })
        {
            Put(offset, BitConverter.GetBytes((short)word));
        }

        foreach (
            var (offset, number) in new[]
            {
                (36, 346),
                (40, 16),
                (60, (Count + 2) * bytes),
                (116, Count + 2),
                (124, 2),
                (128, Count + 1),
            }
        )
        {
            Put(offset, BitConverter.GetBytes(number));
        }

        foreach (var (offset, number) in new[] { (156, 5e-4f), (160, -5e-3f), (176, 1e-5f), (328, 10f) })
        {
            Put(offset, BitConverter.GetBytes(number));
        }

        Put(180, BitConverter.GetBytes(SavedCapture.StartS - 2 * SavedCapture.StepS));
        var samples = Codes.Prepend(99).Prepend(99).SelectMany(code => Ordered(BitConverter.GetBytes(code)[..bytes]));
        return [.. Encoding.ASCII.GetBytes(prefix), .. header, .. samples];
    }

    /// <param name="points">Seconds and amperes. By default the train, from time zero.</param>
    public static byte[] Raw(bool ltspice, string flags = "real", string axis = "time", (double S, double A)[]? points = null)
    {
        points ??= [.. SavedCapture.Microamps.Select((ua, i) => (i * SavedCapture.StepS, ua / 1e6))];
        string header =
            "Title: * a circuit\nDate: today\n"
            + $"Plotname: {(axis == "time" ? "Transient Analysis" : "DC transfer characteristic")}\n"
            + $"Flags: {flags}\nNo. Variables: 3\nNo. Points: {points.Length}    \n"
            + (ltspice ? "Offset: 0.0e+000\nCommand: Linear Technology Corporation LTspice XVII\n" : "")
            + $"Variables:\n\t0\t{axis}\t{axis}\n\t1\tV(a)\tvoltage\n\t2\tI(R1)\t{(ltspice ? "device_" : "")}current\nBinary:\n";
        byte[] Value(double value) =>
            ltspice && !flags.Contains("double") ? BitConverter.GetBytes((float)value) : BitConverter.GetBytes(value);
        byte[][][] rows =
        [
            .. points.Select(point => new[] { BitConverter.GetBytes(point.S), Value(-7 * point.A), Value(point.A) }),
        ];
        var values = flags.Contains("fastaccess")
            ? Enumerable.Range(0, 3).SelectMany(column => rows.Select(row => row[column]))
            : rows.SelectMany(row => row);
        return [.. (ltspice ? Encoding.Unicode : Encoding.ASCII).GetBytes(header), .. values.SelectMany(value => value)];
    }

    /// <summary>A sheet's rows as XML, from text with commas. What is no number becomes a cell of text.</summary>
    public static string Sheet(string csv) =>
        string.Concat(csv.TrimEnd('\n').Split('\n').Select(row => $"<row>{string.Concat(row.Split(',').Select(Cell))}</row>"));

    public static byte[] Xlsx(params (string Name, string Rows)[] sheets)
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'",
            Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
            Package = "xmlns='http://schemas.openxmlformats.org/package/2006/relationships'";
        string Each(Func<int, string> part) => string.Concat(Enumerable.Range(0, sheets.Length).Select(part));
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                var entry = zip.CreateEntry(name, CompressionLevel.Fastest);
                entry.LastWriteTime = new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var part = new StreamWriter(entry.Open());
                part.Write(xml);
            }

            string listed = Each(i => $"<sheet name='{sheets[i].Name}' sheetId='{i + 1}' r:id='s{i}'/>"),
                linked = Each(i => $"<Relationship Id='s{i}' Type='{Links}/worksheet' Target='worksheets/{i}.xml'/>");
            Add("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Links}'><sheets>{listed}</sheets></workbook>");
            Add("xl/_rels/workbook.xml.rels", $"<Relationships {Package}>{linked}</Relationships>");
            foreach (var (i, sheet) in sheets.Index())
            {
                Add($"xl/worksheets/{i}.xml", $"<worksheet {Main}><sheetData>{sheet.Rows}</sheetData></worksheet>");
            }
        }

        return bytes.ToArray();
    }

    /// <summary>A copy with one little-endian number changed.</summary>
    public static byte[] With(this byte[] file, int offset, int number) =>
        [.. file[..offset], .. BitConverter.GetBytes(number), .. file[(offset + 4)..]];

    public static byte[] With(this byte[] file, string text, string replacement) =>
        Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(file).Replace(text, replacement));

    private static string Cell(string text) =>
        double.TryParse(text, null, out _)
            ? $"<c><v>{text}</v></c>"
            : $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>";

    private static byte[] Written(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var file = new BinaryWriter(bytes);
        write(file);
        return bytes.ToArray();
    }
}
