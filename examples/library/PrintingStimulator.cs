using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace LabProgram;

/// <summary>A driver with no device behind it. It prints the commands that a real one would send.</summary>
internal sealed class PrintingStimulator(BenchClock clock) : Stimulator(DataSheet)
{
    private TimeSpan length;
    private TimeSpan? endsAt;

    /// <summary>Safety judges these figures, and cannot know that they are true.</summary>
    public static StimulatorCapabilities DataSheet { get; } =
        new()
        {
            Identity = "Printing stimulator",
            TickUs = 10,
            CurrentStepUa = 0.5,
            MaxCode = 1000,
            ComplianceV = 10,
            Channels = 4,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = 3,
            MinSegmentTicks = 2,
            PlainTrainsOnly = true,
            ReadBack = ReadBack.None,
        };

    public override bool IsSimulated => true;

    protected override void Arm(ApprovedProgram approved)
    {
        var track = approved.Program.Tracks[0];
        int trim = Capabilities.TrimCodeOf(track.Channel);
        var segments = track.Segments.Select(segment => $"{segment.Weight * track.PeakLevel + trim}:{segment.Ticks}");
        Console.WriteLine($"> PULSE {track.Channel} {string.Join(' ', segments)}");
        Console.WriteLine($"> TRAIN {track.Schedule.Pulses} {track.Schedule.Period.Whole}");
        (length, endsAt) = (TimeSpan.FromMicroseconds(approved.Program.DurationUs), null);
    }

    protected override void Fire()
    {
        Console.WriteLine("> GO");
        endsAt = clock.Now + length;
    }

    protected override (DeviceProgress Progress, Capture? Capture) Poll() => (Progress(isRunning: clock.Now < endsAt), null);

    protected override DeviceProgress Stop(bool latch)
    {
        Console.WriteLine("> STOP");
        return Progress(isRunning: false);
    }

    /// <summary>This device cannot count its pulses, so the driver says only whether the train's time has run out.</summary>
    private DeviceProgress Progress(bool isRunning) =>
        new(isRunning, Pulses: null) { Uncounted = clock.Now >= endsAt ? DeliveryOutcome.Unconfirmed : DeliveryOutcome.Partial };
}
