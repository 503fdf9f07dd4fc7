using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Transients in closed form: a step of current I charges a constant-phase element to I·tⁿ / (Q·Γ(1 + n)).</summary>
[Trait("Speed", "Slow")]
public sealed class ElementTransientTests : CliTest
{
    public static MatrixTheoryData<double, double, double> Interfaces => new([0.6, 0.7, 0.85, 1], [0, 0.005], [0, 8]);

    [Theory]
    [MemberData(nameof(Interfaces))]
    public void Emc_and_the_access_resistance_are_within_3_percent(double n, double noise, double edgeUs)
    {
        var load = new Load(n) { Noise = noise, EdgeUs = edgeUs, OnsetUs = 299.9 };

        var fit = TransientFit.Of(load.Samples());

        Near.Equal(load.Ohm, fit.AccessOhm.Value!.Value, 0.03);
        Near.Equal(1, fit.EmcV / load.EmcV, 0.03);
        Assert.InRange(n, fit.CpeExponent.Low, fit.CpeExponent.High!.Value);
        Assert.InRange(load.Q, fit.CpeQ.Low, fit.CpeQ.High!.Value);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void A_leak_beside_the_element_is_found()
    {
        // With n = 1/2, a step charges the element to I·Rct·(1 − exp(x²)·erfc(x)), where x = √t / (Rct·Q).
        static double Step(double us) => us > 0 ? 1 - Math.Exp(us / 400) * SpecialFunctions.Erfc(Math.Sqrt(us / 400)) : 0;
        var samples = new Load(1).Samples();
        double[] volts =
        [
            .. samples.CurrentsUa!.Select(
                (ua, i) => 4e-3 * ua - Step(i - 299.5) + Step(i - 499.5) + Step(i - 599.5) - Step(i - 799.5)
            ),
        ];

        var fit = TransientFit.Of(samples with { VoltagesV = volts });

        Near.Equal(10e3, fit.TransferOhm!.Value!.Value, 0.03);
        Near.Equal(0.5, fit.CpeExponent.Value!.Value, 0.01);
        Near.Equal(0.02 / 10e3, fit.CpeQ.Value!.Value, 0.03);
    }

    [Theory]
    [InlineData("", 12)]
    [InlineData("--delay 40us", 40)]
    public void The_trace_is_read_at_the_stated_delay(string flags, double delayUs)
    {
        var load = new Load(0.7);

        var json = Run(load.Samples(), flags).Json;

        Assert.Equal(delayUs, json.Number("emc_delay_us"), 1e-6);
        Assert.Equal(load.InterfaceV(200 + delayUs), json.Number("emc_trace_v"), 1e-3);
        Assert.Equal(load.InterfaceV(500 + delayUs), json.Number("ema_trace_v"), 1e-3);
        Assert.Equal(json.Number("emc_fit_v"), json.Number("emc_v"));
        Assert.Equal(load.InterfaceV(500), json.Number("ema_v"), 3e-3);
        Near.Equal(load.Q, json.Number("cpe_q.value"), 0.01);
        Near.Equal(0.7, json.Number("cpe_exponent.value"), 0.01);
        Near.Equal(20 / 0.5, json.Number("capacitance_nf.value"), 0.01);
    }

    [Fact]
    public void The_trace_is_not_read_while_current_flows()
    {
        var slow = new Load(0.8) { EdgeUs = 40 };

        Assert.Null(TransientFit.Of((slow with { GapUs = 0 }).Samples()).EmcTraceV);
        Assert.Equal(slow.InterfaceV(240.5), TransientFit.Of(slow.Samples()).EmcTraceV!.Value, 0.005);
    }

    [Fact]
    public void A_trace_that_goes_further_than_the_fit_gives_Emc()
    {
        var samples = new Load(1).Samples();

        var fit = TransientFit.Of(
            samples with
            {
                VoltagesV = [.. samples.VoltagesV.Select((v, i) => i is > 503 and < 520 ? v - 0.05 : v)],
            }
        );

        Assert.Equal(-0.55, fit.EmcV, 1e-3);
    }

    [Fact]
    public void An_electrode_that_is_disconnected_after_its_pulse_is_fitted_up_to_there()
    {
        var samples = new Load(0.7) { Noise = 0.002 }.Samples();

        var fit = TransientFit.Of(samples with { VoltagesV = [.. samples.VoltagesV.Select((v, i) => i < 800 ? v : 0)] });

        Near.Equal(1, fit.EmcV / -0.5, 0.02);
        Assert.StartsWith("Only the first pulse", Assert.Single(fit.Warnings));
    }

    [Fact]
    public void A_current_channel_that_does_not_return_to_zero_in_the_gap_does_not_shift_Emc()
    {
        var samples = new Load(0.7) { Noise = 0.002 }.Samples();
        static double DriftUa(int i) => Math.Clamp(Math.Min(i - 300, 800 - i) / 50.0, 0, 4);

        var fit = TransientFit.Of(samples with { CurrentsUa = [.. samples.CurrentsUa!.Select((ua, i) => ua + DriftUa(i))] });

        Assert.Equal(-0.5, fit.EmcV, 0.005);
    }

    [Fact]
    public void A_long_weak_phase_before_the_strong_one_is_part_of_the_pulse()
    {
        static double Sum(int i, Func<double, double> step) => 0.2 * step(i - 99.5) - 1.2 * step(i - 599.5) + step(i - 699.5);
        static double Ua(int i) => Sum(i, us => us > 0 ? 100 : 0);
        static double InterfaceV(int i) => Sum(i, us => 0.02 * Math.Pow(Math.Max(0, us), 0.7));
        int[] all = Generate.LinearRangeInt32(0, 1000);

        var fit = TransientFit.Of(
            new()
            {
                SampleUs = 1,
                CurrentsUa = Generate.Map(all, Ua),
                VoltagesV = Generate.Map(all, i => 4e-3 * Ua(i) + InterfaceV(i)),
            }
        );

        Assert.Equal(all.Min(InterfaceV), fit.EmcV, 0.003);
        Assert.Equal(all.Max(InterfaceV), fit.EmaV, 0.003);
    }

    [Fact]
    public void A_resistor_behind_a_slow_probe_has_no_interface()
    {
        var samples = new Load(1) { PolarizationV = 0, Noise = 0.003 }.Samples();
        double seenV = 0;

        var fit = TransientFit.Of(samples with { VoltagesV = [.. samples.VoltagesV.Select(v => seenV += 0.3 * (v - seenV))] });

        Near.Equal(4000, fit.AccessOhm.Value!.Value, 0.01);
        Assert.Null(fit.CpeExponent.Value);
    }

    [Fact]
    public void A_record_that_ends_during_the_pulse_says_so()
    {
        var samples = new Load(0.7).Samples();

        var fit = TransientFit.Of(
            samples with
            {
                CurrentsUa = [.. samples.CurrentsUa!.Take(450)],
                VoltagesV = [.. samples.VoltagesV.Take(450)],
            }
        );

        Assert.StartsWith("The record ends during the pulse", Assert.Single(fit.Warnings));
    }

    [Theory]
    [InlineData(0.58, 0)]
    [InlineData(0.62, 1)]
    public void The_water_window_is_judged_by_Emc(double polarizationV, int exitCode)
    {
        var result = Run(new Load(0.7) { PolarizationV = polarizationV }.Samples(), "--material platinum");

        Assert.Equal(exitCode, result.ExitCode);
        Assert.Equal(exitCode == 1, result.Output.Contains("leaves the water window"));
    }

    /// <summary>The range is ±5.2 V, so one code is 41 mV.</summary>
    [Theory]
    [InlineData(0.7, 0.15)]
    [InlineData(0.9, 0.3)]
    [InlineData(1, 0.3)]
    public void A_polarization_of_few_codes_is_no_rail_and_its_Emc_is_said_to_be_uncertain(double n, double polarizationV)
    {
        var load = new Load(n) { Ohm = 45e3, PolarizationV = polarizationV };

        var fit = TransientFit.Of(EightBits(load.Samples(), 5.2));

        Assert.InRange(load.EmcV, fit.EmcV - fit.EmcUncertaintyV, fit.EmcV + fit.EmcUncertaintyV);
        Assert.Contains(fit.Warnings, text => text.Contains("Emc is uncertain by") && text.Contains("codes"));
    }

    [Fact]
    public void An_Emc_whose_interval_crosses_the_water_window_does_not_pass()
    {
        var result = Run(EightBits(new Load(1) { Ohm = 45e3, PolarizationV = 0.58 }.Samples(), 5.2), "--material platinum");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("may leave the water window", result.Json.Text("problem"));
    }

    [Fact]
    public void A_voltage_alone_is_matched_in_its_own_polarity_wherever_its_edges_fall_between_samples()
    {
        for (int tenths = 0; tenths < 10; tenths++)
        {
            var load = new Load(0.8) { Ohm = 30e3, SampleUs = 7.6, GapUs = 0, OnsetUs = 300 + 0.76 * tenths };

            var fit = TransientFit.Of(load.Samples() with { CurrentsUa = null, Pulse = Pulse.Biphasic(100, 200, 0) });

            Near.Equal(load.Ohm, fit.AccessOhm.Value!.Value, 0.03);
            Assert.InRange(load.EmcV, fit.EmcV - fit.EmcUncertaintyV, fit.EmcV + fit.EmcUncertaintyV);
        }
    }

    [Fact]
    public void An_access_resistance_that_does_not_show_is_a_bound_and_never_negative()
    {
        var fit = TransientFit.Of(new Load(0.9) { Ohm = -5, Noise = 0.003 }.Samples());

        Assert.True(fit.AccessOhm is { Value: null, Low: 0, High: > 0 and < 200 }, $"{fit.AccessOhm}");
        Assert.Contains(fit.Warnings, text => text.Contains("Ra is not determined"));
    }

    [Theory]
    [InlineData("no current", "open")]
    [InlineData("cable", "open")]
    [InlineData("probe", "open")]
    [InlineData("no voltage", "short")]
    [InlineData("wire", "short")]
    [InlineData("clipped", "rails")]
    [InlineData("clipped early", "rails")]
    [InlineData("clipped at once", "rails")]
    [InlineData("compliance", "rails")]
    public void A_failed_electrode_is_named_and_gets_no_circuit(string kind, string fault)
    {
        foreach (double noise in new[] { 0, 0.004 })
        {
            var samples = Failed(kind, noise);

            var result = Run(samples, "");

            Assert.True(result.ExitCode == 1, result.Output);
            Assert.Equal(fault, result.Json.Text("fault"));
            Assert.Contains(fault, result.Json.Text("problem"));
            Assert.Matches("\"access_ohm\": *null", result.Output);
            Assert.Matches("\"emc_v\": *null", result.Output);
            Refused.Naming(fault, () => TransientFit.Of(samples));
        }
    }

    [Theory]
    [InlineData("no current")]
    [InlineData("clipped")]
    public void The_rails_show_in_the_voltage_alone(string kind) =>
        Assert.Equal("rails", Run(Failed(kind, 0.002), "--amplitude 100uA --phase 200us --gap 100us").Json.Text("fault"));

    [Theory]
    [InlineData("electrode transient", "--current-scale", "amplitude_ua", "100 mA into 4 Ω")]
    [InlineData("analyze", "--scale", "cathodic_ua", "100 mA")]
    public void Milliamperes_for_microamperes_are_called_implausible_and_a_flag_corrects_them(
        string command,
        string flag,
        string key,
        string words
    )
    {
        string[] line = [.. command.Split(' '), Saved(new Load(0.8).Samples(), "mA"), "--json"];

        var (wrong, right) = (Cli(line), Cli([.. line, flag, "0.001"]));

        string[] said = [.. wrong.Json.List(command == "analyze" ? "warnings" : "notes").Select(note => $"{note}")];
        Assert.Contains(said, text => text.Contains($"{words} is implausible") && text.Contains(flag));
        Assert.DoesNotContain("implausible", right.Output);
        Near.Equal(100, right.Json.Number(key), 1e-3);
        Assert.Equal(2, Cli([.. line, flag, "0"]).ExitCode);
    }

    private static TransientSamples EightBits(TransientSamples samples, double rangeV) =>
        samples with
        {
            VoltagesV = [.. samples.VoltagesV.Select(v => Math.Round(v / rangeV * 128) * rangeV / 128)],
        };

    private static TransientSamples Failed(string kind, double noise)
    {
        var good = new Load(0.8).Samples();
        var (ua, volts) = (good.CurrentsUa!.ToArray(), good.VoltagesV.ToArray());
        (ua, volts) = kind switch
        {
            "no current" => (new double[ua.Length], Generate.Map(ua, i => 5.0 * Math.Sign(Math.Round(i)))),
            "cable" => Limited(ua, ohm: 1, nf: 0.1, railV: 5),
            "probe" => (ua, Generate.Map(ua, i => i * 1.0)),
            "no voltage" => (ua, new double[ua.Length]),
            "wire" => (ua, Generate.Map(ua, i => i * 10e-6)),
            "clipped" => (ua, Generate.Map(volts, v => Math.Max(v, -0.8))),
            "clipped early" => (ua, Generate.Map(volts, v => Math.Clamp(v, -0.55, 0.55))),
            "clipped at once" => (ua, Generate.Map(volts, v => Math.Clamp(v, -0.3, 0.3))),
            _ => Limited(ua, ohm: 20e3, nf: 5, railV: 5),
        };
        var random = new MersenneTwister(2, threadSafe: false);
        double noiseV = noise * Math.Max(0.1, volts.Max(Math.Abs));
        return good with
        {
            CurrentsUa = Generate.Map(ua, i => Normal.Sample(random, i, 100 * noise)),
            VoltagesV = Generate.Map(volts, v => Normal.Sample(random, v, noiseV)),
        };
    }

    /// <summary>
    /// A resistor and a capacitor on a source that gives less current than it is asked for once it is at its rail.
    /// </summary>
    private static (double[] Ua, double[] Volts) Limited(double[] askedUa, double ohm, double nf, double railV)
    {
        var (ua, volts) = (new double[askedUa.Length], new double[askedUa.Length]);
        double heldV = 0,
            voltsPerUa = ohm * 1e-6 + 1e-3 / nf;
        for (int i = 0; i < ua.Length; i++)
        {
            volts[i] = Math.Clamp(heldV + askedUa[i] * voltsPerUa, -railV, railV);
            ua[i] = (volts[i] - heldV) / voltsPerUa;
            heldV += ua[i] * 1e-3 / nf;
        }

        return (ua, volts);
    }

    private CliResult Run(TransientSamples samples, string flags) =>
        Cli(["electrode", "transient", Saved(samples), "--json", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);

    private string Saved(TransientSamples samples, string unit = "uA") =>
        Write(
            "transient.csv",
            $"t (us),I ({unit}),V (V)\n"
                + string.Concat(samples.VoltagesV.Select((v, i) => $"{i},{samples.CurrentsUa![i]},{v}\n"))
        );

    /// <summary>
    /// 100 µA, cathodic first, for 200 µs a phase, through 4 kΩ. Edges are straight, and noise is a share of the peak.
    /// </summary>
    private sealed record Load(double N)
    {
        public double Ohm { get; init; } = 4000;

        /// <summary>What one phase with sharp edges charges the element to.</summary>
        public double PolarizationV { get; init; } = 0.5;

        public double GapUs { get; init; } = 100;

        public double EdgeUs { get; init; }

        public double SampleUs { get; init; } = 1;

        public double OnsetUs { get; init; } = 299.5;

        public double Noise { get; init; }

        public int Seed { get; init; }

        public double Q => 100e-6 * Math.Pow(200e-6, N) / PolarizationV / SpecialFunctions.Gamma(1 + N);

        public double EmcV => Generate.LinearRange(180, 0.05, 240).Min(InterfaceV);

        public double InterfaceV(double us) => PolarizationV / Math.Pow(200, N) * Steps(us, N);

        public TransientSamples Samples()
        {
            var random = new MersenneTwister(Seed, threadSafe: false);
            double[] times = Generate.LinearRange(-OnsetUs, SampleUs, 1200);
            double noiseV = Noise * (Ohm * 100e-6 + PolarizationV);
            return new()
            {
                SampleUs = SampleUs,
                CurrentsUa = [.. times.Select(us => 100 * Normal.Sample(random, Steps(us, 0), Noise))],
                VoltagesV = [.. times.Select(us => Normal.Sample(random, Ohm * 100e-6 * Steps(us, 0) + InterfaceV(us), noiseV))],
            };
        }

        /// <summary>The sum of tᵖ from each of the four edges, averaged over the edge.</summary>
        private double Steps(double us, double power)
        {
            double Integral(double t) => Math.Pow(Math.Max(0, t), power + 1) / (power + 1);
            double width = Math.Max(EdgeUs, 1e-4);
            double From(double edge) => (Integral(us - edge) - Integral(us - edge - width)) / width;
            return -From(0) + From(200) + From(200 + GapUs) - From(400 + GapUs);
        }
    }
}
