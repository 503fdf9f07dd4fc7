using System.Globalization;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.BenchTests;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Controller;

/// <summary>
/// Whole runs, from their files to their record, on electrodes that are not what the bench file says. What was fired is
/// integrated tick by tick on the true load. RETINAHIL_LOADS sets how many.
/// </summary>
public sealed class MeasuredLoadPropertyTests : BenchTestCase
{
    private const int QuickSlice = 60;

    /// <summary>Pre-flight could see what is so many times the noise of one sample, in a phase of so many samples.</summary>
    private const double ClearOfNoise = 10,
        LeastPhaseUs = 20;

    [Fact]
    [Trait("Speed", "Slow")]
    public void No_step_plays_beyond_a_limit_on_a_load_that_pre_flight_could_see()
    {
        string? asked = Environment.GetEnvironmentVariable("RETINAHIL_LOADS");
        int count = asked is null ? QuickSlice : int.Parse(asked, CultureInfo.InvariantCulture);
        var counts = new SortedDictionary<string, int>();
        for (int seed = 0; seed < count; seed++)
        {
            var one = new Case(new Random(seed));
            try
            {
                foreach (string outcome in Judge(one, Play(one.Protocol, one.Bench, seed)))
                {
                    counts[outcome] = counts.GetValueOrDefault(outcome) + 1;
                }
            }
            catch (Exception broken)
            {
                Assert.Fail($"Case {seed}:\n{one.Bench}\n{one.Protocol}\n{broken}");
            }

            Directory.Delete(Out, recursive: true);
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"{count} cases: {string.Join(", ", counts)}");
        Assert.InRange(counts["seen"], 0.3 * count, count);
        Assert.InRange(counts["seen, played"], 0.15 * count, count);
        Assert.InRange(counts["seen, refused, beyond a limit"], 0.08 * count, count);
        Assert.InRange(counts["sound and well within"], 0.05 * count, count);
    }

    private static IEnumerable<string> Judge(Case one, RunRecord run)
    {
        if (run.Preflight.IsEmpty)
        {
            Assert.Equal(Verdict.Refused, run.Verdict);
            yield return "refused on the bench file";
            yield break;
        }

        var (probe, step) = (new Dense(run.Preflight.Single(), run, one), new Dense(run.Steps[0], run, one));
        Assert.InRange(probe.PeakUa, 0, step.PeakUa);
        Assert.InRange(probe.ChargeNc, 0, step.ChargeNc * (1 + 1e-12));

        bool fired = run.Steps[0].Delivery.Outcome != DeliveryOutcome.NotFired;
        if (one.IsSound && step.WindowShare(one.Stated) < 0.5 && step.RailShare(one.Stated) < 0.5)
        {
            Assert.True(fired, "A sound electrode was refused.");
            yield return "sound and well within";
        }

        if (run.Preflight[0].Delivery.Trip is { } trip)
        {
            Assert.False(fired);
            yield return $"pre-flight tripped on {trip.Cause}";
            yield break;
        }

        // The current's noise reaches the voltage through the access resistance.
        double noiseV = double.Hypot(one.VoltageNoiseV, one.CurrentNoiseUa * 1e-6 * one.True.AccessOhm);
        bool flowed = probe.PeakUa >= ClearOfNoise * one.CurrentNoiseUa && probe.ChargeNc / probe.PeakUa * 1000 >= LeastPhaseUs;
        bool seesCapacitance = flowed && probe.ChargeNc / one.True.CapacitanceNf >= ClearOfNoise * noiseV;
        bool seesResistance = flowed && probe.PeakUa * 1e-6 * one.True.AccessOhm >= ClearOfNoise * noiseV;
        Assert.False(
            seesCapacitance && run.Preflight[0].MeasuredLoad?.CapacitanceNf is null,
            "The capacitance was not measured."
        );

        // A part that cannot be seen hides nothing if it is no worse than stated.
        bool knowsCapacitance = seesCapacitance || one.True.CapacitanceNf >= one.Stated.CapacitanceNf;
        bool knowsResistance = seesResistance || one.True.AccessOhm <= one.Stated.AccessOhm;
        var (window, rail) = (step.WindowShare(one.True), step.RailShare(one.True));
        Assert.False(fired && knowsCapacitance && window > 1, $"It played at {100 * window:F2} % of the water window.");
        Assert.False(fired && knowsCapacitance && knowsResistance && rail > 1, $"It played at {100 * rail:F2} % of the rail.");

        double share = Math.Max(window, rail);
        bool seen = window > rail ? seesCapacitance : seesResistance && knowsCapacitance;
        string sight = seen ? "seen" : "faint";
        yield return sight;
        yield return $"{sight}, {(fired ? "played" : "refused")}{(share > 1 ? ", beyond a limit" : "")}";
        if (run.Steps[0].Delivery.Trip is { } late)
        {
            yield return $"{sight}, tripped on {late.Cause}{(share > 1 ? "" : " within the limits")}";
        }
    }

    /// <summary>One step's train, as the device was given it.</summary>
    private sealed class Dense
    {
        private readonly DenseProgram program;
        private readonly StimulatorCapabilities device;
        private readonly Material material;

        public Dense(StepRecord step, RunRecord run, Case one)
        {
            var track = step.Trains[0].Program.ToTrack();
            (program, device, material) = (new(track, (int)track.EndTick + 1), run.Bench.Stimulator!, one.Material);
        }

        public double PeakUa => program.Codes.Max(Math.Abs) * device.CurrentStepUa;

        public double ChargeNc => program.LargestPhase() * device.CurrentStepUa * device.TickUs / 1000;

        public double RailShare(RandlesLoad load) => program.Voltages(load, device).PeakV / device.ComplianceV;

        public double WindowShare(RandlesLoad load)
        {
            var (_, lowestV, highestV) = program.Voltages(load, device);
            return Math.Max(lowestV / material.CathodicWindowV, highestV / material.AnodicWindowV);
        }
    }

    /// <summary>A bench and a train. Most true loads are chosen to put the train near the window or the rail.</summary>
    private sealed class Case
    {
        public Case(Random random)
        {
            double Log(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
            bool Chance(double share) => random.NextDouble() < share;

            Material = Material.All[random.Next(Material.All.Length)];
            double diameterUm = Log(15, 500);
            double areaCm2 = Math.PI / 4 * diameterUm * diameterUm * 1e-8;
            double nf = Material.CapacitanceUfPerCm2 * areaCm2 * 1000;
            Stated = new(Log(78, 1000) / (2e-4 * diameterUm), nf, Log(5e3, 1e7) * 1000 / nf);
            (VoltageNoiseV, CurrentNoiseUa) = (Log(2e-4, 5e-3), Log(0.005, 0.1));
            double railV = Math.Round(Log(2, 12), 1);

            double phaseUs = Math.Round(Log(20, 1000));
            double secondUs = Chance(0.3) ? 2 * phaseUs : phaseUs;
            double gapUs = Chance(0.5) ? Math.Round(Log(5, 200)) : 0;
            double hertz = Log(0.03, 0.9) * 1e6 / (phaseUs + gapUs + secondUs);
            bool anodicFirst = Chance(0.3);
            double windowV = anodicFirst ? Material.AnodicWindowV : -Material.CathodicWindowV;
            double density = anodicFirst ? Material.AnodicFirstMcPerCm2 : Material.CathodicFirstMcPerCm2;
            double[] mostNc = [density * 1e6 * areaCm2, 8e3 * Math.Sqrt(areaCm2), diameterUm < 200 ? 2 : 1e9, windowV * nf];
            double railUa = railV / (Stated.AccessOhm * 1e-6 + phaseUs / 1000 / nf);
            double allowedUa = Math.Min(Math.Min(railUa, mostNc.Min() * 1000 / phaseUs), 300);
            double ua = 0.02 * Math.Ceiling(Log(0.2, 1) * allowedUa / 0.02);

            double share = Chance(0.7) ? Log(0.85, 1.2) : Log(0.3, 4);
            double ohmFactor = Log(0.5, 3);
            double nfFactor = Log(0.5, 1.5);
            IsSound = Chance(0.2);
            if (IsSound)
            {
                (ohmFactor, nfFactor) = (1, 1);
            }
            else if (Chance(0.6))
            {
                nfFactor = Math.Max(0.011, ua * phaseUs / 1000 / (share * windowV) / nf);
            }
            else
            {
                ohmFactor = Math.Min(100, share * railV / (ua * 1e-6) / Stated.AccessOhm);
            }

            True = new(Stated.AccessOhm * ohmFactor, nf * nfFactor, Stated.TransferOhm);
            Bench = FormattableString.Invariant(
                $$"""
                stimulator: {device: virtual, preflight: true, compliance: {{railV}} V, current_step: 10 nA,
                  current_noise: {{CurrentNoiseUa}} uA, voltage_noise: {{VoltageNoiseV}} V,
                  faults: [{kind: resistance-error, size: {{100 * (ohmFactor - 1)}} %},
                    {kind: capacitance-error, size: {{100 * (nfFactor - 1)}} %}]}
                array: {type: disk, diameter: {{diameterUm}} um, material: {{Material.Name}},
                  access_resistance: {{Stated.AccessOhm}} ohm, capacitance: {{nf}} nF, transfer_resistance: {{Stated.TransferOhm}} ohm}
                """
            );
            Protocol = FormattableString.Invariant(
                $$"""
                waive_cff: random rates
                steps:
                  - stimulus: {amplitude: {{ua:0.##}} uA, phase: {{phaseUs}} us, second_phase: {{secondUs}} us, gap: {{gapUs}} us,
                      first: {{(anodicFirst ? "anodic" : "cathodic")}}, frequency: {{hertz:0.#}} Hz, pulses: {{random.Next(
                    1,
                    9
                )}}}
                """
            );
        }

        public Material Material { get; }

        public RandlesLoad Stated { get; }

        public RandlesLoad True { get; }

        /// <summary>True if the bench file is right.</summary>
        public bool IsSound { get; }

        public double VoltageNoiseV { get; }

        public double CurrentNoiseUa { get; }

        public string Bench { get; }

        public string Protocol { get; }
    }
}
