using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// A Tektronix .isf file, which is the scope's answer to <c>WAVFrm?</c>: keys as text, and then <c>:CURVE #</c> with a block of
/// samples. Several of these may follow one another.
/// </summary>
internal static partial class IsfCapture
{
    private const int MaxHeaderBytes = 4096;

    public static bool Fits(ReadOnlySpan<byte> head) =>
        Start().IsMatch(Encoding.Latin1.GetString(head[..Math.Min(head.Length, 32)]));

    public static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        var channels = new List<ScopeChannel>();
        for (long next = 0; channels.Count == 0 || file.Length - next > "\r\n".Length;)
        {
            if (channels.Count == ScopeChannel.MaxChannels)
            {
                throw at.Error($"this Tektronix file is {ScopeChannel.Segments}");
            }

            var channel = ReadHeader(at, file, next, channels.Count + 1);
            channels.Add(channel);
            next = channel.Samples.Offset + channel.Samples.Count * channel.Samples.Bytes;
        }

        return ScopeChannel.Read(at, file, "Tektronix ISF", channels, request);
    }

    private static ScopeChannel ReadHeader(Location at, Stream file, long offset, int number)
    {
        int length = (int)Math.Min(MaxHeaderBytes, file.Length - offset);
        string text = Encoding.Latin1.GetString(StoredSamples.Header(at, file, offset, length));
        var curve = Curve().Match(text);
        if (!curve.Success)
        {
            throw at.Error("this Tektronix file has no block of binary samples after its keys; save it again as ISF, or as CSV");
        }

        var keys = new Preamble(at, text[..curve.Index]);
        var size = curve.Groups["size"];
        var samples = Samples(at, keys, offset + size.Index + size.Length, long.Parse(size.Value, null));
        if (samples.Offset + samples.Count * samples.Bytes > file.Length)
        {
            throw StoredSamples.CutShort(at, samples.Count);
        }

        string[] description = keys.Text("WFI").Split(',', StringSplitOptions.TrimEntries);
        string name = description[0].Length > 0 ? description[0] : $"{number}";
        double intervalS = keys.Number("XIN"),
            gain = keys.Number("YMU");
        return new ScopeChannel(
            name,
            keys.Text("YUN"),
            samples,
            intervalS,
            keys.Number("XZE", 0) - keys.Number("PT_O", 0) * intervalS
        )
        {
            Gain = gain,
            Zero = keys.Number("YZE") - gain * keys.Number("YOF"),
            Refusal = Refusal(keys, name),
            Warning = description.Contains("AC coupling", StringComparer.OrdinalIgnoreCase) ? ScopeChannel.AcCoupled : null,
        };
    }

    private static StoredSamples Samples(Location at, Preamble keys, long offset, long blockBytes)
    {
        double bytes = keys.Number("BYT_N");
        var kind = (keys.Word("BN_F"), bytes) switch
        {
            ("RI", 1 or 2 or 4) => SampleKind.Signed,
            ("RP", 1 or 2 or 4) => SampleKind.Unsigned,
            ("FP", 4 or 8) => SampleKind.Float,
            _ => throw at.Error("the samples of this Tektronix file are coded in a way that is not known; save it as CSV"),
        };
        if (bytes > 1 && keys.Word("BYT_O") is not ("MSB" or "LSB"))
        {
            throw at.Error("this Tektronix file does not state its byte order; save it as CSV");
        }

        // An envelope's points may be counted in pairs.
        long count = blockBytes / (int)bytes;
        double stated = keys.Number("NR_P", count);
        return stated == count || keys.Word("PT_F") == "ENV"
            ? new StoredSamples(offset, count, kind, (int)bytes) { IsBigEndian = keys.Word("BYT_O") == "MSB" }
            : throw at.Error($"the header states {stated} samples, and its block holds {count}; save the capture again");
    }

    private static string? Refusal(Preamble keys, string name)
    {
        if (keys.Word("PT_F") == "ENV")
        {
            return ScopeChannel.PeakDetect;
        }

        if (keys.Word("WFMTYP").StartsWith("DIG", StringComparison.Ordinal) || DigitalName().IsMatch(name))
        {
            return ScopeChannel.Digital;
        }

        return keys.Word("XUN") is "S" or "" && keys.Word("PT_F") is "Y" or "" ? null : ScopeChannel.Spectrum;
    }

    [GeneratedRegex(@"^\s*:?(WFMP(RE)?:|WFMO(UTPRE)?:|BYT_NR? )", RegexOptions.IgnoreCase)]
    private static partial Regex Start();

    /// <summary>The digit after # is the number of digits in the block's size.</summary>
    [GeneratedRegex(
        @":CURVE? #(1(?<size>[0-9])|2(?<size>[0-9]{2})|3(?<size>[0-9]{3})|4(?<size>[0-9]{4})|5(?<size>[0-9]{5})"
            + "|6(?<size>[0-9]{6})|7(?<size>[0-9]{7})|8(?<size>[0-9]{8})|9(?<size>[0-9]{9}))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Curve();

    [GeneratedRegex("^(D[0-9]+|Digital.*|.*_D(ALL|[0-9]+))$", RegexOptions.IgnoreCase)]
    private static partial Regex DigitalName();

    [GeneratedRegex("""(?<=^|[;:\s])(?<key>\w+) +("(?<value>[^"]*)"|(?<value>[^;]*))""")]
    private static partial Regex Entry();

    /// <summary>The keys before the samples. Each is asked for by its short form, with which its long form begins.</summary>
    private sealed class Preamble(Location at, string text)
    {
        private readonly MatchCollection entries = Entry().Matches(text);

        public string Text(string key) =>
            entries
                .LastOrDefault(entry => entry.Groups["key"].Value.StartsWith(key, StringComparison.OrdinalIgnoreCase))
                ?.Groups["value"]
                .Value.Trim() ?? "";

        public string Word(string key) => Text(key).ToUpperInvariant();

        public double Number(string key, double? ifAbsent = null)
        {
            if (double.TryParse(Text(key), NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            {
                return value;
            }

            return Text(key).Length == 0 && ifAbsent is { } usual
                ? usual
                : throw at.Error($"the header of this Tektronix file has no number for {key}; save it again, or as CSV");
        }
    }
}
