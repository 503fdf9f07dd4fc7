using System.Runtime.CompilerServices;
using RetinaHil.Models.Signals.Trains;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>Reads one channel of a text capture whose layout is known, in one pass.</summary>
internal sealed class TextCapture
{
    /// <summary>No pulse is sampled this slowly, so times without a unit that step by more are not in seconds.</summary>
    private const double SlowestStepS = 1e-3;

    private readonly Location at;
    private readonly Layout layout;
    private readonly CaptureRequest request;
    private readonly Remarks remarks = new();
    private readonly ColumnLabel[] channels;
    private readonly ColumnLabel channel;

    /// <summary>The column of times, or else of row numbers, which shows a missing row just as well.</summary>
    private readonly ColumnLabel? clock;
    private readonly double microampsPer;
    private DecimalMarks clockMarks,
        channelMarks;

    /// <summary>The error for the first row without a sample. It is thrown only if more samples follow.</summary>
    private InputException? pendingError;

    public TextCapture(Location at, Layout layout, CaptureRequest request)
    {
        (this.at, this.layout, this.request) = (at, layout, request);
        channels = [.. layout.Columns.Where(column => !column.IsTime && !column.IsCounter)];
        channel = request.Choose(channels, at);
        microampsPer = request.MicroampsPer(channel, at, remarks);
        ColumnLabel[] times = [.. layout.Columns.Where(column => column.IsTime)];
        clock = request.IntervalUs is not null
            ? null
            : times.LastOrDefault(time => time.Index < channel.Index && time.Scale is not null)
                ?? times.FirstOrDefault()
                ?? layout.Columns.FirstOrDefault(column => column.IsCounter);
        if (request.IntervalUs is null && clock?.IsTime != true && !(layout.IntervalS > 0))
        {
            throw at.Error("the file has no column of times and states no sample interval; give --interval, such as 10us");
        }

        if (clock?.IsTime != true && request.TimeUnit is { } unused)
        {
            throw unused.Error("no column of times is read, so this would have no effect");
        }
    }

    public CaptureFile Read(Stream file, long expectedRows)
    {
        var log = new SampleLog(at, expectedRows);
        ReadRows(new RowReader(at.Source, TextFile.AsBytes(file), layout.Separator), log);
        clockMarks.Check(channelMarks, layout.Separator, at);
        channelMarks.Check(clockMarks, layout.Separator, at);
        CaptureFile.EnsureEnoughSamples(log, at);
        if (pendingError is not null && !layout.IsSimulated)
        {
            remarks.Warn($"The samples end before line {pendingError.At.Line}: {pendingError.Cause}.");
        }

        if (layout.RecordLength is { } stated && stated != log.Count)
        {
            remarks.Warn($"The header states {stated} samples, and the file holds {log.Count}.");
        }

        var (capture, unevenUs) = Time(log);
        return new CaptureFile(layout.Name, channel.Name, log.Count, capture, remarks)
        {
            UnevenUs = unevenUs,
            IsSimulated = layout.IsSimulated,
            Channels = [.. channels.Select(one => one.Name)],
        };
    }

    private (TrainCapture, double?) Time(SampleLog log)
    {
        double? statedUs = 1e6 * layout.IntervalS,
            startUs = 1e6 * layout.StartS;
        if (clock is null)
        {
            return (log.Evenly(request.IntervalUs ?? statedUs!.Value, startUs ?? 0), null);
        }

        double? microseconds = clock.IsTime ? request.MicrosecondsPer(clock) : statedUs;
        if (microseconds is null && (clock.HasUnknownUnit || log.Times.MeanStep >= SlowestStepS * (1 - 1e-6)))
        {
            throw at.Error(
                $"the column of times, {Spelling.Quote(clock.Text)}, has no unit that is known; give --time-unit, such as us"
            );
        }

        if (microseconds is null)
        {
            remarks.Assume("the times have no unit, and were taken as seconds", "--time-unit");
        }

        var (capture, unevenUs) = log.Timed(microseconds ?? 1e6, statedUs, remarks);
        if (unevenUs is not null && !layout.IsSimulated)
        {
            remarks.Warn("The steps in time are uneven, and the samples were joined by straight lines.");
        }

        return (clock.IsTime ? capture : capture with { StartUs = capture.StartUs + (startUs ?? 0) }, unevenUs);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadRows(RowReader rows, SampleLog log)
    {
        int clockAt = clock?.Index ?? -1,
            channelAt = channel.Index;
        Numeral time = default;
        while (rows.Read())
        {
            if (rows.Line < layout.FirstLine)
            {
                continue;
            }

            if ((clockAt >= 0 && !Numeral.TryParse(rows[clockAt], out time)) || !TrySample(rows[channelAt], out var sample))
            {
                Skip(rows, log.Count);
                continue;
            }

            if (pendingError is not null || (!rows[layout.Width].IsEmpty && Numeral.TryParse(rows[layout.Width], out _)))
            {
                throw pendingError ?? rows.At.Error("the row has more numbers than the others");
            }

            if (clockAt >= 0 && !log.Times.TryAdd(time))
            {
                clockMarks.Check(channelMarks, layout.Separator, at);
                throw rows.At.Error(
                    "the time goes back here; a capture is one record in order of time, without thousands separators"
                );
            }

            clockMarks.Add(time, rows.Line);
            channelMarks.Add(sample, rows.Line);
            log.Add(sample.Value, microampsPer);
        }
    }

    /// <summary>Tektronix writes an infinity for a sample beyond its range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TrySample(ReadOnlySpan<byte> cell, out Numeral sample)
    {
        if (Numeral.TryParse(cell, out sample))
        {
            return true;
        }

        sample = new Numeral { Value = cell is [(byte)'-', ..] ? double.NegativeInfinity : double.PositiveInfinity };
        return System.Text.Ascii.EqualsIgnoreCase(cell.TrimStart("+-"u8), "inf"u8);
    }

    /// <summary>
    /// Skips empty rows, lines of dashes, comments and repeated headings. Any other row without a sample may end the record. It
    /// is an error if more samples follow.
    /// </summary>
    private void Skip(RowReader rows, int samples)
    {
        if (pendingError is not null || (rows.Count == 1 && rows[0].IsEmpty))
        {
            return;
        }

        string[] cells = rows.Texts();
        string value = rows.Text(channel.Index);
        bool timed = clock is null || Numeral.TryParse(rows[clock.Index], out _),
            blank = cells.All(cell => cell.Trim().Length == 0 || (cell.Length > 3 && cell.Trim('-', '=').Length == 0));

        // A spreadsheet's #N/A and #VALUE! are no comments.
        bool comment = cells[0] is ['#'] or ['#', not ('#' or (>= 'A' and <= 'Z')), ..];
        if (blank || comment || cells.SequenceEqual(layout.Names) || (samples == 0 && timed && value.Length == 0))
        {
            return;
        }

        string problem;
        if (cells[0].StartsWith("Step", StringComparison.OrdinalIgnoreCase))
        {
            problem = "another step of a stepped simulation begins; export one step alone";
        }
        else if (timed && value.Length == 0)
        {
            problem = $"channel {Spelling.Quote(channel.Name)} has no sample";
        }
        else
        {
            problem = $"{Spelling.Quote(timed ? value : rows.Text(clock!.Index))} is not a number";
        }

        pendingError = rows.At.Error(problem);
    }

    /// <summary>The decimal marks of one column: the first line with each mark, and whether any number is unambiguous.</summary>
    private struct DecimalMarks
    {
        private int pointLine,
            commaLine;
        private bool isUnambiguous;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(in Numeral numeral, int line)
        {
            pointLine = pointLine == 0 && numeral.Mark == '.' ? line : pointLine;
            commaLine = commaLine == 0 && numeral.Mark == ',' ? line : commaLine;
            isUnambiguous |= numeral.Mark != 0 && !numeral.MayBeGrouped;
        }

        /// <summary>
        /// As in a <see cref="Table"/>, 1,500 is refused unless another number shows which decimal mark is used. So is 1.500 in
        /// a file with semicolons.
        /// </summary>
        public readonly void Check(DecimalMarks other, char separator, Location file)
        {
            var at = file with { Line = Math.Max(pointLine, commaLine) };
            if (pointLine > 0 && commaLine > 0)
            {
                throw at.Error("the column has both points and commas; use one decimal mark and no thousands separators");
            }

            bool isAmbiguous =
                commaLine > 0
                    ? !(other.isUnambiguous && other.commaLine > 0)
                    : pointLine > 0 && (other.commaLine > 0 || (separator == ';' && !other.isUnambiguous));
            if (isAmbiguous && !isUnambiguous)
            {
                throw at.Error(
                    "the numbers could hold a decimal mark or a thousands separator; "
                        + "save the file with decimal points and no thousands separators"
                );
            }
        }
    }
}
