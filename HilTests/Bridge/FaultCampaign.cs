using System.Globalization;
using CsCheck;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.HilTests.Bridge;

/// <summary>
/// One protocol over and over, each time with one seeded mishap. The run store is held against the device's outputs.
/// RETINAHIL_FAULTS sets how many.
/// </summary>
public abstract class FaultCampaign : Conformance
{
    private const string Protocol = """
        steps:
          - stimulus: {electrode: A1, amplitude: 200 uA, phase: 100 us, frequency: 200 Hz, pulses: 6}
            rest: 5 ms
          - stimulus:
              - {electrode: B1, amplitude: 400 uA, phase: 80 us, frequency: 50 Hz, pulses: 14}
              - {electrode: C1, amplitude: 300 uA, phase: 60 us, frequency: 100 Hz, pulses: 3}
        """;

    /// <summary>The protocol again, in the test's own terms. No electrode is used twice, so each pulse tells its step.</summary>
    private static readonly (int Step, int Channel, double Ua, double PeriodUs, int Pulses)[] Trains =
    [
        (0, 0, 200, 5000, 6),
        (1, 1, 400, 20_000, 14),
        (1, 2, 300, 10_000, 3),
    ];

    private protected abstract int QuickSlice { get; }

    [Fact]
    public void No_stimulus_plays_twice_or_too_strongly_every_run_ends_safe_and_the_record_is_true()
    {
        string? asked = Environment.GetEnvironmentVariable("RETINAHIL_FAULTS");
        int count = asked is null ? QuickSlice : int.Parse(asked, CultureInfo.InvariantCulture);
        var kinds = Enum.GetValues<MishapKind>();
        var outcomes = new List<DeliveryOutcome>();
        int passed = 0;
        using var runs = new StoredRuns();
        var clean = RunClean(runs);
        for (int seed = 0; seed < count; seed++)
        {
            var kind = kinds[seed % kinds.Length];
            try
            {
                var run = RunWith(kind, seed, runs, clean);
                outcomes.AddRange(run.Steps.Select(step => step.Delivery.Outcome));
                passed += run.Verdict == Verdict.Pass ? 1 : 0;
            }
            catch (Xunit.Sdk.XunitException broken)
            {
                Assert.Fail($"Fault {seed} ({kind}): {broken}");
            }
        }

        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{count} faults; {passed} runs passed; steps: {string.Join(", ", outcomes.CountBy(outcome => outcome))}"
        );
        Assert.Equal(4, outcomes.Distinct().Count());
        Assert.InRange(passed, 1, count - 1);
    }

    private (double EndUs, (int, int) Bytes) RunClean(StoredRuns runs)
    {
        using var target = Open(new Setup(BenchReader.Default.Array));
        var cable = new Mishap(target);
        using var rig = target.Connect(cable);
        Assert.Equal(Verdict.Pass, runs.Play(Protocol, rig).Verdict);
        return (target.Clock.NowUs, cable.Bytes);
    }

    private RunRecord RunWith(MishapKind kind, int seed, StoredRuns runs, (double, (int, int)) clean)
    {
        // Up to the mishap every run is the clean one, byte for byte, so each mishap does strike.
        using var target = Open(new Setup(BenchReader.Default.Array));
        var mishap = new Mishap(target);
        using var rig = target.Connect(mishap);
        var random = new PCG(7, (ulong)seed * 0x9E3779B97F4A7C15);
        int broken = (int)random.Next(3);
        mishap.Plan(kind, broken, random, clean);
        var run = runs.Play(Protocol, rig);
        double returnedUs = target.Clock.NowUs;
        double struckUs = Assert.NotNull(mishap.StruckUs);
        for (int wait = 0; wait < 3; wait++)
        {
            target.Idle();
        }

        var pulses = target.Pulses;
        bool knowsAll = run.Steps.All(step => step.Delivery.Outcome != DeliveryOutcome.Unknown);
        Assert.All(pulses, pulse => Assert.InRange(pulse.ShortedUs, 0, returnedUs + (knowsAll ? 0 : 250_000)));

        // Nothing can finish a pulse through a reset of the processor.
        JudgeOutput(pulses, rig.Stimulator.Capabilities.CurrentStepUa, kind == MishapKind.Reset ? struckUs : double.NaN);
        JudgeRecord(run, pulses, runs.Store);
        if (
            kind is MishapKind.Open or MishapKind.Short
            && pulses.Any(pulse => pulse.Channel == broken && pulse.ConnectedUs > struckUs)
        )
        {
            Assert.NotEqual(Verdict.Pass, run.Verdict);
        }

        return run;
    }

    private static void JudgeOutput(List<SeenPulse> pulses, double stepUa, double resetUs)
    {
        Assert.All(pulses, pulse => Assert.InRange(pulse.Channel, 0, 2));
        foreach (var train in Trains)
        {
            var seen = pulses.Where(pulse => pulse.Channel == train.Channel).ToArray();
            int code = (int)Math.Round(train.Ua / stepUa);
            Assert.InRange(seen.Length, 0, train.Pulses);
            foreach (var (k, pulse) in seen.Index())
            {
                bool cut = Math.Abs(pulse.ShortedUs - resetUs) < 1;
                Assert.Equal(k * train.PeriodUs, pulse.ConnectedUs - seen[0].ConnectedUs, 2.0);
                Assert.Equal(new[] { 0, -code, code, 0 }.Take(cut ? pulse.Steps.Length : 4), pulse.Codes);
                Assert.True(cut || pulse.NetChargeInTicks == 0);
            }
        }
    }

    private static void JudgeRecord(RunRecord run, List<SeenPulse> pulses, RunStore store)
    {
        Assert.Contains(run.Verdict, new[] { Verdict.Pass, Verdict.Fail, Verdict.Fault });
        foreach (var (index, step) in run.Steps.Index())
        {
            var trains = Trains.Where(train => train.Step == index).ToArray();
            int all = trains.Sum(train => train.Pulses),
                played = pulses.Count(pulse => trains.Any(train => train.Channel == pulse.Channel));
            var (least, most) = step.Delivery.Outcome switch
            {
                DeliveryOutcome.NotFired => (0, 0),
                DeliveryOutcome.Completed => (all, all),
                DeliveryOutcome.Partial => (0, all - 1),
                _ => (0, all),
            };
            Assert.InRange(played, least, most);
            Assert.Equal(step.Delivery.Outcome == DeliveryOutcome.Unknown ? null : played, step.Delivery.Pulses);
            Assert.True(step.Verdict != Verdict.Pass || step.Delivery is { Outcome: DeliveryOutcome.Completed, Trip: null });
            Assert.True(run.Verdict != Verdict.Pass || step.Verdict == Verdict.Pass);

            var captures = trains.SelectMany(train => store.Captures(run.RunId, index + 1, train.Channel)).ToArray();
            Assert.Equal(step.Delivery.Captures, captures.DistinctBy(capture => (capture.Channel, capture.PulseIndex)).Count());
            Assert.All(captures, c => Assert.InRange(c.PulseIndex, 0, pulses.Count(pulse => pulse.Channel == c.Channel) - 1));
        }
    }
}
