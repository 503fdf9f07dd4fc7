using System.Text;
using System.Text.RegularExpressions;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>
/// RHX's command port. Its replies have no terminator, and a command that works has none at all. So each batch ends with
/// <c>get version</c>, and any text before that reply which answers no <c>get</c> is an error.
/// </summary>
internal sealed partial class RhxCommands(RhxSocket socket, BenchClock clock) : IDisposable
{
    /// <summary>RHX takes each read for whole commands, so a batch must fit one packet. No command has over 60 letters.</summary>
    private const int BatchCommands = 20;

    private const int MaxUnread = 1 << 16;

    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromSeconds(5);

    /// <summary>An upload reprograms a chip over USB, and one command may upload 128 channels.</summary>
    private static readonly TimeSpan UploadTimeout = TimeSpan.FromSeconds(120);

    private readonly ByteTrace trace = new("RHX");
    private string unread = "";

    /// <summary>The batches whose last reply has not come. A late reply must not pass for that of the next batch.</summary>
    private int owed;

    public string Version { get; private set; } = "";

    /// <summary>True from <see cref="StartRun"/> until RHX has finished with that run.</summary>
    public bool IsRunOpen { get; private set; }

    /// <summary>Gives the value of each <c>get</c> among the commands, in order.</summary>
    /// <exception cref="DeviceException">RHX is silent, or reports an error.</exception>
    public string[] Ask(params IEnumerable<string> commands) =>
        [.. commands.Chunk(BatchCommands).SelectMany(batch => ValuesIn(Exchange(batch, ReplyTimeout), batch))];

    public string Get(string name) => Ask($"get {name}")[0];

    /// <summary>Sends one command, and gives whatever RHX says to it.</summary>
    public string Tell(string command) => Exchange([command], ReplyTimeout);

    /// <param name="channel">Null for all channels.</param>
    public void Upload(string? channel)
    {
        string[] batch = [$"execute uploadstimparameters {channel}".TrimEnd()];
        ValuesIn(Exchange(batch, UploadTimeout), batch);
        Await(() => Get("uploadinprogress") == "False", UploadTimeout, "finish its upload");
    }

    /// <summary>
    /// RHX holds back what follows this command in its batch until the run is over. Its run mode reads "Stop" earlier, while it
    /// is still busy. So one harmless question follows, and its reply marks the true end. Send nothing until samples come.
    /// </summary>
    public void StartRun()
    {
        IsRunOpen = true;
        Write("set runmode run;get headstagepresent;");
    }

    /// <summary>Takes in what RHX has said.</summary>
    public void Receive()
    {
        while (socket.Receive())
        {
            byte[] bytes = [.. socket.Unread];
            socket.Unread.Clear();
            trace.Received(bytes);
            unread += Encoding.Latin1.GetString(bytes);
            if (unread.Length > MaxUnread)
            {
                throw new DeviceException("what answers on RHX's command port sends nonsense without end");
            }

            IsRunOpen &= !EndOfRun().IsMatch(unread);
            unread = EndOfRun().Replace(unread, "");
        }
    }

    /// <param name="what">What RHX should do, for the message.</param>
    public void Await(Func<bool> isDone, TimeSpan timeout, string what)
    {
        var deadline = clock.Now + timeout;
        while (true)
        {
            // The time is read first, so that a host that was held up still takes what came meanwhile.
            bool late = clock.Now >= deadline;
            Receive();
            if (isDone())
            {
                return;
            }

            if (late)
            {
                string said = unread.Length > 0 ? $"; it said {Quote(unread)}" : "";
                throw DeviceException.Unanswered(
                    Invariant($"RHX did not {what} within {timeout.TotalSeconds:G3} s{said}"),
                    silent: unread.Length == 0
                );
            }

            clock.Wait(TimeSpan.FromMilliseconds(1));
        }
    }

    public void Dispose() => socket.Dispose();

    private static string[] ValuesIn(string reply, string[] batch)
    {
        string[] names =
        [
            .. batch
                .Where(command => command.StartsWith("get ", StringComparison.Ordinal))
                .Select(get => get.Split(' ', '.')[^1]),
        ];

        // Each of RHX's errors has a blank in it, so one that follows a value makes a third word.
        string[] parts = reply.Split("Return: ");
        string? error = parts[0].Length > 0 ? parts[0] : parts.Skip(1).FirstOrDefault(part => part.Count(' ') != 1);
        string[][] answers = [.. parts.Skip(1).Select(part => part.Split(' '))];
        return error is null && answers.Select(words => words[0]).SequenceEqual(names, StringComparer.OrdinalIgnoreCase)
            ? [.. answers.Select(words => words[1])]
            : throw new DeviceException($"RHX answered {Quote(error ?? reply)} to the commands that begin with '{batch[0]}'");
    }

    private static string Quote(string text) =>
        $"'{string.Concat(text.Take(200).Select(letter => char.IsControl(letter) ? ' ' : letter))}'";

    [GeneratedRegex(@"Return: Version (\d+\.\d+\.\d+)")]
    private static partial Regex EndOfBatch();

    [GeneratedRegex("Return: HeadstagePresent (True|False)")]
    private static partial Regex EndOfRun();

    private string Exchange(string[] batch, TimeSpan timeout)
    {
        owed++;
        Write($"{string.Join(';', batch)};get version;");
        Await(() => EndOfBatch().Count(unread) >= owed, timeout, "answer");
        var ends = EndOfBatch().Matches(unread);
        int start = ends.Count > 1 ? ends[^2].Index + ends[^2].Length : 0;
        string reply = unread[start..ends[^1].Index];
        Version = ends[^1].Groups[1].Value;
        (unread, owed) = (unread[(ends[^1].Index + ends[^1].Length)..], 0);
        return reply;
    }

    private void Write(string text)
    {
        byte[] bytes = Encoding.ASCII.GetBytes(text);
        trace.Sent(bytes);
        socket.Write(bytes);
    }
}
