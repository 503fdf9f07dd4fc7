using System.Globalization;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// SCPI commands, replies and blocks. After an exchange that did not finish, the line is opened anew, so that a late
/// answer is never taken for that of the next question.
/// </summary>
internal sealed class ScpiLink(Func<IScopeLine> open, BenchClock clock) : IDisposable
{
    private const int MaxReplyBytes = 1024,
        MaxBlockBytes = 1 << 24;

    /// <summary>What is left of a USB packet of 64 bytes after the USBTMC header.</summary>
    private const int OneUsbPacket = 52;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(5),
        Silence = TimeSpan.FromSeconds(3);

    /// <summary>A scope that sends more slowly than this would keep a run waiting without end.</summary>
    private static readonly TimeSpan LongestPerByte = TimeSpan.FromMicroseconds(50);

    private readonly List<byte> unread = [];
    private readonly ByteTrace trace = new("scope");
    private IScopeLine? line;
    private string? identity;
    private bool midExchange,
        hasAnswered;

    /// <summary>Called every few milliseconds while an answer is awaited. It may throw, to give the answer up.</summary>
    public Action? WhileWaiting { get; set; }

    /// <summary>How much longer than usual the scope may be silent before its first answer on a line.</summary>
    public TimeSpan StartUp { get; init; }

    /// <summary>Asks who is there. A line that is opened anew must give the same answer before it is sent anything else.</summary>
    public string Identify() => identity = Ask("*IDN?");

    public void Send(string command)
    {
        if (midExchange)
        {
            Dispose();
        }

        if (line is null)
        {
            Open();
        }

        midExchange = true;
        byte[] bytes = Encoding.ASCII.GetBytes(command + "\n");
        trace.Sent(bytes);
        try
        {
            line!.Write(bytes);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw Lost(failure.Message, failure);
        }

        midExchange = false;
    }

    public string Ask(string query)
    {
        Begin(query);
        Await(query, () => unread.Contains((byte)'\n') || unread.Count > MaxReplyBytes, MaxReplyBytes);
        string reply = Encoding.Latin1.GetString(CollectionsMarshal.AsSpan(unread)).Trim();
        return reply.Length > MaxReplyBytes || reply.Any(char.IsControl) ? throw Nonsense(query, reply) : End(reply);
    }

    /// <param name="askAgainAfter">A wrong answer that earns the question one repeat.</param>
    public double[] AskNumbers(string query, int count, string? askAgainAfter = null)
    {
        string reply = Ask(query);
        reply = reply == askAgainAfter ? Ask(query) : reply;
        double[] numbers = [.. reply.Split(',').Select(Number)];
        return numbers.Length == count && numbers.All(double.IsFinite) ? numbers : throw Nonsense(query, reply);
    }

    public double AskNumber(string query) => AskNumbers(query, 1)[0];

    /// <summary>
    /// '#', a digit, that many digits of length, and the bytes. They are counted, since they may hold a line end.
    /// </summary>
    public byte[] AskBlock(string query)
    {
        Begin(query);
        string Head(int length)
        {
            Await(query, () => unread.Count >= length, length);
            return Encoding.Latin1.GetString(CollectionsMarshal.AsSpan(unread)[..length]);
        }

        string start = Head(2);
        if (start is not ['#', > '0' and <= '9'])
        {
            throw Nonsense(query, start);
        }

        int digits = start[1] - '0';
        string head = Head(2 + digits);
        if (!int.TryParse(head[2..], NumberStyles.None, CultureInfo.InvariantCulture, out int size) || size > MaxBlockBytes)
        {
            throw Nonsense(query, head);
        }

        Await(query, () => unread.Count > head.Length + size, size);
        return unread.Count == head.Length + size + 1 && unread[^1] == '\n'
            ? End(CollectionsMarshal.AsSpan(unread).Slice(head.Length, size).ToArray())
            : throw new DeviceException("the scope's waveform is not as long as it said");
    }

    /// <summary>Sets a value if it differs, and reads it back: a scope ignores what it cannot do.</summary>
    /// <param name="value">As the scope answers it.</param>
    public void Ensure(string header, string value) => Ensure(header, value, reply => reply == value);

    /// <param name="slack">How far the scope may round it.</param>
    public void Ensure(string header, double value, double slack = 0) =>
        Ensure(header, value.ToString(double.IsInteger(value) ? "F0" : "0.#####E+0", CultureInfo.InvariantCulture), reply =>
            Math.Abs(Number(reply) - value) <= slack + Math.Abs(value) * 1e-5
        );

    public void Dispose()
    {
        line?.Dispose();
        (line, midExchange, hasAnswered) = (null, false, false);
        unread.Clear();
    }

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    private static DeviceException Nonsense(string query, string reply) =>
        new($"the scope answers '{query}' with '{string.Concat(reply.Take(80).Select(c => c is < ' ' or > '~' ? '?' : c))}'");

    private DeviceException Lost(string cause, Exception? failure = null) =>
        line is UsbTmcLine && unread.Count == OneUsbPacket
            ? new DeviceException(
                $"the scope's answer was cut at {OneUsbPacket} bytes, as Linux cuts a DS1000Z's on a USB 3 controller: "
                    + "connect the scope by LAN, or to a USB 2 controller"
            )
            : DeviceException.LinkLost($"the link to the scope is lost: {cause}", failure);

    private void Ensure(string header, string value, Func<string, bool> holds)
    {
        if (holds(Ask(header + "?")))
        {
            return;
        }

        Send($"{header} {value}");
        Ask("*OPC?");
        string reply = Ask(header + "?");
        if (!holds(reply))
        {
            throw new DeviceException($"the scope does not take '{header} {value}': it stays at {reply}");
        }
    }

    private void Open()
    {
        line = open();
        if (identity is null)
        {
            return;
        }

        string said = Ask("*IDN?");
        if (said != identity)
        {
            Dispose();
            throw new DeviceException($"another instrument now answers in the scope's place: '{said}'");
        }
    }

    private void Begin(string query)
    {
        Send(query);
        midExchange = true;
    }

    private T End<T>(T answer)
    {
        unread.Clear();
        (midExchange, hasAnswered) = (false, true);
        return answer;
    }

    private void Await(string query, Func<bool> enough, int bytes)
    {
        var silence = hasAnswered ? Silence : Silence + StartUp;
        var (heard, deadline) = (clock.Now, clock.Now + silence + LongestPerByte * bytes);
        while (!enough())
        {
            WhileWaiting?.Invoke();

            // The time is read first, so that a host that was held up still takes what came meanwhile.
            var (now, before) = (clock.Now, unread.Count);
            try
            {
                var received = line!.Read(Slice);
                trace.Received(received);
                unread.AddRange(received);
            }
            catch (Exception failure) when (failure is IOException or SocketException)
            {
                throw Lost(failure.Message, failure);
            }

            heard = unread.Count > before ? clock.Now : heard;
            if (unread.Count == before && (now - heard > silence || now > deadline))
            {
                throw Lost($"it does not answer '{query}'");
            }
        }
    }
}
