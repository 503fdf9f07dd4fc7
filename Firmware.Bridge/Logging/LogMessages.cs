using Microsoft.Extensions.Logging;

namespace RetinaHil.Firmware.Bridge.Logging;

/// <summary>Every entry of the <see cref="DeviceLog"/> but the bytes, which are <see cref="ByteTrace"/>'s.</summary>
internal static partial class LogMessages
{
    [LoggerMessage(LogLevel.Information, "opening {Port} at {Baud} baud, DTR {Dtr}")]
    public static partial void OpeningPort(this ILogger log, string port, int baud, bool dtr);

    [LoggerMessage(LogLevel.Information, "opening {Address}")]
    public static partial void Opening(this ILogger log, string address);

    [LoggerMessage(LogLevel.Information, "{Port} identifies as {Model}, serial number {Serial}, firmware {Firmware}")]
    public static partial void Identified(this ILogger log, string port, string model, string serial, string firmware);

    [LoggerMessage(LogLevel.Information, "connected to {Identity}")]
    public static partial void Connected(this ILogger log, string identity);

    [LoggerMessage(
        LogLevel.Information,
        "connected to {Identity}: {Channels} channel(s), steps of {StepUa:G4} µA and {TickUs:G4} µs, "
            + "compliance {ComplianceV:G4} V"
    )]
    public static partial void ConnectedStimulator(
        this ILogger log,
        string identity,
        int channels,
        double stepUa,
        double tickUs,
        double complianceV
    );

    [LoggerMessage(
        LogLevel.Information,
        "connected to the Raspberry Pi's SPI bus: jitter {JitterUs:F0} µs, shortest phase {PhaseUs} µs. "
            + "Its DAC codes and ADC readings are not traced, since that would delay pulse edges"
    )]
    public static partial void ConnectedPi(this ILogger log, double jitterUs, int phaseUs);

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    public static partial void NoRealTimePriority(this ILogger log, string warning);

    [LoggerMessage(LogLevel.Warning, "{Port} is closed after a failure, and the next command opens it again: {Reason}")]
    public static partial void PortFailed(this ILogger log, string port, string reason);

    [LoggerMessage(LogLevel.Warning, "{Port} did not answer {Command} in time")]
    public static partial void NoReply(this ILogger log, string port, Enum command);

    [LoggerMessage(LogLevel.Warning, "try {Attempt} failed, trying again: {Reason}")]
    public static partial void Retrying(this ILogger log, int attempt, string? reason);

    [LoggerMessage(
        LogLevel.Information,
        "arming {Identity}: {Pulses} pulse(s) on {Electrodes} electrode(s) in {DurationMs:G6} ms"
    )]
    public static partial void Arming(this ILogger log, string identity, long pulses, int electrodes, double durationMs);

    [LoggerMessage(LogLevel.Information, "arming {Identity}: {Flashes} flash(es) in {DurationMs:G6} ms")]
    public static partial void ArmingLight(this ILogger log, string identity, long flashes, double durationMs);

    [LoggerMessage(LogLevel.Information, "firing")]
    public static partial void Firing(this ILogger log);

    [LoggerMessage(LogLevel.Information, "the scope is armed, and waits for the operator's train")]
    public static partial void AwaitingTrain(this ILogger log);

    [LoggerMessage(LogLevel.Information, "stop confirmed")]
    public static partial void StopConfirmed(this ILogger log);

    [LoggerMessage(LogLevel.Error, "stop NOT confirmed: {Reason}")]
    public static partial void StopNotConfirmed(this ILogger log, string reason);

    [LoggerMessage(LogLevel.Error, "the heartbeat ended, so a stop was sent: {Reason}")]
    public static partial void HeartbeatEnded(this ILogger log, string reason);

    [LoggerMessage(LogLevel.Error, "trip ({Cause}): {Reason}")]
    public static partial void Tripped(this ILogger log, string cause, string reason);

    [LoggerMessage(LogLevel.Warning, "after the trip: {Reason}")]
    public static partial void AfterTrip(this ILogger log, string reason);

    [LoggerMessage(LogLevel.Information, "fault cleared on {Identity}")]
    public static partial void FaultCleared(this ILogger log, string identity);

    /// <param name="stopRequested">Whether the caller had cancelled by the end.</param>
    public static void Ended(this ILogger log, Delivery delivery, bool stopRequested)
    {
        if (log.IsEnabled(LogLevel.Information))
        {
            string count = delivery.Pulses is { } pulses ? Invariant($"{pulses}") : "unknown";
            log.Ended(stopRequested ? "stopped on request" : "ended", delivery.Outcome, count, delivery.DroppedCaptures);
        }
    }

    [LoggerMessage(LogLevel.Information, "{How}: {Outcome}, count {Count}, dropped captures {DroppedCaptures}")]
    private static partial void Ended(this ILogger log, string how, DeliveryOutcome outcome, string count, long droppedCaptures);
}
