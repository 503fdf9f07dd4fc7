using System.Buffers;
using System.Text;
using Microsoft.Extensions.Logging;

namespace RetinaHil.Firmware.Bridge.Logging;

/// <summary>The bytes of one link in the <see cref="DeviceLog"/>: as text if they are text, and always in hexadecimal.</summary>
/// <param name="link">A port's path, or a word for the device.</param>
internal sealed partial class ByteTrace(string link)
{
    private static readonly SearchValues<byte> TextBytes = SearchValues.Create([
        (byte)'\r',
        (byte)'\n',
        .. Enumerable.Range(' ', '~' - ' ' + 1).Select(code => (byte)code),
    ]);

    public string Link => link;

    /// <summary>Call it before the write, so that a write that fails or hangs is seen too.</summary>
    public void Sent(ReadOnlySpan<byte> bytes) => Log('>', bytes);

    public void Received(ReadOnlySpan<byte> bytes) => Log('<', bytes);

    private static string AsText(ReadOnlySpan<byte> bytes)
    {
        if (bytes.ContainsAnyExcept(TextBytes))
        {
            return "";
        }

        return $"\"{Encoding.ASCII.GetString(bytes).Replace("\r", "\\r").Replace("\n", "\\n")}\" ";
    }

    [LoggerMessage(Level = LogLevel.Trace, Message = "{Link} {Direction} {Text}{Hex}", SkipEnabledCheck = true)]
    private static partial void Bytes(ILogger log, string link, char direction, string text, string hex);

    private void Log(char direction, ReadOnlySpan<byte> bytes)
    {
        var log = DeviceLog.Current;
        if (!bytes.IsEmpty && log.IsEnabled(LogLevel.Trace))
        {
            string hex = Convert.ToHexString(bytes);
            string text = AsText(bytes);
            Bytes(log, link, direction, text, hex);
        }
    }
}
