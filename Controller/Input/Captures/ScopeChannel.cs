using System.Text;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// One channel of a scope's binary file, as its header describes it. A sample is <c>Gain * code + Zero</c> in the channel's
/// unit. The scope has already applied the probe factor that was set on it.
/// </summary>
/// <param name="Unit">Empty if the file states none.</param>
internal sealed record ScopeChannel(string Name, string Unit, StoredSamples Samples, double IntervalS, double StartS)
{
    public const int MaxChannels = 64;

    public const string PeakDetect =
            "a peak-detect or envelope record, with two values for each time; acquire in normal, sample or high-resolution mode",
        Digital = "a digital record; save an analog channel",
        Spectrum = "an FFT or another record with no time axis; save the channel itself",
        Segments = "a segmented (sequence) record; save one segment alone, or acquire without segments",
        AcCoupled = "The channel was AC-coupled, which removes net DC and makes long phases droop.";

    public double Gain { get; init; } = 1;

    public double Zero { get; init; }

    /// <summary>What the channel is and what to do, if it is of a kind that is not read.</summary>
    public string? Refusal { get; init; }

    public string? Warning { get; init; }

    /// <summary>A header's text of fixed length, which ends at its first zero.</summary>
    public static string Text(ReadOnlySpan<byte> field) =>
        string.Concat(Encoding.Latin1.GetString(field).Split('\0')[0].Where(letter => !char.IsControl(letter))).Trim();

    /// <summary>The decimal number that a scope rounded to single precision: 1e-7, and not 1.00000001e-7.</summary>
    public static double Decimal(double value) => (float)value == value ? double.Parse($"{(float)value:R}", null) : value;

    /// <summary>Reads the channel that the request chooses.</summary>
    public static CaptureFile Read(Location at, Stream file, string layout, List<ScopeChannel> channels, CaptureRequest request)
    {
        if (request.TimeUnit is { } unused)
        {
            throw unused.Error("this file states its own sample interval, in seconds");
        }

        ColumnLabel[] labels = [.. channels.Select((one, i) => new ColumnLabel(i, one.Name, one.Name).In(one.Unit))];
        ColumnLabel[] readable = [.. labels.Where(label => channels[label.Index].Refusal is null)];
        bool IsAsked(ColumnLabel label) => request.Channel is { } asked && label.IsCalled(asked.Text());
        var refused = readable.Any(IsAsked) ? null : labels.FirstOrDefault(label => IsAsked(label) || readable.Length == 0);
        if (refused is not null)
        {
            throw at.Error($"channel {Spelling.Quote(refused.Name)} of this {layout} file is {channels[refused.Index].Refusal}");
        }

        var remarks = new Remarks();
        var chosen = request.Choose(readable, at);
        var channel = channels[chosen.Index];
        var (log, onRail) = channel.ReadSamples(at, file, request.MicroampsPer(chosen, at, remarks));
        if (channel.Warning is not null)
        {
            remarks.Warn(channel.Warning);
        }

        var capture = CaptureFile
            .EnsureEnoughSamples(log, at)
            .Evenly(request.IntervalUs ?? 1e6 * channel.IntervalS, 1e6 * channel.StartS);
        return new CaptureFile(
            layout,
            chosen.Name,
            log.Count,
            capture with
            {
                Overrange = capture.Overrange || onRail > 2,
            },
            remarks
        )
        {
            Channels = [.. readable.Select(one => one.Name)],
        };
    }

    private (SampleLog Log, int OnRail) ReadSamples(Location at, Stream file, double microampsPer)
    {
        bool isTimed = IntervalS is >= 1e-15 and <= 1e4 && Math.Abs(StartS) <= 1e9;
        if (!isTimed || Math.Abs(Gain) is not (> 0 and <= 1e9) || !(Math.Abs(Zero) <= 1e9))
        {
            throw at.Error("the header's sample interval or scale is damaged; save the capture again, or as CSV");
        }

        var log = Samples.NewLog(at, file);
        int onRail = 0;
        foreach (double code in Samples.Read(at, file))
        {
            onRail += Samples.IsOnRail(code) ? 1 : 0;
            log.Add(Gain * code + Zero, microampsPer);
        }

        return (log, onRail);
    }
}
