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

    [Theory]
    [InlineData("coarse", 1)]
    [InlineData("retina", 0)]
    public void The_command_says_when_the_samples_are_too_coarse_for_the_access_resistance(string name, int warnings)
    {
        var result = Cli("electrode", "transient", Saved("Time (us),I (uA),V (V)", 1, 0, name), "--json");

        Assert.Equal(warnings, result.Json.List("notes").Count(note => note.ToString().Contains("sample faster")));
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

    [Theory]
    [InlineData("Time (us),I (uA),V (V)", 1, 0, "")]
    [InlineData("Time (us),CH1 (V),CH2 (V)", 2e-3, 2e-3, "--current ch1 --voltage ch2 --shunt 2kohm --includes-shunt yes")]
    [InlineData("Time (us),CH1 (V),CH2 (V)", -2e-3, 0, "--current 1 --voltage 2 --shunt 2kohm --includes-shunt no --invert")]
    [InlineData("Time (us),I (uA),V (V)", 0, 0, "--amplitude 50uA --phase 2ms --gap 500us")]
    public void The_command_fits_a_saved_transient_however_its_current_is_known(
        string header,
        double perUa,
        double shuntDrop,
        string flags
    )
    {
        var result = Cli([
            "electrode",
            "transient",
            Saved(header, perUa, shuntDrop),
            "--json",
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);

        // The interface charges towards I·Rct = 5 V with a time constant of 13.3 ms, from a bias of 0.1 V.
        Assert.True(result.ExitCode == 0, result.Output);
        Near.Equal(19_000, result.Json.Number("access_ohm.value"), 0.03);
        Near.Equal(133, result.Json.Number("capacitance_nf.value"), 0.03);
        Near.Equal(100e3, result.Json.Number("transfer_ohm.value"), 0.03);
        Near.Equal(0.95, result.Json.Number("access_voltage_v"), 0.03);
        Assert.Equal(0.1 - 5 * (1 - Math.Exp(-2 / 13.3)), result.Json.Number("emc_v"), 0.01);
    }

    [Theory]
    [InlineData("t (us),CH1 (V),CH2 (V)", 1, "", 2, "choose one with --voltage")]
    [InlineData("t (us),CH1 (V),CH2 (V)", 1, "--voltage 2 --current 1 --shunt 1kohm", 2, "--includes-shunt")]
    [InlineData("t (us),CH1 (V),CH2 (V)", 1, "--voltage 2 --current 2 --shunt 1kohm --includes-shunt no", 2, "the same channel")]
    [InlineData("t (us),I (uA),V (V)", 1, "--voltage I", 2, "is a current")]
    [InlineData("t (us),I (uA),V (V)", 0, "", 2, "no pulse")]
    [InlineData("t (us),I (uA),V (V)", 0, "--amplitude 50uA --phase 20ms", 2, "shorter than")]
    [InlineData("t (us),I (uA),V (V)", 0, "--amplitude 50uA", 2, "--phase")]
    [InlineData("t (us),I (uA),V (V)", -1, "", 1, "--invert")]
    [InlineData("t (us),I (uA),V (V)", 0, "--amplitude 50uA --phase 1ms", 1, "every edge")]
    [InlineData("t (us),I (uA),V (V)", 0, "--amplitude 50uA --phase 2ms --gap 300us", 1, "every edge")]
    public void A_transient_that_cannot_be_fitted_says_why(string header, double perUa, string flags, int exitCode, string words)
    {
        var result = Cli([
            "electrode",
            "transient",
            Saved(header, perUa, 0),
            "--json",
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);

        Assert.Equal(exitCode, result.ExitCode);
        Assert.Contains(words, result.Json.Text(exitCode == 1 ? "problem" : "error"));
    }

    private string Saved(string header, double perUa, double shuntDrop, string name = "retina")
    {
        var (sampleUs, ua, volts) = Waveform(name);
        var rows = ua.Select((current, i) => $"{i * sampleUs},{perUa * current},{0.1 + volts[i] + shuntDrop * current}");
        return Write("transient.csv", $"{header}\n{string.Join('\n', rows)}\n");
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
