using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Light;

namespace RetinaHil.HilTests.Library;

/// <summary>What a lab's device is asked, over all its connections, and how it misbehaves.</summary>
internal sealed class DeviceScript
{
    public List<string> Calls { get; } = [];

    /// <summary>The call that throws, as a driver with a defect would.</summary>
    public string? FailsIn { get; set; }

    public bool SaysSimulated { get; init; } = true;

    /// <summary>Of the current that comes out, and is read back.</summary>
    public double Gain { get; init; } = 1;

    public Func<DeviceProgress, DeviceProgress> AfterStop { get; init; } = progress => progress;

    public Func<DeviceProgress, (DeviceProgress, Capture?)> AfterPoll { get; init; } = progress => (progress, null);

    public bool StaysOn { get; init; }

    /// <summary>If set, the lamp claims to count its flashes, and answers a stop with this many.</summary>
    public long? FlashesAtStop { get; init; }

    public Action OnFire { get; set; } = () => { };

    public void Note(string call, string detail = "")
    {
        if (call != "poll")
        {
            Calls.Add($"{call} {detail}".Trim());
        }

        if (call == FailsIn)
        {
            throw new InvalidOperationException($"a defect in {call}");
        }
    }
}

/// <summary>A lab's driver. It uses only what is public.</summary>
internal sealed class LabStimulator(StimulatorCapabilities sheet, BenchClock clock, DeviceScript script) : Stimulator(sheet)
{
    private Track? track;
    private TimeSpan firedAt;
    private long? pulses;
    private bool running;

    public static StimulatorCapabilities DataSheet { get; } =
        new()
        {
            Identity = "Lab chip 7",
            TickUs = 10,
            CurrentStepUa = 2,
            MaxCode = 500,
            ComplianceV = 10,
            Channels = 2,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = 3,
            MinSegmentTicks = 1,
            PlainTrainsOnly = true,
            ReadBack = ReadBack.Levels,
        };

    public override bool IsSimulated => script.SaysSimulated;

    protected internal override void Arm(ApprovedProgram approved)
    {
        (track, pulses) = (approved.Program.Tracks.Single(), 0);
        var segments = track.Segments.Select(segment => $"{segment.Weight * track.PeakLevel}x{segment.Ticks}");
        script.Note("arm", $"{track.Channel}: {string.Join(' ', segments)} *{track.Schedule.Pulses}");
    }

    protected internal override void Fire()
    {
        (firedAt, running) = (clock.Now, true);
        script.Note("fire");
        script.OnFire();
    }

    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        script.Note("poll");
        Count();
        running = pulses < track!.Schedule.Pulses;
        var currents = track.Segments.Select(s => new Reading(script.Gain * 2 * s.Weight * track.PeakLevel, 0.01));
        return script.AfterPoll(new(running, pulses) { Levels = running ? [] : [new(track.Channel, [.. currents])] });
    }

    protected internal override DeviceProgress Stop(bool latch)
    {
        script.Note("stop", latch ? "latched" : "");
        Count();
        running = false;
        return script.AfterStop(new(false, pulses));
    }

    protected internal override void ClearFault() => script.Note("clear");

    protected override void Close() => script.Note("close");

    private void Count()
    {
        double ticks = (clock.Now - firedAt).TotalMicroseconds / 10;
        while (running && pulses < track!.Schedule.Pulses && track.Schedule.OnsetTick(pulses.Value) + track.PulseTicks <= ticks)
        {
            pulses++;
        }
    }
}

/// <summary>A lab's lamp, which cannot count its flashes.</summary>
internal sealed class LabLamp(LightDevice sheet, BenchClock clock, DeviceScript script) : LightSource(sheet)
{
    private TimeSpan length,
        endsAt;

    /// <summary>Its irradiance is 0.01 mW/mm² for each step of its drive.</summary>
    public static LightDevice DataSheet =>
        new()
        {
            Identity = "Lab lamp 2",
            Grid = new(64, 64, 2000.0 / 64),
            BeamDiameterUm = 2000,
            WavelengthNm = 880,
            Calibration = new("a power meter", [new(0, 0), new(100_000, 1000)]),
            ShortestExposureUs = 100,
            LongestExposureUs = 100_000,
            ShortestDarkUs = 100,
            LongestDarkUs = 1_000_000,
            MaxExposures = 1,
        };

    public override bool IsSimulated => script.SaysSimulated;

    protected internal override bool Counts => script.FlashesAtStop is not null;

    protected internal override void Arm(ApprovedLight approved)
    {
        var program = approved.Program;
        length = TimeSpan.FromMicroseconds(program.DurationUs);
        script.Note("arm", $"{program.Drive} for {program.Table.Single().OnUs} *{program.Repeats}");
    }

    protected internal override void Fire()
    {
        endsAt = clock.Now + length;
        script.Note("fire");
    }

    protected internal override LightProgress Poll()
    {
        script.Note("poll");
        return new(clock.Now < endsAt, Counts ? 10 : null);
    }

    protected internal override LightProgress Stop(bool latch)
    {
        script.Note("stop", latch ? "latched" : "");
        return new(script.StaysOn, script.FlashesAtStop);
    }

    protected override void Close() => script.Note("close");
}
