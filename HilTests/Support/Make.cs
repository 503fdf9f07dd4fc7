using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Support;

/// <summary>The usual bench of the tests: an Argus I of platinum gray, 0.1 µA steps and 1 µs ticks.</summary>
internal static class Make
{
    public static readonly StimulatorCapabilities Device = new VirtualStimulatorOptions().ToCapabilities();
    public static readonly ElectrodeArray Array = ElectrodeArray.ArgusI(Material.PlatinumGray);
    public static readonly FlickerWaiver Waiver = new("a test of slow trains");

    public static Train Train(
        double amplitudeUa = 50,
        double phaseUs = 450,
        double hertz = 50,
        long pulses = 25,
        string electrode = "A1",
        double gapUs = 0,
        double delayUs = 0
    ) => new(electrode, Pulse.Biphasic(amplitudeUa, phaseUs, gapUs), Timing.ByCount(hertz, pulses), delayUs);

    public static Train With(Train train, params DrivenReturn[] returns) =>
        new(train.Electrode, train.Pulse, train.Timing, train.DelayUs, train.Ramp) { Returns = [.. returns] };

    public static Train Once(Pulse pulse, string electrode = "A1") => new(electrode, pulse, Timing.Once());

    public static Pulse Segments(params (double CurrentUa, double DurationUs)[] segments) =>
        Pulse.FromSegments(segments.Select(s => new PulseSegment(s.CurrentUa, s.DurationUs)));

    public static StimulusProgram Program(params Train[] trains) =>
        StimulusCompiler.Compile(new Stimulus(trains), Array, Device).Program;

    public static ApprovedProgram Approved(params Train[] trains) =>
        new SafetyGate(LimitProfiles.Default).Review(Program(trains), Waiver).Approved!;
}

internal static class Near
{
    public static void Equal(double expected, double actual, double share) =>
        Assert.True(Math.Abs(actual / expected - 1) <= share, $"Expected {expected} within {100 * share} %, but got {actual}.");

    public static SafetyLimits With(this SafetyLimits limits, string key, double value) =>
        LimitKey.Named(key).Set(limits, new(value, "the lab"));
}
