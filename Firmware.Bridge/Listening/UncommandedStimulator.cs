using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Listening;

/// <summary>A stimulator that its operator starts and stops. There is no link to it: a rig's scope only listens.</summary>
public sealed class UncommandedStimulator(StimulatorCapabilities capabilities) : Stimulator(capabilities)
{
    /// <summary>How long the operator has to start each train.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>True if it plays without end, so that the length of a train is not judged.</summary>
    public bool IsContinuous { get; init; }

    /// <summary>Called when the scope is ready for a train, with what to tell the operator.</summary>
    public Action<string>? OnReady { get; set; }

    /// <inheritdoc/>
    public override bool IsSimulated => false;

    /// <summary>
    /// Capabilities for such a stimulator. Their steps are so fine that compiling leaves a stimulus as it was written.
    /// </summary>
    public static StimulatorCapabilities DataSheet(string identity, double complianceV, int channels) =>
        new()
        {
            Identity = $"{identity} (capture only)",
            TickUs = 0.01,
            CurrentStepUa = 0.001,
            MaxCode = 100_000_000,
            ComplianceV = complianceV,
            Channels = channels,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = 64,
            MinSegmentTicks = 1,
            ReadBack = ReadBack.None,
            PlainTrainsOnly = true,
            SharedTiming = true,
        };

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved) => throw NoLink();

    /// <inheritdoc/>
    protected internal override void Fire() => throw NoLink();

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll() => throw NoLink();

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch) => throw NoLink();

    private static DeviceException NoLink() => new("this stimulator is only listened to, and takes no command");
}
