using System.IO.Hashing;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.Wire;

/// <summary>The driver for any device that speaks RetinaHil's own wire protocol.</summary>
public sealed class WireStimulator : Stimulator
{
    private const int MaxFireAttempts = 3;
    private const string NotApproved = "this is not the stimulator that the program was approved for";
    private const string HowToClear = "once that is mended, run `retinahil clear-fault`";

    /// <summary>On a slow line or a busy host, reading one capture can outlast the heartbeat's time-out.</summary>
    private static readonly TimeSpan BeatWhileReading = TimeSpan.FromMilliseconds(30);

    private readonly Link link;
    private readonly BenchClock clock;
    private readonly IdentifyReply identity;
    private readonly bool waitForTrigger;
    private readonly Dictionary<int, CaptureWindow> windows = [];
    private Sampling sampling;
    private uint fireId,
        capturesRead;

    private WireStimulator(Link link, BenchClock clock, IdentifyReply identity, bool waitForTrigger)
        : base(identity.ToCapabilities())
    {
        this.link = link;
        this.clock = clock;
        this.identity = identity;
        this.waitForTrigger = waitForTrigger;
    }

    /// <summary>
    /// What RetinaHil's own firmware reports, but for its serial number: for checking a program without a board.
    /// </summary>
    public static StimulatorCapabilities FirmwareDataSheet { get; } =
        new()
        {
            Identity = "retinahil",
            TickUs = 1,
            CurrentStepUa = 0.05,
            MaxCode = 20_000,
            ComplianceV = 10,
            Channels = 16,
            MaxTracks = 16,
            MaxSimultaneous = 2,
            MaxSegments = 32,
            MinSegmentTicks = 20,
            MinPauseTicks = 60,
            Sources = 2,
            MaxPulseTicks = 48_000,
            MaxChargeCodeTicks = 20_000_000,
            MaxTrimCode = 100,
            ShortsBetweenPulses = true,
        };

    /// <inheritdoc/>
    public override bool IsSimulated => identity.Simulated;

    /// <summary>Null, since it stops by itself when the heartbeat ends.</summary>
    protected internal override string? IfUnreachable => null;

    internal IdentifyReply Identity => identity;

    /// <summary>Asks the device who it is. Takes ownership of the stream, which must support a read time-out.</summary>
    /// <param name="waitForTrigger">Each program, once fired, holds back until the device's trigger input rises.</param>
    /// <exception cref="DeviceException">It does not answer, or cannot be used.</exception>
    public static WireStimulator Connect(Stream stream, BenchClock clock, bool waitForTrigger = false)
    {
        var link = new Link(stream, clock);
        try
        {
            var identity = link.Ask(Command.Identify, [], IdentifyReply.Read);
            DeviceLog.Current.Identified(link.Name, identity.Model, identity.Serial, identity.Firmware);
            return identity.IsUsable
                ? new WireStimulator(link, clock, identity, waitForTrigger)
                : throw new DeviceException("the stimulator reports impossible capabilities");
        }
        catch (DeviceException)
        {
            link.Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        var program = approved.Program;
        if (program.Device != Capabilities)
        {
            throw new DeviceException(NotApproved);
        }

        windows.Clear();
        var planner = new CapturePlanner(program, identity);
        sampling = planner.Sampling;
        Arm([
            .. program.Tracks.Select(track =>
                WireTrack.Of(track, planner.Plan(track), program.Device.TrimCodeOf(track.Channel))
            ),
        ]);
    }

    /// <summary>For tracks that come from an approved program, or from approved light.</summary>
    internal void Arm(WireTrack[] tracks)
    {
        // Identity is asked again, since a device can be swapped or reflashed between two programs.
        if (link.Ask(Command.Identify, [], IdentifyReply.Read) != identity)
        {
            throw new DeviceException(NotApproved);
        }

        var status = AskStatus(Command.Status, []);
        if (status.State is not (DeviceState.Disarmed or DeviceState.Armed))
        {
            throw new DeviceException(FaultOf(status) ?? "the stimulator is already playing");
        }

        (fireId, capturesRead) = (checked(Math.Max(fireId, status.FireId) + 1), 0);
        var checksum = new Crc32();
        foreach (var (index, track) in tracks.Index())
        {
            windows[track.Channel] = track.Window;
            byte[] bytes = Body.Of(track.Write);
            checksum.Append(bytes);
            AskStatus(Command.Upload, [(byte)index, .. bytes]);
        }

        AskStatus(
            Command.Arm,
            Body.Of(writer =>
            {
                writer.Write((byte)tracks.Length);
                writer.Write(checksum.GetCurrentHashAsUInt32());
                writer.Write(fireId);
                writer.Write(waitForTrigger);
            })
        );
    }

    /// <remarks>
    /// After a lost reply the device is asked what happened. The fire is sent again only if the device is still armed,
    /// and with the same id, which it accepts once.
    /// </remarks>
    protected internal override void Fire()
    {
        for (int attempt = 0; attempt < MaxFireAttempts; attempt++)
        {
            try
            {
                link.AskOnce(Command.Fire, Body.Of(writer => writer.Write(fireId)), StatusReply.Read);
                return;
            }
            catch (TimeoutException)
            {
                var status = AskStatus(Command.Status, []);
                if (status.FireId == fireId)
                {
                    return;
                }

                if (status.State != DeviceState.Armed)
                {
                    break;
                }
            }
        }

        throw new DeviceException("the stimulator did not confirm the fire");
    }

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        var status = Heartbeat();
        if (status.FireId != fireId)
        {
            throw new DeviceException(FaultOf(status) ?? "the stimulator was reset while it played");
        }

        return (Progress(status), capturesRead < status.Captures ? ReadCapture() : null);
    }

    /// <summary>Keeps the device alive, and leaves its captures unread.</summary>
    internal DeviceProgress PollWithoutCaptures() => Progress(Heartbeat());

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch) => Progress(AskStatus(Command.Stop, [latch ? (byte)1 : (byte)0]));

    /// <inheritdoc/>
    protected internal override void KeepAlive() => Heartbeat();

    /// <inheritdoc/>
    protected internal override void ClearFault()
    {
        if (FaultOf(AskStatus(Command.ClearFault, [])) is { } stays)
        {
            throw new DeviceException(stays);
        }
    }

    /// <inheritdoc/>
    protected override void Close() => link.Dispose();

    private StatusReply Heartbeat() =>
        AskStatus(
            Command.Heartbeat,
            Body.Of(writer =>
            {
                writer.Write(fireId);
                writer.Write(capturesRead);
            })
        );

    private StatusReply AskStatus(Command command, byte[] body) => link.Ask(command, body, StatusReply.Read);

    private DeviceProgress Progress(StatusReply status) =>
        new(
            status.State is DeviceState.Running or DeviceState.Waiting,
            status.FireId == fireId ? (long)status.Pulses : null,
            status.DroppedCaptures,
            FaultOf(status)
        )
        {
            IsWaiting = status.State == DeviceState.Waiting,
        };

    private static string? FaultOf(StatusReply status) =>
        status.Fault switch
        {
            DeviceFault.None => null,
            DeviceFault.HostTrip => $"the stimulator holds a latched fault from a trip; {HowToClear}",
            DeviceFault.HeartbeatLost => $"the stimulator stopped because the host's heartbeat did; {HowToClear}",
            DeviceFault.EmergencyStop => $"the stimulator's emergency stop is or was pressed, or its loop is open; {HowToClear}",
            DeviceFault.WatchdogReset => $"the stimulator's firmware hung, and its watchdog reset it; {HowToClear}",
            DeviceFault.TimingOverrun => $"the stimulator stopped because it could not keep an edge on time; {HowToClear}",
            _ => Invariant($"the stimulator reports fault {(int)status.Fault}; {HowToClear}"),
        };

    private Capture ReadCapture()
    {
        var pairs = new List<short>();
        CaptureReply part;
        CaptureWindow window;
        var beaten = clock.Now;
        do
        {
            Stopping.ThrowIfCancellationRequested();
            if (clock.Now - beaten > BeatWhileReading)
            {
                beaten = clock.Now;
                Heartbeat();
            }

            part = link.Ask(
                Command.ReadCapture,
                Body.Of(writer =>
                {
                    writer.Write(capturesRead);
                    writer.Write((ushort)(pairs.Count / 2));
                }),
                CaptureReply.Read
            );
            pairs.AddRange(part.Pairs);
            if (
                !windows.TryGetValue(part.Channel, out window)
                || part.Pairs.Length == 0
                || (part.SampleTicks, part.Samples) != (window.SampleTicks, window.Samples)
                || pairs.Count > 2 * part.Samples
            )
            {
                throw new DeviceException("the stimulator sent a capture that was not asked for");
            }
        } while (pairs.Count < 2 * part.Samples);

        if (part.Flaws != CaptureFlaws.None)
        {
            throw new DeviceException(
                part.Flaws.HasFlag(CaptureFlaws.Clipped)
                    ? "the stimulator measured far more current than the program asks for, beyond its ADC's range"
                    : "the stimulator lost part of a capture"
            );
        }

        capturesRead++;
        return new Capture(
            part.Channel,
            part.Pulse,
            part.StartTick * Capabilities.TickUs,
            part.SampleTicks * Capabilities.TickUs,
            window.LeadSamples,
            [.. pairs.Where((_, i) => i % 2 == 0)],
            Math.ScaleB(identity.AdcCurrentStepPa / 1e6, -part.CurrentShift),
            [.. pairs.Where((_, i) => i % 2 == 1)],
            identity.AdcVoltageStepUv / 1e6
        )
        {
            Sampling = sampling,
        };
    }
}
