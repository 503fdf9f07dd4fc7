using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace RetinaHil.Firmware.Bridge.Logging;

/// <summary>
/// What the drivers do: connections, retries, arm, fire, stop and trips. At <see cref="LogLevel.Trace"/>, and only there,
/// also the bytes to and from each device.
/// </summary>
public static class DeviceLog
{
    private static readonly AsyncLocal<ILogger?> Logger = new();

    internal static ILogger Current => Logger.Value ?? NullLogger.Instance;

    /// <summary>
    /// Logs what the calling code does with devices, and what the threads and tasks that it starts do, until the result is
    /// disposed. Other work in the process is not logged.
    /// </summary>
    /// <param name="logger">
    /// It is called on the threads that play and stop, so it must queue each entry and return at once. What it throws is ignored.
    /// </param>
    public static IDisposable Use(ILogger logger)
    {
        ArgumentNullException.ThrowIfNull(logger);
        var scope = new Scope(logger, Logger.Value);
        Logger.Value = scope;
        return scope;
    }

    /// <summary>Keeps a logger's exceptions from the drivers, where one could prevent a stop.</summary>
    private sealed class Scope(ILogger logger, ILogger? outer) : ILogger, IDisposable
    {
        private volatile bool ended;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel)
        {
            try
            {
                return !ended && logger.IsEnabled(logLevel);
            }
            catch (Exception)
            {
                return false;
            }
        }

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            try
            {
                logger.Log(logLevel, eventId, state, exception, formatter);
            }
            catch (Exception)
            {
                // There is nowhere else to report it.
            }
        }

        public void Dispose()
        {
            ended = true;
            if (Logger.Value == this)
            {
                Logger.Value = outer;
            }
        }
    }
}
