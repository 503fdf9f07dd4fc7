using System.Device.Spi;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>
/// One current source on a Raspberry Pi's own SPI bus: an AD5328 sets it and an MCP3304 reads it back. Linux keeps the
/// time here, so it measures its jitter first and offers only the phases that it can hold.
/// </summary>
public sealed class PiStimulator : Stimulator
{
    private readonly PiOptions options;
    private readonly PiBoard board;
    private readonly PulseThread thread;
    private readonly PiTiming timing;
    private readonly IDisposable? ownership;
    private PulsePlayer? player;
    private string? latched;

    private PiStimulator(PiOptions options, PiBoard board, PulseThread thread, PiTiming timing, IDisposable? ownership)
        : base(options.DataSheet with { MinSegmentTicks = timing.MinSegmentUs, MinPauseTicks = 2 * timing.MinSegmentUs })
    {
        (this.options, this.board, this.thread, this.timing, this.ownership) = (options, board, thread, timing, ownership);
    }

    /// <inheritdoc/>
    public override bool IsSimulated => false;

    /// <summary>Null, since it stops by itself when the heartbeat ends.</summary>
    protected internal override string? IfUnreachable => null;

    /// <summary>The largest timing error in µs among the trial edges that were measured on connecting.</summary>
    public double JitterUs => timing.JitterNs / 1e3;

    /// <summary>Says that the thread which times the pulses lacks real-time priority, and why. Null if it has it.</summary>
    public string? PriorityWarning =>
        thread.PriorityRefusal is { } reason ? $"The pulse thread has no real-time priority: {reason}." : null;

    /// <summary>Whether each of the participant's response buttons is down now.</summary>
    public (bool Yes, bool No) Buttons => board.Buttons;

    /// <summary>Takes the Pi's SPI bus and GPIO lines, measures its jitter, and leaves the output off.</summary>
    /// <exception cref="DeviceException">This is no Raspberry Pi, or its SPI bus or GPIO cannot be used.</exception>
    public static PiStimulator Open(PiOptions options, BenchClock clock)
    {
        var ownership = PiHardware.TakeBus(options.SpiBus);
        try
        {
            var gpio = PiHardware.OpenGpio(options.GpioChip);
            var board = new PiBoard(
                options,
                SpiDevice.Create(PiHardware.DacSettings(options.SpiBus)),
                SpiDevice.Create(PiHardware.AdcSettings(options.SpiBus)),
                gpio
            );
            return Connect(options, board, new PulseThread(), clock, ownership);
        }
        catch (Exception failure)
        {
            ownership.Dispose();
            throw new DeviceException($"the Raspberry Pi's GPIO or SPI cannot be used: {failure.Message}", failure);
        }
    }

    internal static PiStimulator Connect(
        PiOptions options,
        PiBoard board,
        PulseThread thread,
        BenchClock clock,
        IDisposable? ownership = null
    )
    {
        (PiTiming? Timing, Exception? Failure) trial = default;
        thread.Start(() =>
        {
            try
            {
                trial.Timing = PiTiming.Measure(board, thread);
            }
            catch (Exception failure)
            {
                trial.Failure = failure;
            }
        });
        while (thread.IsBusy)
        {
            clock.Wait(TimeSpan.FromMilliseconds(10));
        }

        var timing = trial.Timing ?? throw new DeviceException($"the SPI bus failed: {trial.Failure!.Message}", trial.Failure);
        var stimulator = new PiStimulator(options, board, thread, timing, ownership);
        DeviceLog.Current.ConnectedPi(stimulator.JitterUs, timing.MinSegmentUs);
        if (stimulator.PriorityWarning is { } warning)
        {
            DeviceLog.Current.NoRealTimePriority(warning);
        }

        return stimulator;
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        player = null;
        if ((latched ?? (board.IsStopPressed ? Describe(PlayerEnd.EmergencyStop) : null)) is { } fault)
        {
            throw new DeviceException(fault);
        }

        player = new PulsePlayer(
            approved.Program.Tracks[0],
            Capabilities.TrimCodeOf(0),
            board,
            thread,
            timing,
            options.KeepAliveTimeout
        );
    }

    /// <inheritdoc/>
    protected internal override void Fire() => thread.Start(player!.Play);

    /// <inheritdoc/>
    protected internal override void KeepAlive() => player?.Beat();

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        // Asked before the logs, so that none can arrive after a program has been seen to end.
        var progress = Progress();
        player!.Beat();
        double voltsPerCode = options.ReferenceV / PiOptions.AdcFullScale;
        Capture? capture = null;
        while (capture is null && player.NextLog is { } log)
        {
            capture = log.ToCapture(
                player.OriginNs,
                voltsPerCode * options.SenseUaPerVolt,
                voltsPerCode * options.VoltageDivider
            );
            player.ReleaseLog();
        }

        return (progress, capture);
    }

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch)
    {
        player?.AskToStop();
        latched ??= latch ? "the stimulator holds a latched fault, which an operator must clear" : null;
        return Progress();
    }

    /// <inheritdoc/>
    protected internal override void ClearFault() => latched = null;

    /// <inheritdoc/>
    protected override void Close()
    {
        player?.AskToStop();
        board.Dispose();
        ownership?.Dispose();
    }

    private DeviceProgress Progress()
    {
        bool running = thread.IsBusy;

        // A pulse that was cut is no whole pulse, and how much of it flowed is not known.
        bool cut = !running && player?.End is PlayerEnd.KeepAliveLapsed or PlayerEnd.BusFailure;
        return new DeviceProgress(
            running,
            cut ? null : player?.Pulses,
            player?.DroppedLogs ?? 0,
            running || player is null ? null : Describe(player.End)
        )
        {
            Uncounted = DeliveryOutcome.Partial,
            Note = player is null
                ? null
                : Invariant(
                        $"Linux timed these pulses. The latest edge came {player.WorstLateNs / 1e3:F0} µs late. {PriorityWarning}"
                    )
                    .TrimEnd(),
        };
    }

    private string? Describe(PlayerEnd end) =>
        end switch
        {
            PlayerEnd.EmergencyStop => "the emergency stop is pressed, or its wire is open",
            PlayerEnd.HostSilent => "the pulse thread stopped because nobody was reading its captures",
            PlayerEnd.Overrun => Invariant(
                $"overrun: an edge came {player!.WorstLateNs / 1e3:F0} µs late, and {timing.OverrunNs / 1e3:F0} µs is allowed"
            ),
            PlayerEnd.KeepAliveLapsed => "overrun: the pulse thread was held up in mid-pulse until the keep-alive cut the output",
            PlayerEnd.BusFailure => $"the SPI bus or GPIO failed, perhaps in mid-pulse: {player!.Failure!.Message}",
            _ => null,
        };
}
