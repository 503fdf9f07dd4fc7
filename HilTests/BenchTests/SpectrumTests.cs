using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Fits;

namespace RetinaHil.HilTests.BenchTests;

public sealed class SpectrumTests : CliTest
{
    /// <summary>From ngspice 39's AC analysis of 1950 Ω in series with 11 nF and 1 MΩ in parallel.</summary>
    private static readonly (double Hz, Complex Ohm)[] Ngspice =
    [
        (1, new(997195.822, -68786.4532)),
        (10, new(678682.451, -467723.894)),
        (46.4158883, new(90512.237, -284110.836)),
        (100, new(22454.8771, -141719.537)),
        (1000, new(2159.29747, -14465.6029)),
        (10_000, new(1952.09341, -1446.86009)),
        (100_000, new(1950.02093, -144.686309)),
    ];

    [Theory]
    [InlineData("Frequency (Hz),Zreal (ohm),Zimag (ohm)", "{0},{1},{2}")]
    [InlineData("freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\t|Z|/Ohm\tPhase(Z)/deg", "{0}\t{1}\t{3}\t{4}\t{5}")]
    [InlineData("ZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\n\t#\tHz\tohm\tohm", "\t0\t{0}\t{1}\t{2}")]
    [InlineData("Init E (V) = 0.2\n\nFreq/Hz, Z'/ohm, Z\"/ohm, Z/ohm, Phase/deg\n", "{0}, {1}, {2}, {4}, {5}")]
    [InlineData("Frequency (Hz);Z' (Ω);-Z'' (Ω)", "{0};{1};{3}")]
    [InlineData("Frequency [kHz],Z [kΩ],Phase [rad]", "{6},{7},{8}")]
    [InlineData("frequency_hz,magnitude_ohm,phase_deg", "{0},{4},{5}")]
    [InlineData("f,Z',Z''", "{0},{1},{3}")]
    public void A_spectrum_from_ngspice_gives_its_circuit_in_each_layout(string header, string row)
    {
        var rows = Ngspice.Select(p =>
            string.Format(
                null,
                row,
                p.Hz,
                p.Ohm.Real,
                p.Ohm.Imaginary,
                -p.Ohm.Imaginary,
                p.Ohm.Magnitude,
                double.RadiansToDegrees(p.Ohm.Phase),
                p.Hz / 1e3,
                p.Ohm.Magnitude / 1e3,
                p.Ohm.Phase
            )
        );
        string text = $"{header}\n{string.Join('\n', rows)}\n";

        var result = Cli(
            "electrode",
            "spectrum",
            Write("eis.txt", header.Contains(';') ? text.Replace('.', ',') : text),
            "--json"
        );

        Assert.True(result.ExitCode == 0, result.Output);
        Near.Equal(1950, result.Json.Number("series_ohm.value"), 1e-4);
        Near.Equal(11e-9, result.Json.Number("cpe_q.value"), 1e-4);
        Near.Equal(1, result.Json.Number("cpe_exponent.value"), 1e-4);
        Near.Equal(1e6, result.Json.Number("transfer_ohm.value"), 1e-4);
        Near.Equal(14_625.9, result.Json.Number("impedance_1khz_ohm"), 1e-4);
        Assert.Equal(
            header.StartsWith("f,", StringComparison.Ordinal),
            result.Json.List("notes").Any(note => $"{note}".Contains("reversed"))
        );
    }

    [Theory]
    [InlineData(1500, 4e-7, 0.86, 4e6)]
    [InlineData(25_000, 3e-9, 0.92, 2e8)]
    [InlineData(60, 2e-4, 0.6, 900)]
    [Trait("Speed", "Slow")]
    public void The_intervals_of_a_noisy_spectrum_hold_the_truth_about_95_times_in_100(
        double ohm,
        double q,
        double n,
        double transferOhm
    )
    {
        var random = new MersenneTwister(5, threadSafe: false);
        SpectrumFit[] fits = [.. Enumerable.Range(0, 60).Select(_ => SpectrumFit.Of(Noisy(ohm, q, n, transferOhm, random)))];

        int Covered(Func<SpectrumFit, Estimate> of, double truth) =>
            fits.Select(of).Count(e => e.Low <= truth && truth <= e.High);
        int[] covered =
        [
            Covered(f => f.SeriesOhm, ohm),
            Covered(f => f.CpeQ, q),
            Covered(f => f.CpeExponent, n),
            Covered(f => f.TransferSiemens, 1 / transferOhm),
        ];
        Assert.All(covered, count => Assert.InRange(count, 51, 60));
        Assert.All(fits, fit => Near.Equal(n, fit.CpeExponent.Value!.Value, 0.03));
    }

    [Fact]
    public void A_transfer_resistance_beyond_the_lowest_frequency_is_a_bound_and_no_value()
    {
        var fit = SpectrumFit.Of(Noisy(1500, 4e-7, 0.86, 1e13, new MersenneTwister(1, threadSafe: false)));

        Assert.True(fit.SeriesOhm.Value > 0 && fit.CpeExponent.Value is > 0 and <= 1);
        Assert.True(fit.TransferSiemens.Reciprocal() is { Value: null, High: null, Low: > 1e7 and < 1e13 });
    }

    [Fact]
    public void A_spectrum_whose_best_fit_is_no_real_circuit_gets_the_nearest_real_one()
    {
        var (hidden, steep) = (
            SpectrumFit.Of(Noisy(-20, 4e-8, 0.7, 1e13, new(1))),
            SpectrumFit.Of(Noisy(900, 4e-7, 1.03, 1e6, new(1)))
        );

        Assert.True(hidden.SeriesOhm is { Value: null, Low: 0, High: > 0 });
        Assert.True(steep.CpeExponent is { Value: 1, High: 1 });
    }

    [Theory]
    [InlineData(300, 0, null)]
    [InlineData(2, 0, "short")]
    [InlineData(0, 20e-12, "open")]
    public void A_plain_resistor_has_no_element_and_a_short_or_open_electrode_has_no_circuit(
        double ohm,
        double farads,
        string? fault
    )
    {
        var rows = Generate
            .LogSpaced(12, 0, 4)
            .Select(hz =>
                $"{hz},{ohm * (1.02 - 0.005 * Math.Log10(hz))},{(farads > 0 ? -1 / (2 * Math.PI * hz * farads) : -0.02 * ohm)}"
            );

        var result = Cli("electrode", "spectrum", Write("eis.csv", "f,re,im\n" + string.Join('\n', rows)), "--json");

        Assert.Equal(fault is null ? 0 : 1, result.ExitCode);
        Assert.Contains(fault is null ? "Q, n and Rct are not determined" : $"The electrode is {fault}", result.Output);
        Assert.Matches(fault is null ? "\"series_ohm\": *{\\s*\"value\": *300," : "\"series_ohm\": *null", result.Output);
    }

    [Fact]
    public void The_example_gets_a_page_with_Bode_and_Nyquist_plots()
    {
        var result = Cli("electrode", "spectrum", Example("spectrum.csv"), "--json", "--out", Out);

        Near.Equal(0.86, result.Json.Number("cpe_exponent.value"), 0.01);
        Assert.All(["Bode plot: magnitude", "Bode plot: phase", "Nyquist plot"], plot =>
            Assert.Contains(plot, File.ReadAllText(result.Json.Text("report")))
        );
    }

    [Fact]
    public void A_spectrum_that_the_circuit_cannot_describe_fails_until_the_cable_is_left_out()
    {
        var rows = Generate
            .LogSpaced(30, 0, 6)
            .Select(hz => (hz, Ohm: 1 / (1 / (20e3 + 1 / new Complex(0, 2e-7 * hz)) + new Complex(0, 2e-9 * hz))));
        string path = Write(
            "cable.csv",
            "f,re,im\n" + string.Join('\n', rows.Select(p => $"{p.hz},{p.Ohm.Real},{p.Ohm.Imaginary}"))
        );

        var (whole, cut) = (
            Cli("electrode", "spectrum", path, "--json"),
            Cli("electrode", "spectrum", path, "--json", "--to", "1kHz")
        );

        Assert.Equal((1, 0), (whole.ExitCode, cut.ExitCode));
        double atKilohertz = (1 / (1 / (20e3 + 1 / new Complex(0, 2e-4)) + new Complex(0, 2e-6))).Magnitude;
        Near.Equal(atKilohertz, whole.Json.Number("impedance_1khz_ohm"), 0.01);
        Near.Equal(20e3, cut.Json.Number("series_ohm.value"), 0.05);
    }

    [Theory]
    [InlineData("1,2,3\n4,5,6", "no row names the columns")]
    [InlineData("f,z,phase\n1,9,-1.2\n2,8,-1.1", "degrees or in radians")]
    [InlineData("f,re (V),im (V)\n1,9,-1", "wrong unit")]
    [InlineData("f,re,im\n1,9,-1\n2,8,x", "line 3")]
    [InlineData("f,re,im\n-1,9,-1", "must not be negative")]
    [InlineData("f,re,im\n1,0,0", "zero")]
    [InlineData("f,re,im\nHz,ohm,ohm", "there are 0")]
    [InlineData("f,re,im\n1,9,-1\n2,8,-1", "5 frequencies or more")]
    public void A_file_that_is_no_spectrum_is_bad_input(string text, string words)
    {
        var result = Cli("electrode", "spectrum", Write("eis.csv", text), "--json");

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(words, result.Error);
    }

    private static ImpedancePoint[] Noisy(double ohm, double q, double n, double transferOhm, Random random) =>
        [
            .. from hertz in Generate.LogSpaced(31, -1, 5)
            let element = Complex.FromPolarCoordinates(q * Math.Pow(2 * Math.PI * hertz, n), n * Math.PI / 2)
            select new ImpedancePoint(
                hertz,
                (ohm + transferOhm / (1 + transferOhm * element))
                    * new Complex(Normal.Sample(random, 1, 0.01), Normal.Sample(random, 0, 0.01))
            ),
        ];
}
