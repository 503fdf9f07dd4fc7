using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Models;

/// <summary>On captures that are made here from formulas, and not by the virtual bench.</summary>
public class PulseMeterTests
{
    private static readonly Pulse Expected = Pulse.Biphasic(100, 400, 60);

    [Fact]
    public void What_is_measured_comes_from_the_samples_and_not_from_the_program()
    {
        var pulse = PulseMeter.Measure(
            Sample(t =>
                t is >= 3 and < 392 ? -93
                : t is >= 465 and < 871 ? 104
                : 0
            ),
            Expected
        );
        var (cathodic, anodic) = (pulse.Phases[0], pulse.Phases[1]);
        Assert.Equal(93, cathodic.LevelsUa[0]!.Value.Value, 0.1);
        Assert.Equal(104, anodic.LevelsUa[0]!.Value.Value, 0.1);
        Assert.Equal(389, cathodic.WidthUs!.Value.Value, 0.4);
        Assert.Equal(406, anodic.WidthUs!.Value.Value, 0.4);
        Assert.Equal(73, cathodic.GapUntil(anodic)!.Value.Value, 0.4);
        Assert.Equal(93 * 0.389, cathodic.ChargeNc.Value, 0.03);
        Assert.Equal(100 * (104 * 406 / (93.0 * 389) - 1), pulse.ImbalancePercent!.Value.Value, 0.1);
    }

    [Fact]
    public void Widths_are_taken_at_half_height_of_slow_edges()
    {
        static double Trapezoid(double t) => Math.Clamp(t / 40, 0, 1) - Math.Clamp((t - 400) / 20, 0, 1);
        var pulse = PulseMeter.Measure(Sample(t => 100 * (Trapezoid(t - 460) - Trapezoid(t))), Expected);
        Assert.Equal(20, pulse.Phases[0].StartUs!.Value.Value, 0.3);
        Assert.Equal(390, pulse.Phases[0].WidthUs!.Value.Value, 0.3);
    }

    [Theory]
    [InlineData(1e9)]
    [InlineData(20e3)]
    public void The_voltage_is_parted_into_access_and_polarisation(double transferOhm)
    {
        // 100 µA for 400 µs into 100 nF and Rct: Rct·I·(1 - exp(-t/τ)).
        double tauUs = transferOhm * 100e-9 * 1e6;
        double polarization = transferOhm * 100e-6 * (1 - Math.Exp(-400 / tauUs));
        var transient = PulseMeter.Measure(Sample(Ideal, transferOhm: transferOhm), Expected).Transient!;
        Near.Equal(8000, transient.AccessOhm.Value, 0.002);
        Near.Equal(polarization, transient.PolarizationV.Value, 0.01);
        Near.Equal(-polarization, transient.LowestV.Value, 0.01);
        Assert.Equal(polarization * (1 - Math.Exp(-460 / tauUs)) * Math.Exp(-100 / tauUs), transient.ResidualV.Value, 0.002);
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(1.5)]
    [InlineData(3.8)]
    public void A_resistor_shows_no_polarisation_where_one_converter_reads_current_and_voltage_in_turn(double lateUs)
    {
        // Points 4 µs apart behind a filter of 2 µs. Each voltage is the mean of those 2 µs before and after its current.
        double Step(double us) => us > lateUs ? 1 - Math.Exp((lateUs - us) / 2) : 0;
        double Ua(double us) => 100 * (Step(us - 400) - Step(us) + Step(us - 460) - Step(us - 860));
        double[] times = [.. Enumerable.Range(-25, 265).Select(i => 4.0 * i)];
        var random = new MersenneTwister(1);
        short Code(double ua) => (short)Math.Round(Normal.Sample(random, 10 * ua, 2));
        short[] currents = [.. times.Select(us => Code(Ua(us)))],
            voltages = [.. times.Select(us => Code((Ua(us - 2) + Ua(us + 2)) / 2))];

        var capture = new Capture(0, 0, -100, 4, 25, [.. currents], 0.1, [.. voltages], 0.001);
        var found = PulseMeter.Measure(capture, Expected).Transient!;
        var asElement = PulseMeter.Measure(capture, Expected, new(10e3, 1e6) { CpeExponent = 0.7 }).Transient!;

        Near.Equal(10_000, found.AccessOhm.Value, 0.01);
        Assert.InRange(found.HighestV.Value - found.LowestV.Value, 0, 0.02);
        Near.Equal(10_000, asElement.AccessOhm.Value, 0.01);
        Assert.InRange(asElement.HighestV.Value - asElement.LowestV.Value, 0, 0.02);
    }

    [Fact]
    public void The_stated_uncertainty_is_the_real_scatter()
    {
        Reading[] readings =
        [
            .. Enumerable.Range(0, 300).Select(seed => PulseMeter.Measure(Sample(Ideal, noiseUa: 2, seed), Expected).NetChargeNc),
        ];
        Assert.InRange(Math.Sqrt(readings.Average(r => Math.Pow(r.Value / r.Sigma, 2))), 0.85, 1.15);
    }

    [Fact]
    public void A_pulse_that_never_came_has_no_widths_and_no_imbalance()
    {
        var pulse = PulseMeter.Measure(Sample(_ => 0), Expected);
        Assert.All(pulse.Phases, phase => Assert.Null(phase.WidthUs));
        Assert.Null(pulse.ImbalancePercent);
        Assert.Null(pulse.Transient);
        Assert.Equal(0, pulse.Phases[0].LevelsUa[0]!.Value.Value, 0.1);
    }

    private static double Ideal(double t) =>
        t is >= 0 and < 400 ? -100
        : t is >= 460 and < 860 ? 100
        : 0;

    /// <summary>From -100 to 960 µs in 2 µs samples, each the mean of 20 steps through 8 kΩ and 100 nF.</summary>
    private static Capture Sample(Func<double, double> currentUa, double noiseUa = 0.2, int seed = 1, double transferOhm = 1e9)
    {
        var random = new MersenneTwister(seed);
        List<short> currents = [],
            voltages = [];
        double interfaceV = 0;
        for (int i = 0; i < 530; i++)
        {
            double sumUa = 0,
                sumV = 0;
            for (int j = 0; j < 20; j++)
            {
                double ua = currentUa(-100 + 2 * i + 0.1 * (j + 0.5));
                interfaceV += (ua * 1e-6 - interfaceV / transferOhm) * 0.1e-6 / 100e-9;
                (sumUa, sumV) = (sumUa + ua, sumV + interfaceV + ua * 8e-3);
            }

            currents.Add((short)Math.Round(Normal.Sample(random, sumUa / 20, noiseUa) / 0.1));
            voltages.Add((short)Math.Round(Normal.Sample(random, sumV / 20, 0.001) / 0.0005));
        }

        return new Capture(0, 0, -100, 2, 50, [.. currents], 0.1, [.. voltages], 0.0005);
    }
}
