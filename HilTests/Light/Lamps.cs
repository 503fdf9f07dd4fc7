using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Light;

internal static class Lamps
{
    /// <summary>One code is 0.001 mW/mm², so that round levels come out exactly.</summary>
    public static DriveCalibration Straight { get; } = new("a straight line", [new(0, 0), new(1e6, 1000)]);

    public static LightDevice Projector(double nm = 880, int mirrors = 128, double mirrorUm = 20) =>
        VirtualProjector.DataSheet(new(mirrors, mirrors, mirrorUm), nm, Straight);

    public static LightStimulus Pulsed(Pattern pattern, double mwMm2, double ms, double hertz, double seconds) =>
        new(pattern, mwMm2, seconds * 1e6) { Pulses = new(ms * 1e3, hertz) };

    public static LightProgram On(this LightStimulus light, LightDevice device) => new LightCompiler(device).Compile(light);

    public static ApprovedLight Approved(this LightProgram program) =>
        new LightGate(LimitProfiles.Default, false).Review(program, TimeSpan.Zero, new("a test of slow light")).Approved
        ?? throw new InvalidOperationException("Refused.");

    public static void Near(double expected, double actual, double share) =>
        Assert.Equal(expected, actual, Math.Abs(expected) * share);
}
