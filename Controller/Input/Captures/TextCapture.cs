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
    private readonly bool countsDown;
    private readonly TableEnd end;
    private DecimalMarks clockMarks,
        channelMarks;

    /// <summary>The error for the first row without a sample. It is thrown only if more samples follow.</summary>
    private InputException? pendingError;

    /// <summary>True if that row or a later one has a time, and so cannot be a title.</summary>
    private bool pendingIsTimed;

    public TextCapture(Location at, Layout layout, CaptureRequest request)
    {
        (this.at, this.layout, this.request) = (at, layout, request);
        if (layout.Swept is { } swept && request.TimeColumn is null)
        {
            throw at.Error($"this is a sweep of {Spelling.Quote(swept)} with no time axis, so it is no capture");
        }

        end = new TableEnd(layout.Names);
        var timeColumn = request.TimeColumn is { } flag ? TimeColumn(flag) : null;
        channels = [.. layout.Columns.Where(column => !column.IsTime && !column.IsCounter && column.Index != timeColumn?.Index)];
        channel = ChannelByColumn() ?? request.Choose(channels, at);
        if (channels.Count(other => other.Name == channel.Name) > 1)
        {
            channel = channel with { Name = $"{channel.Name} (column {channel.Index + 1})" };
        }

        microampsPer = request.MicroampsPer(channel, at, remarks);
        ColumnLabel[] times = timeColumn is null ? [.. layout.Columns.Where(column => column.IsTime)] : [timeColumn];
        clock = request.IntervalUs is not null
            ? null
            : times.LastOrDefault(time => time.Index < channel.Index && time.Scale is not null)
                ?? times.FirstOrDefault()
                ?? layout.Columns.FirstOrDefault(column => column.IsCounter);
        if (request.IntervalUs is null && clock?.IsTime != true && !(layout.IntervalS > 0))
        {
            string cause = layout.Names.FirstOrDefault(name => ColumnLabel.Of(0, name).IsTime) is { } unread
                ? $"the times in {Spelling.Quote(unread)} are not plain numbers"
                : "the file has no column of times and states no sample interval";
            throw at.Error($"{cause}; give --interval, such as 10us, or --time-column");
        }

        if (clock?.Index == channel.Index)
        {
            throw at.Error(
                $"column {channel.Index + 1} cannot be both the times and the samples; give --time-column or --interval"
            );
        }

        countsDown = clock is not null && layout.Falling.Contains(clock.Index);
        if (clock?.IsTime != true && (request.TimeUnit ?? request.TimeColumn) is { } unused)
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

        if (layout.Warning is { } warning)
        {
            remarks.Warn(warning);
        }

        if (layout.RecordLength is { } stated && stated != log.Count)
        {
            remarks.Warn($"The header states {stated} samples, and the file holds {log.Count}.");
        }

        var (capture, unevenUs) = Time(log);
        return new CaptureFile(layout.Name, channel.Name, log.Count, countsDown ? InOrderOfTime(capture) : capture, remarks)
        {
            UnevenUs = unevenUs,
            IsSimulated = layout.IsSimulated,
            Channels = [.. channels.Select(one => one.Name)],
        };
    }

    private ColumnLabel ColumnAt(int? place, Node flag) =>
        layout.Columns.FirstOrDefault(column => column.Index == place)
        ?? throw flag.Error(
            $"{Spelling.Quote(flag.Text())} is no column of numbers; those are columns "
                + string.Join(", ", layout.Columns.Take(24).Select(column => column.Index + 1))
        );

    /// <summary>A bare number counts the channels, and "column 3" counts all columns.</summary>
    private ColumnLabel? ChannelByColumn()
    {
        if (
            request.Channel is not { } flag
            || CellText.BeginsWithNumber(flag.Text())
            || channels.Any(one => one.IsCalled(flag.Text()))
        )
        {
            return null;
        }

        var column = CellText.ColumnPlace(flag.Text()) is { } place ? ColumnAt(place, flag) : null;
        return column?.Scale?.Dimension == Dimension.Time ? throw flag.Error("this column holds times") : column;
    }

    private ColumnLabel TimeColumn(Node flag)
    {
        int? place = CellText.ColumnPlace(flag.Text()) ?? layout.Columns.FirstOrDefault(one => one.IsCalled(flag.Text()))?.Index;
        var column = ColumnAt(place, flag) with { Name = "time" };
        return column.IsTime ? column : throw flag.Error($"{Spelling.Quote(column.Text)} is a current or a voltage");
    }

    /// <summary>
    /// Times that count down were read with their sign reversed. An Owon VDS writes them so beside rising row numbers, and its
    /// rows are in order of time. Without such numbers, the times are believed.
    /// </summary>
    private TrainCapture InOrderOfTime(TrainCapture capture)
    {
        if (layout.Columns.Any(column => column.IsCounter && !layout.Falling.Contains(column.Index)))
        {
            remarks.Assume(
                "the times count down as the row numbers rise, and the first row was taken as the earliest",
                "--interval"
            );
            return capture;
        }

        remarks.Assume("the times count down, so the last row was taken as the earliest", "sorting the rows, or --interval,");
        var samples = capture.CurrentsUa;
        samples.AsSpan().Reverse();
        return capture with { StartUs = -capture.StartUs - (samples.Count - 1) * capture.SampleUs };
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
        bool isIndented = layout.IsIndented,
            wasInterrupted = false;
        while (rows.Read())
        {
            if (rows.Line < layout.FirstLine)
            {
                continue;
            }

            if (
                (clockAt >= 0 && !Numeral.TryParse(rows[clockAt], out time))
                || !TrySample(rows[channelAt], out var sample)
                || (isIndented && !rows[0].IsEmpty)
            )
            {
                Skip(rows, log.Count);
                wasInterrupted = true;
                continue;
            }

            time = countsDown ? time with { Value = -time.Value } : time;
            if (wasInterrupted && EndsHere(rows, log, time.Value))
            {
                return;
            }

            wasInterrupted = false;
            if (!rows[layout.Width].IsEmpty && Numeral.TryParse(rows[layout.Width], out _))
            {
                throw rows.At.Error("the row has more numbers than the others");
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

    /// <summary>
    /// Judges the first row of numbers after other rows. If its time follows the last sample's, it is no other table's.
    /// </summary>
    private bool EndsHere(RowReader rows, SampleLog log, double time)
    {
        const int NearSteps = 10;
        if (pendingError is null)
        {
            end.Reset();
            return false;
        }

        double steps = (time - log.Times.First) / log.Times.MeanStep - (log.Count - 1);
        bool goesOn = clock is not null && steps is > 0 and < NearSteps;
        if (goesOn || !end.IsOfAnotherTable(rows.Texts(), layout.Width))
        {
            throw pendingError;
        }

        remarks.Warn($"The samples end before line {pendingError.At.Line}. Another table follows, and was not read.");
        pendingError = null;
        return true;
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
    /// is an error if more samples follow, unless it is a title above the repeated heading and times order the samples.
    /// </summary>
    private void Skip(RowReader rows, int samples)
    {
        if (rows.Count == 1 && rows[0].IsEmpty)
        {
            end.Pass([]);
            return;
        }

        // Another channel may go on for millions of rows after this one.
        if (pendingError is not null && Numeral.TryParse(rows[0], out _))
        {
            pendingIsTimed = true;
            return;
        }

        string[] cells = rows.Texts();
        end.Pass(cells);
        bool repeats = end.Repeats(cells);
        if (pendingError is not null)
        {
            pendingError = repeats && !pendingIsTimed ? null : pendingError;
            return;
        }

        string value = rows.Text(channel.Index);
        bool timed = clock is null || Numeral.TryParse(rows[clock.Index], out _),
            blank = cells.All(cell => cell.Trim().Length == 0 || (cell.Length > 3 && cell.Trim('-', '=').Length == 0));

        // A spreadsheet's #N/A and #VALUE! are no comments.
        bool comment = cells[0] is ['#'] or ['#', not ('#' or (>= 'A' and <= 'Z')), ..];
        if (blank || comment || repeats || (samples == 0 && timed && CellText.IsMissing(value)))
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

        (pendingError, pendingIsTimed) = (rows.At.Error(problem), timed);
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
