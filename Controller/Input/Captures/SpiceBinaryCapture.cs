namespace RetinaHil.Controller.Input.Captures;

/// <summary>A SPICE raw file in its binary form. It may hold several analyses, of which one must be a transient.</summary>
internal static class SpiceBinaryCapture
{
    private const string OneStep = "this raw file holds a stepped run or several transients; simulate one step alone";

    /// <summary>A double has this many digits, so its times are not taken as rounded.</summary>
    private const long AllDigits = 1_000_000_000_000_000;

    public static CaptureFile Read(Location at, Stream file, SpicePlot first, CaptureRequest request)
    {
        var plot = FindTransient(at, file, first);
        var remarks = new Remarks();
        ColumnLabel[] channels = [.. plot.Variables.Skip(1)];
        var channel = request.Choose(channels, at);
        double microampsPer = request.MicroampsPer(channel, at, remarks);
        var (times, values) = Locate(plot, channel.Index);
        var log = values.NewLog(at, file);
        var (isLtspice, startS, isCompressed) = (plot.IsLtspice, plot.StartS, false);
        foreach (var (stored, value) in times.Read(at, file).Zip(values.Read(at, file)))
        {
            // LTspice marks some points of a compressed waveform by the sign of their time.
            isCompressed |= isLtspice && stored < 0;
            double time = isLtspice ? Math.Abs(stored) + startS : stored;
            if (!(Math.Abs(time) < 1e9) || !log.Times.TryAdd(new Numeral { Value = time, Mantissa = AllDigits, Place = -30 }))
            {
                throw at.Error($"the time goes back or is damaged at point {log.Count + 1}; simulate one step alone");
            }

            log.Add(value, microampsPer);
        }

        if (isCompressed)
        {
            remarks.Warn("LTspice compressed the waveform, so curves are coarse; '.options plotwinsize=0' keeps every point.");
        }

        return SpiceRawCapture.Finish(at, log, channel, channels, remarks);
    }

    private static SpicePlot FindTransient(Location at, Stream file, SpicePlot first)
    {
        SpicePlot? found = null;
        for (var plot = first; plot is not null; plot = Next(at, file, plot))
        {
            if (plot.IsTransient)
            {
                found = found is null && !plot.Has("stepped") ? plot : throw at.Error(OneStep);
            }
            else if (plot.IsFrom("LTspice") || plot.IsFrom("QSPICE"))
            {
                // These write one analysis to a file, and give its values sizes of their own.
                break;
            }
        }

        return found
            ?? throw at.Error(
                $"this raw file holds {Spelling.Quote(first.Name)}, which has no time axis; run a transient (.tran)"
            );
    }

    /// <summary>The analysis after this one; null at the end of the file.</summary>
    private static SpicePlot? Next(Location at, Stream file, SpicePlot plot)
    {
        InputException Mismatch() =>
            at.Error(
                "the header of this raw file does not match its values; let the simulation finish, "
                    + "or export them as text, in ngspice with 'set filetype=ascii'"
            );
        long points = plot.Points ?? throw Mismatch();
        if (points > (file.Length - plot.Offset) / plot.PointBytes)
        {
            throw StoredSamples.CutShort(at, points);
        }

        long end = plot.Offset + points * plot.PointBytes;
        return file.Length - end <= "\r\n".Length ? null : SpicePlot.Read(file, end) ?? throw Mismatch();
    }

    /// <summary>Values are stored point by point, or in LTspice's "fast access" form variable by variable.</summary>
    private static (StoredSamples Times, StoredSamples Values) Locate(SpicePlot plot, int variable)
    {
        long points = plot.Points!.Value,
            bytesBefore = sizeof(double) + plot.ValueBytes * (variable - 1);
        var times = new StoredSamples(plot.Offset, points, SampleKind.Float, sizeof(double));
        var values = new StoredSamples(plot.Offset + points * bytesBefore, points, SampleKind.Float, plot.ValueBytes);
        return plot.Has("fastaccess")
            ? (times, values)
            : (
                times with
                {
                    Stride = plot.PointBytes,
                },
                values with
                {
                    Offset = plot.Offset + bytesBefore,
                    Stride = plot.PointBytes,
                }
            );
    }
}
