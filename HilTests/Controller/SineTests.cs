using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.HilTests.FalseAlarms;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using static System.FormattableString;

namespace RetinaHil.HilTests.Controller;

[Trait("Speed", "Slow")]
public class SineTests : CliTest
{
    private const string Usual = "amplitude: 10 uA, frequency: 25 Hz, duration: 400 ms";
    private const string Scope =
        "scope: {device: rigol-ds1000z, electrode: B1, current: {channel: 1, shunt: 1 kohm}, "
        + "voltage: {channel: 2, attenuation: 10, includes_shunt: true}}";

    [Fact]
    public void A_25_hz_sine_passes_and_is_recorded_as_a_sine()
    {
        var run = Run(Protocol(Usual)).Json;
        var measured = run.List("steps.0.measurements").ToDictionary(m => m.Text("name"));
        Assert.Equal(("pass", 10), (run.Text("verdict"), run.Number("steps.0.delivery.pulses")));
        Assert.Equal(10, measured["amplitude"].Number("measured"), 0.05);
        Assert.Equal(25, measured["frequency"].Number("measured"), 0.001);
        Assert.InRange(measured["distortion"].Number("measured"), 0, 0.5);
        Near.Equal(10e3 / (Math.PI * 25), measured["cathodic_charge"].Number("measured"), 0.005);

        // N even steps lie π / (N √3) from their sine, and codes of 0.1 µA add 0.4 % in quadrature.
        Assert.Equal(100 * Math.PI / 64 / Math.Sqrt(3), run.Number("steps.0.trains.0.sine.ripple_percent"), 0.1);
        Assert.Contains("sine of 10 µA peak, cathodic first, 10 cycles at 25 Hz", File.ReadAllText(run.Text("report")));
    }

    [Theory]
    [InlineData("gain-error, size: 5 %", "amplitude", "")]
    [InlineData("gain-error, size: -5 %", "amplitude", "")]
    [InlineData("gain-error, size: 5 %", "amplitude", Scope)]
    [InlineData("timing-error, size: 2 %", "frequency", "")]
    [InlineData("offset, size: -0.7 uA", "distortion", "")]
    [InlineData("phase-mismatch, size: 3 %", "imbalance", "")]
    [InlineData("resistance-error, size: 100 %", "access_voltage", "")]
    [InlineData("capacitance-error, size: -30 %", "polarization_voltage", "")]
    public void A_fault_fails_its_measurement(string fault, string name, string scope)
    {
        var step = new MemoryRun(BenchWith($"faults: [{{kind: {fault}}}]") + scope, Protocol(Usual)).Play().Single();
        Assert.Equal(MeasurementStatus.Fail, step.Measurements.Single(m => m.Name == name).Status);
    }

    [Theory]
    [InlineData("open", "open")]
    [InlineData("short", "short")]
    [InlineData("dc-leak, size: 0.5 uA", "net-dc")]
    [InlineData("capacitance-error, size: -70 %", "water-window")]
    [InlineData("gain-error, size: 200 %", "over-limit")]
    public void A_hazard_trips_the_monitor(string fault, string cause)
    {
        var step = new MemoryRun(BenchWith($"faults: [{{kind: {fault}}}]"), Protocol(Usual.Replace("10 uA", "15 uA")))
            .Play()
            .Single();
        Assert.Equal(cause, step.Delivery.Trip?.Cause);
    }

    [Theory]
    [InlineData(1, 0.6, 8, "")]
    [InlineData(7.3, 3, 20, "")]
    [InlineData(3000, 200, 3000, "")]
    [InlineData(10_000, 500, 100, "")]
    [InlineData(25, 10, 25, Scope)]
    [InlineData(2000, 100, 200, Scope)]
    public void Slow_and_fast_sines_pass(double hertz, double amplitudeUa, int cycles, string scope)
    {
        string sine = Invariant($"amplitude: {amplitudeUa} uA, frequency: {hertz} Hz, pulses: {cycles}");
        var step = new MemoryRun(BenchWith("") + scope, Protocol(sine)).Play().Single();
        Assert.Empty(MemoryRun.Alarms(step));
        Assert.Null(step.Delivery.Note);
        Near.Equal(amplitudeUa, step.Measurements.Single(m => m.Name == "amplitude").Measured ?? 0, 0.02);
        Near.Equal(hertz, step.Measurements.Single(m => m.Name == "frequency").Measured ?? 0, 0.001);
    }

    /// <summary>RETINAHIL_ALARM_CASES sets how many are tried.</summary>
    [Fact]
    public void No_approved_sine_raises_a_false_alarm()
    {
        int cases = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_ALARM_CASES") ?? "30", null);
        var alarms = new List<string>();
        int played = 0;
        for (int seed = 0; seed < cases; seed++)
        {
            var random = new Random(seed);
            double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
            double hertz = Between(1, 10_000);
            string sine = Invariant($"amplitude: {Between(5, 300) * Math.PI * hertz / 1000:F2} uA, frequency: {hertz:F3} Hz, ")
                + Invariant($"pulses: {Between(1, 10 * hertz):F0}, first: {(seed % 3 == 0 ? "anodic" : "cathodic")}");
            string bench = "stimulator: {device: virtual}\narray: {type: argus-i, material: platinum-gray, "
                + Invariant($"access_resistance: {Between(500, 50e3):F0} ohm, capacitance: {Between(100, 3000):F0} nF, ")
                + Invariant($"transfer_resistance: {Between(1e5, 1e8):F0} ohm, cpe_exponent: {(seed % 5 == 4 ? 0.85 : 1)}}}\n")
                + (seed % 7 == 6 ? Scope : "");
            try
            {
                var run = new MemoryRun(bench, Protocol(sine));
                var steps = run.Plan.Steps.All(step => step.IsApproved) ? run.Play(seed) : [];
                played += steps.Count;
                alarms.AddRange(steps.SelectMany(MemoryRun.Alarms).Select(alarm => $"{seed}: {alarm}; {sine}; {bench[43..]}"));
            }
            catch (InputException tooSmall)
            {
                Assert.Contains("too coarse", tooSmall.Message);
            }
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"{played} played.");
        Assert.True(alarms.Count == 0, string.Join('\n', alarms));
        Assert.InRange(played, cases / 3, cases);
    }

    [Fact]
    public void Every_compiled_sine_balances_exactly_and_follows_the_request()
    {
        var random = new Random(1);
        foreach (var (device, mostHz) in new[] { (Make.Device, 9000.0), (WireStimulator.FirmwareDataSheet, 1100) })
        {
            for (int i = 0; i < 200; i++)
            {
                double hertz = 21 * Math.Pow(mostHz / 21, random.NextDouble());
                double amplitudeUa = 10 + 50 * random.NextDouble();
                var train = new Train("A1", Pulse.Sine(amplitudeUa, hertz), Timing.ByCount(hertz, 9));
                var track = StimulusCompiler.Compile(new Stimulus(train), Make.Array, device).Program.Tracks[0];
                double[] ticks = [.. track.Segments.SelectMany(s => Enumerable.Repeat(s.Weight * device.CurrentStepUa, s.Ticks))];
                double lostUs = (1e6 / hertz - ticks.Length) / 2;
                double misfit = ticks
                    .Select((ua, us) => ua / amplitudeUa + Math.Sin(Math.Tau * hertz * (us + 0.5 + lostUs) / 1e6))
                    .Average(error => error * error);
                Assert.Equal(0, track.Segments.Sum(s => (long)s.Weight * s.Ticks));
                Assert.InRange(Math.Sqrt(2 * misfit), 0, 0.13);
            }
        }
    }

    /// <summary>
    /// A sine that is clipped at half its peak has a fundamental of 0.609 and, up to the ninth harmonic, 23.3 %.
    /// </summary>
    [Fact]
    public void A_clipped_cycle_has_the_distortion_of_its_fourier_series()
    {
        var codes = Enumerable
            .Range(0, 1000)
            .Select(i => (short)Math.Clamp(-1e4 * Math.Sin(Math.Tau * (i + 0.5) / 1000), -5e3, 5e3));
        var sine = SineMeasurement.Of(new Capture(0, 0, 0, 10, 0, [.. codes], 0.01, [], 0), Pulse.Sine(100, 100), 100);
        Assert.Equal(60.9, sine.AmplitudeUa.Value, 0.02);
        Assert.Equal(23.3, sine.DistortionPercent!.Value.Value, 0.1);
    }

    [Theory]
    [InlineData("pulsepal", Usual, "cannot play a sine: that needs 15 segments")]
    [InlineData("stimjim", Usual, "cannot play a sine: that needs 15 segments")]
    [InlineData("retinahil", "amplitude: 1 uA, frequency: 5 Hz, duration: 1 s", "retinahil cannot play a sine of 5 Hz")]
    [InlineData("retinahil", "amplitude: 9 uA, frequency: 3 kHz, duration: 1 s", "retinahil cannot play a sine of 3000 Hz")]
    [InlineData(null, "amplitude: 0.1 uA, frequency: 50 Hz, duration: 1 s", "too coarse")]
    [InlineData(null, "amplitude: 9 uA, frequency: 1e9 Hz, pulses: 1", "too few of its steps")]
    [InlineData(null, "amplitude: 9 uA, frequency: 0.01 Hz, pulses: 1", "0.1 Hz or more")]
    [InlineData(null, "amplitude: 9 uA, frequency: 25 Hz, duration: 30 ms", "no whole cycle")]
    [InlineData(null, "amplitude: 9 uA, frequency: 25 Hz", "duration")]
    [InlineData(null, Usual + ", phase: 1 ms", "no meaning")]
    public void What_cannot_be_played_is_refused_by_name(string? device, string sine, string why)
    {
        string? bench = device is null ? null : File.ReadAllText(Example($"benches/{device}.yaml"));
        sine += ", electrode: A1";
        var result = Check(Protocol(sine).Replace("electrode: B1, ", ""), bench);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(why, result.Output + result.Error);
    }

    [Fact]
    public void A_slow_sine_needs_the_waiver() =>
        Assert.Equal("cff", Check(Protocol(Usual).Replace("waive_cff", "name")).Json.Text("violations.0.rule"));

    /// <param name="restMs">Before and after the sine.</param>
    [Theory]
    [InlineData(25.3, 10, 0, 0)]
    [InlineData(50, 2.4, 0.04, 0)]
    [InlineData(3100, 900, 0, 0)]
    [InlineData(25, 5, 0, 150)]
    public void Analyze_measures_a_captured_sine(double hertz, double cycles, double third, double restMs)
    {
        var random = new Random(1);
        double Ua(double turns) =>
            turns < 0 || turns > cycles ? 0 : -40 * (Math.Sin(Math.Tau * turns) + third * Math.Sin(3 * Math.Tau * turns + 1));
        var rows = Enumerable
            .Range(0, (int)((cycles / hertz + restMs / 500) / 20e-6))
            .Select(i => Invariant($"{i * 20e-6:F6},{Ua((i * 20e-6 - restMs / 1000) * hertz) + random.NextDouble():F3}"));
        string file = Write("sine.csv", "time (s),current (uA)\n" + string.Join('\n', rows));
        var result = Cli("analyze", file, "--json").Json;
        if (restMs > 0)
        {
            var rules = Cli("analyze", file, "--json", "--diameter", "2mm", "--out", Out).Json.List("safety");
            Near.Equal(40, rules.Single(rule => rule.Text("rule") == "current").Number("value"), 0.002);
        }

        Near.Equal(40, result.Number("sine.amplitude_ua"), 0.002);
        Near.Equal(hertz, result.Number("sine.frequency_hz"), 0.001);
        Near.Equal(40e3 / Math.PI / hertz, result.Number("sine.half_cycle_nc"), 0.003);
        Assert.Equal(100 * third, result.Number("sine.distortion_percent"), 0.15);
    }

    private static string Protocol(string sine) =>
        $"waive_cff: slow sines are tested too\nsteps: [{{stimulus: {{electrode: B1, shape: sine, {sine}}}}}]";
}
