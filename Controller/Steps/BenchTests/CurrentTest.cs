using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// A bench test that plays current. Safety reviews its strongest stimuli before the run begins, and each stimulus again before
/// it plays. The test probes every load first, and skips any load that fails the probe.
/// </summary>
internal abstract class CurrentTest : BenchTest
{
    /// <summary>Pulses in a test's train. A device can capture all of this many.</summary>
    protected const int Pulses = 12;

    private readonly TestSettings settings;

    protected CurrentTest(TestSettings settings)
    {
        this.settings = settings;
        Electrodes = settings.Electrodes();
    }

    public override IEnumerable<Train> Trains =>
        Electrodes.Select(e => new Train(e.Name, Pulse.Biphasic(10, 200), Timing.Once()));

    public override double DurationUs => 1e6 * Electrodes.Length;

    protected ImmutableArray<Electrode> Electrodes { get; }

    protected abstract string Conditions { get; }

    public override StepRecord Review(Step step, int number, Reviewer reviewer)
    {
        bool needsVoltage = NeedsVoltage || DummyLoad.Is(reviewer.Array);
        if (reviewer.Device.ReadBack != ReadBack.Waveform && (needsVoltage || reviewer.Device.ReadBack != ReadBack.Current))
        {
            throw step.Source.Error(
                $"this test needs captures of current{(needsVoltage ? " and voltage" : "")}, which this bench cannot take of "
                    + $"{reviewer.Device.Identity}; give it a 'scope' that does"
            );
        }

        var planner = new TestPlanner(step, reviewer);
        var stimuli = StimulusReader.Locate(step.Source, () => Strongest(planner).ToArray());
        var own = TestPlanner.Strongest(stimuli);
        var probes = Electrodes.Select(e => LoadProbe.Strongest(planner, e, own.GetValueOrDefault(e.Name)));
        return Summarize(
            step,
            number,
            new TestRecord(settings.Kind, Conditions, [], []),
            [
                .. probes.Select(probe => reviewer.Review(probe, number).Record),
                .. stimuli.Select(stimulus => reviewer.Review(planner.StepOf(stimulus), number).Record),
            ]
        );
    }

    public override StepRecord Perform(PlannedStep planned, RunContext context) =>
        new TestRun(planned, context).Perform(run => Measure(run, Probed(run)));

    /// <summary>The test's strongest stimuli. It plays nothing stronger.</summary>
    protected abstract IEnumerable<Stimulus> Strongest(TestPlanner planner);

    /// <param name="loads">Those that are fit to be driven. Each is probed as it is enumerated.</param>
    protected abstract void Measure(TestRun run, IEnumerable<ProbedLoad> loads);

    protected virtual bool NeedsVoltage => true;

    /// <summary>Whether a good connection is listed as a result too.</summary>
    protected virtual bool ListsConnections => false;

    /// <summary>The strongest pulse that the test will play whatever it finds; null if it adapts to the load.</summary>
    protected virtual Pulse? FixedPulse => null;

    protected static Dimension Lsb { get; } = new("a number of codes", "1 LSB", new Unit("LSB", 0));

    protected static string Describe(double amplitudeUa, TrainTiming timing) =>
        $"{Wording.Amount(amplitudeUa, "uA", 6)}, {timing}";

    /// <summary>Why the test cannot play its strongest train on a well-connected load. Null if it can.</summary>
    private string? Refusal(ProbedLoad load, Train? strongest, TestPlanner planner) =>
        FixedPulse is null || strongest is null ? null : load.Refuses(FixedPulse, planner) ?? planner.Refusal(strongest);

    private IEnumerable<ProbedLoad> Probed(TestRun run)
    {
        var strongest = TestPlanner.Strongest(Strongest(run.Planner));
        foreach (var (index, electrode) in Electrodes.Index())
        {
            run.Progress((double)index / Electrodes.Length);
            if (run.Planner.Device.ReadBack == ReadBack.Current)
            {
                // A load cannot be probed without a voltage reading. The live monitor then protects it, as in any other step.
                yield return new(
                    electrode,
                    new(electrode.Name, ResultRecord.Connection, null, "", ResultStatus.NotMeasured),
                    null
                );
                continue;
            }

            var own = strongest.GetValueOrDefault(electrode.Name);
            var load = LoadProbe.Measure(run, electrode, own);
            run.Learn(load);
            if (load.Problem is not null || ListsConnections)
            {
                run.Add(load.Connection);
            }

            if ((load.Problem ?? Refusal(load, own, run.Planner)) is { } why)
            {
                foreach (var spec in settings.Specs)
                {
                    run.Add(spec.Judge(electrode.Name, null, note: why));
                }
            }
            else
            {
                yield return load;
            }
        }
    }
}
