using System.Globalization;
using Microsoft.Extensions.Logging;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// The device log of one command. <c>--verbose</c> sends it to standard error. <c>--trace</c> sends it to a file, with every
/// byte. The service does not write to this log, so no token appears in it.
/// </summary>
internal sealed class CommandLog : ILogger, IDisposable
{
    private readonly Terminal terminal;
    private readonly StreamWriter? file;
    private readonly LogWriter? toFile;
    private readonly LogWriter? toError;
    private readonly IDisposable scope;

    private CommandLog(Terminal terminal, bool verbose, StreamWriter? file)
    {
        (this.terminal, this.file) = (terminal, file);
        toFile = file is null ? null : new LogWriter(file);
        toError = verbose ? new LogWriter(terminal.Error) : null;

        // The playing thread draws the progress line. It would block if the log filled the terminal's buffer.
        terminal.ShowsProgress = !verbose;
        scope = DeviceLog.Use(this);
    }

    /// <returns>Null if neither flag was given.</returns>
    /// <exception cref="InputException">The trace cannot be written.</exception>
    public static CommandLog? Start(Terminal terminal, bool verbose, Node? trace)
    {
        if (!verbose && trace is null)
        {
            return null;
        }

        return new CommandLog(terminal, verbose, trace is null ? null : TraceFile.Create(trace));
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => toFile is not null || logLevel > LogLevel.Trace;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var now = terminal.Time.GetUtcNow().UtcDateTime;
        string message = formatter(state, exception);
        if (logLevel == LogLevel.Trace)
        {
            toFile?.Add(Line(now, "bytes", message));
            return;
        }

        // A message may quote a device's reply, which can contain control characters.
        string line = Line(now, WordFor(logLevel), Terminal.Printable(message));
        toFile?.Add(line);
        toError?.Add(line);
    }

    /// <summary>The file is completed first, since the terminal may be blocked.</summary>
    public void Dispose()
    {
        scope.Dispose();
        toFile?.Dispose();
        CloseFile();
        toError?.Dispose();
        terminal.ShowsProgress = true;
        if (toFile is { Dropped: > 0 })
        {
            terminal.Note(
                $"warning: the trace lacks up to {toFile.Dropped} entries: {toFile.Failure ?? "the disk was too slow"}"
            );
        }
    }

    private static string Line(DateTime time, string level, string message) =>
        string.Create(CultureInfo.InvariantCulture, $"{time:O} {level,-5} {message}");

    private static string WordFor(LogLevel level) =>
        level switch
        {
            >= LogLevel.Error => "error",
            LogLevel.Warning => "warn",
            _ => "info",
        };

    private void CloseFile()
    {
        try
        {
            file?.Dispose();
        }
        catch (IOException)
        {
            // Closing flushes only what a failed write left in the buffer. Those lines are already counted as dropped.
        }
    }
}
