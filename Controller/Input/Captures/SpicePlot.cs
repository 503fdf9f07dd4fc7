using System.Globalization;
using System.Text;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>The header of one analysis in a binary SPICE raw file. LTspice writes it in UTF-16, and the others in bytes.</summary>
internal sealed class SpicePlot
{
    private const int MaxHeaderBytes = 8 * TextFile.Megabyte;

    private readonly Dictionary<string, string> keys = new(StringComparer.OrdinalIgnoreCase);

    public List<ColumnLabel> Variables { get; } = [];

    /// <summary>The place of the first value.</summary>
    public long Offset { get; private set; }

    public string Name => keys.GetValueOrDefault("Plotname", "");

    public bool IsTransient => Variables is [{ IsTime: true }, ..] && !Has("complex");

    public bool IsLtspice => IsFrom("LTspice");

    /// <summary>LTspice counts its times from this one, if the start of the run was not saved.</summary>
    public double StartS => Number("Offset") ?? 0;

    /// <summary>Null unless the header agrees with its own list of variables and states a number of points.</summary>
    public long? Points =>
        Number("No. Variables") == Variables.Count
        && Variables.Count > 0
        && Number("No. Points") is >= 0 and < 1e12 and double points
            ? (long)points
            : null;

    /// <summary>Of each variable but the first, which always is a double.</summary>
    public int ValueBytes => IsLtspice && !Has("double") ? sizeof(float) : sizeof(double);

    public int PointBytes =>
        Has("complex") ? 2 * sizeof(double) * Variables.Count : sizeof(double) + ValueBytes * (Variables.Count - 1);

    /// <summary>Null if no header of binary values starts at this place.</summary>
    public static SpicePlot? Read(Stream file, long offset)
    {
        file.Position = offset;
        bool isWide = file.ReadByte() > 0 && file.ReadByte() == 0;
        file.Position = offset;
        var plot = new SpicePlot();
        bool isListing = false;
        while (ReadLine(file, isWide, offset + MaxHeaderBytes) is { } line && line != "Values:")
        {
            if (line == "Binary:")
            {
                plot.Offset = file.Position;
                return plot;
            }

            if (isListing && line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) is [_, var name, var kind, ..])
            {
                plot.Variables.Add(SpiceRawCapture.Variable(plot.Variables.Count, name, kind));
            }
            else if (line.Split(':', 2, StringSplitOptions.TrimEntries) is [var key, var value])
            {
                plot.keys.TryAdd(key, value);
            }

            isListing |= line == "Variables:";
        }

        return null;
    }

    public bool IsFrom(string simulator) =>
        keys.GetValueOrDefault("Command", "").Contains(simulator, StringComparison.OrdinalIgnoreCase);

    public bool Has(string flag) => keys.GetValueOrDefault("Flags", "").Contains(flag, StringComparison.OrdinalIgnoreCase);

    private static string? ReadLine(Stream file, bool isWide, long end)
    {
        var line = new List<byte>();
        Span<byte> letter = stackalloc byte[isWide ? 2 : 1];
        while (file.Position < end && file.ReadAtLeast(letter, letter.Length, throwOnEndOfStream: false) == letter.Length)
        {
            if (letter is [(byte)'\n'] or [(byte)'\n', 0])
            {
                return (isWide ? Encoding.Unicode.GetString([.. line]) : TextFile.DecodeCell([.. line])).Trim();
            }

            line.AddRange(letter);
        }

        return null;
    }

    private double? Number(string key) =>
        double.TryParse(keys.GetValueOrDefault(key), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : null;
}
