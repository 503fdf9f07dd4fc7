namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// A SPICE raw file in its text form: a list of variables, and then for each point its number and time on one line and each
/// other variable on a line of its own.
/// </summary>
internal static class SpiceRawCapture
{
    public static bool Fits(ReadOnlySpan<byte> head) => head.StartsWith("Title:"u8) && head.IndexOf("Plotname:"u8) > 0;

    public static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        if ((request.Interval ?? request.TimeUnit) is { } unused)
        {
            throw unused.Error("a raw file has its own times, in seconds");
        }

        if (SpicePlot.Read(file, 0) is { } binary)
        {
            return SpiceBinaryCapture.Read(at, file, binary, request);
        }

        var (rows, remarks) = (new RowReader(at.Source, TextFile.AsBytes(file), RowReader.Spaces), new Remarks());
        ColumnLabel[] channels = Variables(rows);
        var channel = request.Choose(channels, at);
        double microampsPer = request.MicroampsPer(channel, at, remarks);
        var log = new SampleLog(at, file.Length / (20 * (channels.Length + 1)));
        for (int variable = 0; rows.Read();)
        {
            if (rows[0].IsEmpty)
            {
                continue;
            }

            if (
                !Numeral.TryParse(rows[variable == 0 ? 1 : 0], out var number)
                || number.Mark == ','
                || (variable == 0 && !log.Times.TryAdd(number))
            )
            {
                throw rows.At.Error("this is not the next value of one transient analysis; write one plot and one step alone");
            }

            if (variable == channel.Index)
            {
                log.Add(number.Value, microampsPer);
            }

            variable = (variable + 1) % (channels.Length + 1);
        }

        return Finish(at, log, channel, channels, remarks);
    }

    public static ColumnLabel Variable(int index, string name, string kind)
    {
        var scale = kind switch
        {
            "voltage" => Scale.Volts,
            _ when kind.EndsWith("current", StringComparison.Ordinal) => Scale.Amperes,
            _ => null,
        };
        return new ColumnLabel(index, name, name, scale) { HasUnknownUnit = scale is null };
    }

    public static CaptureFile Finish(Location at, SampleLog log, ColumnLabel channel, ColumnLabel[] channels, Remarks remarks)
    {
        var (capture, unevenUs) = CaptureFile.EnsureEnoughSamples(log, at).Timed(1e6, null, remarks);
        return new CaptureFile("SPICE", channel.Name, log.Count, capture, remarks)
        {
            UnevenUs = unevenUs,
            IsSimulated = true,
            Channels = [.. channels.Select(one => one.Name)],
        };
    }

    /// <summary>The variables other than time. The reader is left just before the first value.</summary>
    private static ColumnLabel[] Variables(RowReader rows)
    {
        var variables = new List<ColumnLabel>();
        bool listing = false;
        while (rows.Read())
        {
            string key = rows.Text(0);
            if (key == "Values:")
            {
                return variables is [{ IsTime: true }, ..]
                    ? [.. variables.Skip(1)]
                    : throw rows.At.Error("this is no transient analysis, so it has no time axis; run a transient (.tran)");
            }

            if (listing)
            {
                variables.Add(Variable(variables.Count, rows.Text(1), rows.Text(2)));
            }

            listing |= key == "Variables:";
        }

        throw rows.At.Error("this raw file ends before its values; let the simulation finish");
    }
}
