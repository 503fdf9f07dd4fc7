using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>
/// The waveforms are from ngspice 39: a PWL current source with 0.2 µs edges into Ra in series with C and Rct in parallel,
/// with steps of 0.1 µs at most, then <c>linearize</c> to 401 points.
/// </summary>
public sealed class RandlesFitTests : CliTest
{
    public static TheoryData<string, double, double, double> Circuits =>
        new()
        {
            { "disk", 1950, 11, 1e6 },
            { "retina", 19_000, 133, 100e3 },
            { "small", 25_000, 6, 2e6 },
            { "leaky", 750, 100, 20e3 },
        };

    [Theory]
    [MemberData(nameof(Circuits))]
    public void The_circuit_that_ngspice_was_given_is_recovered_within_3_percent(
        string name,
        double ohm,
        double nf,
        double transferOhm
    )
    {
        var (sampleUs, ua, volts) = Waveform(name);

        var fit = RandlesFit.Of([.. ua.Select(i => i + 0.3)], [.. volts.Select(v => v - 0.2)], sampleUs, sampleUs / 2)!;

        double[] ratios = [fit.AccessOhm.Value / ohm, 1 / fit.VoltsPerNc.Value / nf, 1 / fit.TransferSiemens.Value / transferOhm];
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"% off: {string.Join(" ", ratios.Select(ratio => $"{100 * (ratio - 1):F2}"))}"
        );
        Assert.All(ratios, ratio => Assert.Equal(1, ratio, 0.03));
    }

    [Theory]
    [MemberData(nameof(Circuits))]
    public void With_2_percent_noise_and_8_bits_the_intervals_hold_the_truth_about_95_times_in_100(
        string name,
        double ohm,
        double nf,
        double transferOhm
    )
    {
        var (sampleUs, ua, volts) = Waveform(name);
        var random = new MersenneTwister(7, threadSafe: false);
        double[] Spoil(double[] clean)
        {
            double peak = clean.Max(Math.Abs),
                step = 2.5 * peak / 256;
            return [.. clean.Select(value => step * Math.Round(Normal.Sample(random, value, 0.02 * peak) / step))];
        }

        RandlesFit[] fits =
        [
            .. Enumerable.Range(0, 100).Select(_ => RandlesFit.Of(Spoil(ua), Spoil(volts), sampleUs, sampleUs / 2)!),
        ];

        int Covered(Func<RandlesFit, Reading> of, double truth) =>
            fits.Select(fit => Estimate.Of(of(fit), fit.DegreesOfFreedom)).Count(e => e.Low <= truth && truth <= e.High);
        int[] covered =
        [
            Covered(f => f.AccessOhm, ohm),
            Covered(f => f.VoltsPerNc, 1 / nf),
            Covered(f => f.TransferSiemens, 1 / transferOhm),
        ];
        TestContext.Current.TestOutputHelper!.WriteLine($"covered: {string.Join(" ", covered)}");
        Assert.All(covered, count => Assert.InRange(count, 86, 100));
        Assert.Equal(1, fits.Average(fit => fit.AccessOhm.Value) / ohm, 0.03);
        Assert.Equal(1, fits.Average(fit => fit.VoltsPerNc.Value) * nf, 0.03);
    }

    [Fact]
    public void Samples_too_coarse_to_place_an_edge_widen_the_interval_of_the_access_resistance()
    {
        var (sampleUs, ua, volts) = Waveform("coarse");

        var fit = RandlesFit.Of(ua, volts, sampleUs, sampleUs / 2)!;

        var ohm = Estimate.Of(fit.AccessOhm, fit.DegreesOfFreedom);
        Assert.InRange(1950, ohm.Low, ohm.High!.Value);
        Assert.Equal(11, 1 / fit.VoltsPerNc.Value, 0.05);
    }

    [Fact]
    public void A_plain_resistor_has_no_interface_and_no_current_gives_no_fit()
    {
        var (sampleUs, ua, volts) = Waveform("disk");
        var random = new MersenneTwister(3, threadSafe: false);

        var fits = Enumerable
            .Range(0, 30)
            .Select(_ => RandlesFit.Of(ua, [.. ua.Select(i => Normal.Sample(random, i * 1e-3, 1e-4))], sampleUs, sampleUs / 2)!);

        Assert.All(fits, fit =>
            Assert.True(!fit.HasInterface && Math.Abs(fit.AccessOhm.Value - 1000) < 3 && fit.AccessOhm.Doubt < 10)
        );
        Assert.Null(RandlesFit.Of([.. ua.Select(_ => Normal.Sample(random, 0, 1))], volts, sampleUs, sampleUs / 2));
    }

    private static (double SampleUs, double[] Ua, double[] Volts) Waveform(string name)
    {
        double[][] rows =
        [
            .. from line in File.ReadLines(Repository.PathOf("HilTests/Data/randles-ngspice.csv"))
            let cells = line.Split(',')
            where cells[0] == name
            select cells[1..].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray(),
        ];
        return (rows[1][0], [.. rows.Select(row => row[1])], [.. rows.Select(row => row[2])]);
    }
}
