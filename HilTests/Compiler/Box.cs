using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

/// <summary>A stimulator whose tick and step are not 1, so that a wrong unit shows, and that has no ceiling of its own.</summary>
internal static class Box
{
    public static StimulatorCapabilities Device =>
        new()
        {
            Identity = "Box",
            TickUs = 2,
            CurrentStepUa = 0.5,
            MaxCode = 2000,
            ComplianceV = 10,
            Channels = 16,
            MaxTracks = 16,
            MaxSimultaneous = 16,
            MaxSegments = 8,
            MinSegmentTicks = 5,
        };

    public static Compilation Compile(this StimulatorCapabilities device, params Train[] trains) =>
        StimulusCompiler.Compile(new Stimulus(trains), Make.Array, device);

    public static void Plays(this StimulatorCapabilities device, params Train[] trains) =>
        Assert.Equal(trains.Sum(train => train.Timing.Pulses), device.Compile(trains).Program.Pulses);

    public static void Refuses(this StimulatorCapabilities device, StimulusPart part, string message, params Train[] trains) =>
        Refused(part, message, () => device.Compile(trains));

    public static void Refused(StimulusPart part, string message, Func<object> make)
    {
        var error = Assert.Throws<StimulusException>(make);
        Assert.Equal((part, message), (error.Part, error.Message));
    }

    public static StimulatorCapabilities Calibrated(this StimulatorCapabilities device, double gain, double offsetUa) =>
        device with
        {
            Calibrations = ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(gain, offsetUa, default)),
        };

    public static Schedule Even(long start, long repeats, uint period) =>
        new(start, repeats, new(period, 0, 1), 1, TickPeriod.None);
}
