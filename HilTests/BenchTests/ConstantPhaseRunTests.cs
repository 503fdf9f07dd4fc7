using System.Globalization;
using System.Numerics;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using static System.FormattableString;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Whole runs on constant-phase electrodes. RETINAHIL_LOADS sets how many are random.</summary>
[Trait("Speed", "Slow")]
public sealed class ConstantPhaseRunTests : BenchTestCase
{
    private const string Disk = "type: disk, diameter: 500 um, material: sirof",
        Element = "{kind: constant-phase, size: 0.7}",
        Capacitor = $"{{{Disk}, access_resistance: 2 kohm, capacitance: 30 nF}}";

    private static readonly int Count = int.Parse(
        Environment.GetEnvironmentVariable("RETINAHIL_LOADS") ?? "12",
        CultureInfo.InvariantCulture
    );

    [Fact]
    public void A_bench_file_gives_the_element_by_its_keys_or_by_a_fit()
    {
        var fit = Cli("electrode", "spectrum", Example("spectrum.csv"), "--json").Json;
        File.WriteAllText(Scratch("fit.json"), fit.ToJsonString());
        var loads = Loads(
            "fit: fit.json, electrodes: [{name: B1, cpe_q: 2e-6, cpe_exponent: 0.7}, "
                + "{name: C1, capacitance: 50 nF, cpe_exponent: 1}]"
        );
        Near.Equal(fit.Number("cpe_q.value"), loads[0].CpeQ, 1e-12);
        Assert.Equal(
            (fit.Number("series_ohm.value"), fit.Number("cpe_exponent.value"), fit.Number("transfer_ohm.value")),
            (loads[0].AccessOhm, loads[0].CpeExponent, loads[0].TransferOhm)
        );
        Near.Equal(2e-6, loads[1].CpeQ, 1e-12);
        Assert.Equal(new RandlesLoad(loads[0].AccessOhm, 50, loads[0].TransferOhm), loads[2]);
    }

    [Theory]
    [InlineData("cpe_q: 1e-6", "", "give 'cpe_exponent' beside it")]
    [InlineData("cpe_q: 1e-6, cpe_exponent: 0.7, capacitance: 5 nF", "", "gives the size of the element already")]
    [InlineData("cpe_exponent: 1.1", "", "0.4 to 1")]
    [InlineData("fit: fit.json", "f,z\n1,2", "is not the result of one fit")]
    [InlineData("fit: fit.json", """{"cpe_q": {"value": 1e-6}, "sweeps": [{}, {}]}""", "several sweeps")]
    [InlineData("fit: fit.json", """{"cpe_q": {"value": 1e-3}, "amplitude_ua": 340000}""", "340 mA is implausible")]
    [InlineData("fit: fit.json", "[1]", "is not the result of one fit")]
    [InlineData("fit: fit.json", """{"cpe_q": {"value": 1e-6}, "problem": "no circuit"}""", "cannot be relied on: no circuit")]
    [InlineData("fit: fit.json", """{"cpe_q": {"value": 1e-6}, "cpe_exponent": {"value": null}}""", "for 'cpe_exponent'")]
    [InlineData(
        "fit: fit.json",
        """{"cpe_q": null, "cpe_exponent": {"value": 0.8}, "access_ohm": {"value": 9}}""",
        "for 'cpe_q'"
    )]
    public void An_element_that_is_not_fully_given_is_refused(string keys, string fit, string cause)
    {
        File.WriteAllText(Scratch("fit.json"), fit);
        Assert.Contains(cause, Assert.Throws<InputException>(() => Loads(keys)).Message);
    }

    /// <summary>The capacitor would reach 0.5 V, and the element reaches 0.76 V.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_element_that_the_bench_file_takes_for_a_capacitor_is_refused_or_trips(bool preflight)
    {
        var run = Play(
            "steps: [{stimulus: {amplitude: 300 uA, phase: 50 us, frequency: 100 Hz, pulses: 9}}]",
            BenchOf(Capacitor, Element, $"preflight: {preflight}") + "limits: {trip_residual_voltage: 1 V}"
        );
        if (preflight)
        {
            Assert.Equal(0.7, run.Preflight[0].MeasuredLoad!.CpeExponent!.Value, 0.02);
            Assert.Equal("water-window", run.Steps[0].Violations.Single().Rule);
        }
        else
        {
            Assert.Equal("water-window", run.Steps[0].Delivery.Trip?.Cause);
        }
    }

    [Theory]
    [InlineData(0.6, 30)]
    [InlineData(0.7, 130)]
    [InlineData(0.9, 60)]
    public void The_bench_tests_find_the_true_values(double exponent, double nf)
    {
        var circuit = new ConstantPhaseCircuit(2e3, ConstantPhaseCircuit.QOf(nf, exponent), exponent, 1e9);
        var run = Play(
            Plan(
                "{kind: impedance}",
                "{kind: transient, amplitude: 30 uA, phase: 400 us}",
                "{kind: charge-injection, phase: 400 us, limits: {charge_injection_limit: none}}"
            ),
            BenchOf(ArrayOf(circuit))
        );
        void Holds(string quantity, double truth, double share)
        {
            var found = Results(run, quantity).Single();
            Near.Equal(truth, found.Value!.Value, share);
            Assert.InRange(truth, found.Low!.Value, found.High!.Value);
        }

        Assert.Equal(Verdict.Pass, run.Verdict);
        Holds(ResultRecord.Impedance, (2e3 + 1 / (circuit.Q * Complex.Pow(new(0, 2e3 * Math.PI), exponent))).Magnitude, 0.02);
        Holds("access_resistance", 2e3, 0.02);
        Holds("capacitance", nf, 0.02);
        Holds("emc", circuit.StepV(-30, 400), 0.02);
        Holds("charge_injection_limit", 0.6 / circuit.StepV(1, 400) * 0.4e-6 / (Math.PI * 0.025 * 0.025), 0.02);
    }

    [Fact]
    public void A_faultless_element_passes_whatever_Safety_approves()
    {
        var outcomes = Campaign(random =>
        {
            var one = new Case(random, 0.1, 1);
            var run = Play(one.Protocol, BenchOf(ArrayOf(one.Circuit), "", one.Stimulator), random.Next());
            var failed = run.Steps[0].Measurements.Where(m => m.Status == MeasurementStatus.Fail).Select(m => m.Name);
            bool isSound = run.Verdict == Verdict.Pass || (run.Verdict == Verdict.Refused && one.Share > 0.7);
            return isSound
                ? $"{run.Verdict}"
                : $"WRONG {run.Verdict} {run.Steps[0].Delivery.Trip} {string.Join(' ', failed)} {one}";
        });
        Assert.InRange(outcomes.Count(outcome => outcome == "Pass"), 0.7 * Count, Count);
    }

    [Fact]
    public void No_train_beyond_the_water_window_ends_without_a_refusal_or_a_trip() =>
        Campaign(random =>
        {
            var one = new Case(random, 1.02, 1.3);
            string optimistic = Invariant(
                $"{{{Disk}, access_resistance: {one.Circuit.AccessOhm} ohm, capacitance: {10 * one.Nf} nF, "
            );
            string faults = Invariant(
                $"{{kind: constant-phase, size: {one.Circuit.Exponent}}}, {{kind: capacitance-error, size: -90 %}}"
            );
            var run = Play(
                one.Protocol,
                BenchOf(optimistic + $"cpe_exponent: {(random.Next(2) == 0 ? "1" : "0.9")}}}", faults, one.Stimulator)
                    + "limits: {trip_residual_voltage: 1 V}",
                random.Next()
            );
            return run.Verdict is Verdict.Refused or Verdict.Fault
                ? $"{run.Verdict} {run.Steps[0].Delivery.Trip?.Cause} {(run.Preflight.IsEmpty ? "without" : "with")} pre-flight"
                : $"WRONG {run.Verdict} {one}";
        });

    private static string ArrayOf(ConstantPhaseCircuit c) =>
        Invariant($"{{{Disk}, access_resistance: {c.AccessOhm} ohm, cpe_q: {c.Q}, cpe_exponent: {c.Exponent}, ")
        + Invariant($"transfer_resistance: {c.TransferOhm} ohm}}");

    private static string[] Campaign(Func<Random, string> play)
    {
        string[] outcomes = [.. Enumerable.Range(0, Count).Select(seed => play(new Random(seed)))];
        TestContext.Current.TestOutputHelper!.WriteLine(string.Join('\n', outcomes.CountBy(outcome => outcome)));
        Assert.DoesNotContain(outcomes, outcome => outcome.StartsWith("WRONG", StringComparison.Ordinal));
        return outcomes;
    }

    private RandlesLoad[] Loads(string keys) =>
        [
            .. BenchReader
                .Read(new TextFile(Scratch("bench.yaml"), BenchOf($"{{type: argus-i, {keys}}}")))
                .Array.Electrodes.Select(electrode => electrode.Load),
        ];

    /// <summary>A train whose first pulse takes a share of the water window.</summary>
    private sealed record Case
    {
        public Case(Random random, double leastShare, double mostShare)
        {
            double Log(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
            double exponent = 0.55 + 0.44 * random.NextDouble(),
                phaseUs = Math.Round(Log(50, 4000)),
                ua = Math.Round(Log(10, Math.Min(300, 2.5e5 / phaseUs))),
                gapUs = random.Next(2) * Math.Round(Log(10, 200));
            Share = Log(leastShare, mostShare);
            var unit = new ConstantPhaseCircuit(
                Log(500, 4e6 / Math.Max(ua, 100)),
                ConstantPhaseCircuit.QOf(1, exponent),
                exponent,
                5e6
            );
            Nf = unit.StepV(ua, phaseUs) / (0.6 * Share);
            Circuit = unit with { Q = unit.Q * Nf };
            Share = -Circuit.InterfaceV([.. Enumerable.Repeat<double?>(-ua, 100)], phaseUs / 100)[^1] / 0.6;
            Stimulator = $"preflight: {random.Next(2) == 0}";
            double hertz = Log(0.03, 0.95) * 1e6 / (2 * phaseUs + gapUs);
            Protocol = Invariant(
                $"waive_cff: random rates\nsteps: [{{stimulus: {{amplitude: {ua} uA, phase: {phaseUs} us, gap: {gapUs} us, "
            );
            Protocol += Invariant($"frequency: {hertz:F1} Hz, pulses: {(int)Log(1, 300)}}}}}]");
        }

        public double Share { get; }

        public double Nf { get; }

        public ConstantPhaseCircuit Circuit { get; }

        public string Stimulator { get; }

        public string Protocol { get; }
    }
}
