using System.Globalization;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.HilTests.FalseAlarms;

/// <summary>
/// What Safety approves neither trips nor fails on a faultless bench. RETINAHIL_ALARM_CASES sets how many cases each test draws,
/// and RETINAHIL_ALARM_SEED the seed of the first.
/// </summary>
[Trait("Speed", "Slow")]
public class FalseAlarmPropertyTests
{
    /// <summary>The default tolerance on a width.</summary>
    private const double WidthShare = 0.02;

    private readonly List<string> alarms = [];
    private readonly List<MeasurementRecord> measurements = [];
    private int drawn,
        played,
        atLimit,
        tooSlow;

    [Fact]
    public void On_the_default_stimulator()
    {
        PlayCurrent(BenchKind.Default, slice: 150);
        Judge(leastPassedShare: 0.6);
        Assert.InRange(atLimit, played / 3, played);
        Assert.InRange(tooSlow, 0, played / 100);
    }

    [Fact]
    public void On_stimulators_of_any_step_tick_noise_compliance_and_slew()
    {
        PlayCurrent(BenchKind.Varied, slice: 80);
        Judge(leastPassedShare: 0.35);
        Assert.InRange(tooSlow, 0, played / 5);
    }

    [Fact]
    public void With_wired_and_driven_returns()
    {
        PlayCurrent(BenchKind.Returns, slice: 30);
        Judge(leastPassedShare: 0.5);
    }

    [Fact]
    public void Under_a_scope()
    {
        PlayCurrent(BenchKind.Scope, slice: 12);
        Judge(leastPassedShare: 0.5);
    }

    [Fact]
    public void In_light()
    {
        foreach (int seed in Seeds(slice: 100))
        {
            string protocol = new RandomLight(seed).Protocol();
            if (TryPlan(RandomLight.Bench, protocol) is { Plan.IsApproved: true } run)
            {
                Note(seed, run.Play(seed), protocol);
            }
        }

        Judge(leastPassedShare: 0.8);
    }

    [Fact]
    public void In_light_under_photodiodes_of_any_gain_bandwidth_and_noise()
    {
        foreach (int seed in Seeds(slice: 30))
        {
            var random = new RandomLight(seed);
            var (protocol, bench) = (random.Protocol(), random.BenchWithPhotodiode());
            if (TryPlan(bench, protocol) is { Plan.IsApproved: true } run)
            {
                Note(seed, run.Play(seed), $"{bench}\n{protocol}");
            }
        }

        Judge(leastPassedShare: 0.1);
    }

    private static int? Setting(string name) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;

    /// <summary>Null if the device has no such step or tick.</summary>
    private static MemoryRun? TryPlan(string bench, string protocol)
    {
        try
        {
            return new MemoryRun(bench, protocol);
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>
    /// Whether a reversal can take a width's tolerance out of a phase, or reach into the middle half of a segment.
    /// </summary>
    private static bool HasSlowEdges(StimulusProgram program, double slewUaPerUs) =>
        program
            .Tracks.Select(track => track.PulseAt(track.PeakLevel, program.Device))
            .Any(pulse =>
            {
                double edgeUs = 2 * pulse.PeakUa / slewUaPerUs;
                return PulsePhase.Of(pulse).Any(phase => edgeUs * pulse.PeakUa / 1000 > WidthShare * phase.ChargeNc)
                    || pulse.Segments.Any(segment => edgeUs > segment.DurationUs / 4);
            });

    private IEnumerable<int> Seeds(int slice) =>
        Enumerable.Range(Setting("RETINAHIL_ALARM_SEED") ?? 0, drawn = Setting("RETINAHIL_ALARM_CASES") ?? slice);

    private void PlayCurrent(BenchKind kind, int slice)
    {
        foreach (int seed in Seeds(slice))
        {
            var files = new RandomFiles(seed, kind);
            var run = TryPlan(files.Bench, files.Protocol);
            bool refused = run is { Plan.IsApproved: false };
            if (refused)
            {
                files.Lower(run!.Plan);
                run = TryPlan(files.Bench, files.Protocol);
            }

            if (run is not { Plan.IsApproved: true })
            {
                continue;
            }

            // An alarm is true where the stimulator is too slow for the pulse. It must then go away with a faster one.
            var steps = run.Play(seed);
            bool Slow(StepRecord step) =>
                HasSlowEdges(((PlannedStimulus)run.Plan.Steps[step.Step - 1]).Approved!.Program, files.SlewUaPerUs);
            StepRecord[] alarmed = [.. steps.Where(step => step.Verdict != Verdict.Pass)];
            bool mayTrip = kind != BenchKind.Default;
            if (alarmed.Length > 0 && alarmed.All(step => Slow(step) && (mayTrip || step.Delivery.Trip is null)))
            {
                tooSlow++;
                steps = new MemoryRun(files.BenchAt(slewUaPerUs: 1e6), files.Protocol).Play(seed);
            }

            atLimit += refused ? 1 : 0;
            Note(seed, steps, $"{files.Bench}\n{files.Protocol}");
        }
    }

    private void Note(int seed, List<StepRecord> steps, string files)
    {
        played++;
        measurements.AddRange(steps.SelectMany(step => step.Measurements));

        // A step under a photodiode that cannot measure it fails by design, and says why.
        bool IsUnmeasuredLight(StepRecord step) =>
            step is { Light: not null, Verdict: Verdict.Fail, Delivery.Note: not null } && MemoryRun.Alarms(step) is [];
        if (steps.Find(step => step.Verdict != Verdict.Pass && !IsUnmeasuredLight(step)) is { } alarmed)
        {
            alarms.Add($"Seed {seed}, step {alarmed.Step}: {string.Join("; ", MemoryRun.Alarms(alarmed).Take(3))}\n{files}");
        }
    }

    private void Judge(double leastPassedShare)
    {
        int passed = measurements.Count(measurement => measurement.Status == MeasurementStatus.Pass);
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{drawn} drawn, {played} played, {atLimit} at a limit, {tooSlow} too fast for the slew, {alarms.Count} false alarms; "
                + $"{passed} of {measurements.Count} measurements passed"
        );
        Assert.True(alarms.Count == 0, string.Join("\n\n", alarms.Take(8)));
        Assert.InRange(played, drawn / 2, drawn);
        Assert.InRange(passed, leastPassedShare * measurements.Count, measurements.Count);
    }
}
