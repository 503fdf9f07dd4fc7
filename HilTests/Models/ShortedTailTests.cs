using MathNet.Numerics.Distributions;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

/// <summary>
/// 100 µA for 200 µs a phase, through 1.5 kΩ and an element with n = 0.65 and 100 nF. A step charges that to 0.2 V · (t / 200 µs)ⁿ.
/// </summary>
public class ShortedTailTests
{
    private const double Exponent = 0.65,
        SampleUs = 2;

    private static readonly RandlesLoad Load = new(1500, 100) { CpeExponent = Exponent };

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void A_short_right_after_the_pulse_does_not_pass_for_access_resistance(double tailShare) =>
        Near.Equal(1500, Measure(tailShare).AccessOhm.Value, 0.03);

    [Fact]
    public void A_tail_that_is_higher_than_the_element_s_is_not_taken_for_a_short() =>
        Assert.InRange(Measure(tailShare: 4).ResidualV.Value, 1.5 * InterfaceV(499), 1);

    private static double Steps(double us, double power)
    {
        double From(double edgeUs) => us > edgeUs ? Math.Pow((us - edgeUs) / 200, power) : 0;
        return -From(0) + 2 * From(200) - From(400);
    }

    private static double InterfaceV(double us) => 0.2 * Steps(us, Exponent);

    private static VoltageTransient Measure(double tailShare)
    {
        const int Lead = 30;
        var random = new Random(1);
        double[] times = [.. Enumerable.Range(-Lead, Lead + 250).Select(i => (i + 0.5) * SampleUs)];
        double Volts(double us) => 0.15 * Steps(us, 0) + InterfaceV(us) * (us > 400 ? tailShare : 1);
        var capture = new Capture(
            0,
            0,
            0,
            SampleUs,
            Lead,
            [.. times.Select(us => (short)Math.Round(Normal.Sample(random, 1000 * Steps(us, 0), 3)))],
            0.1,
            [.. times.Select(us => (short)Math.Round(Normal.Sample(random, Volts(us) / 1e-4, 10)))],
            1e-4
        );
        return PulseMeter.Measure(capture, Pulse.Biphasic(100, 200, 0), Load).Transient!;
    }
}
