using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

/// <summary>Procedures that a person answers, on the bench's virtual time.</summary>
[Trait("Speed", "Slow")]
public class PersonTests : ProcedureTest
{
    private const string Person = "{code: P1, responses: keyboard, timeout: 100 ms}";

    private int fires;

    [Fact]
    public void A_blank_has_the_same_cues_at_the_same_times_and_goes_to_the_device_too()
    {
        string widths = Protocol(
            "vary: width, from: 50 us, to: 2 ms, blanks: 50 %, stop: {trials: 20}",
            Person,
            "{electrode: B1, amplitude: 30 uA, frequency: 60 Hz, duration: 300 ms}"
        );
        var (_, cues) = Play(widths, (person, cue) => Answer(person, cue, cue.Trial % 3 == 0));
        var trials = cues.Where(c => c.Cue.Kind is not (CueKind.Ready or CueKind.Finished)).GroupBy(c => c.Cue.Trial).ToArray();
        Assert.Equal((20, 10, 20), (trials.Length, Trials().Count(t => t.Blank), fires));
        Assert.Single(
            trials
                .Select(trial => string.Join(" ", trial.Select(c => $"{c.Cue.Kind}@{(c.At - trial.First().At).Ticks}")))
                .Distinct()
        );
        Assert.Single(trials.Zip(trials.Skip(1), (one, next) => next.First().At - one.Last().At).Distinct());
    }

    [Fact]
    public void Each_answer_is_stored_with_its_reaction_time_before_it_is_acknowledged()
    {
        var stored = new List<int>();
        Play(Protocol("stop: {trials: 3}", Person), (person, cue) =>
        {
            if (cue.Kind == CueKind.Answer)
            {
                person.Clock.Wait(TimeSpan.FromMilliseconds(250));
                Assert.False(person.Press(ParticipantKey.NoOrSecond, cue.Trial - 1));
                Assert.True(person.Press(ParticipantKey.YesOrFirst, cue.Trial));
                Assert.False(person.Press(ParticipantKey.NoOrSecond));
            }
            else if (cue.Kind == CueKind.FirstInterval)
            {
                Assert.False(person.Press(ParticipantKey.NoOrSecond));
            }
            else if (cue.Kind == CueKind.Acknowledged)
            {
                stored.Add(Trials().Count(t => t.Yes is true));
                Assert.False(person.Press(ParticipantKey.NoOrSecond));
            }
        });
        Assert.Equal([1, 2, 3], stored);

        // The interval is the 1.95 ms pulse and 300 ms of slack.
        Assert.All(Trials(), t => Assert.Equal(552, t.ReactionMs!.Value, 0.1));
    }

    [Fact]
    public void A_time_out_is_repeated_and_three_in_a_row_end_the_run()
    {
        var (run, _) = Play(Protocol("blanks: 0 %", Person), (person, cue) =>
            _ = cue.Trial is 1 or 3 && Answer(person, cue, true)
        );
        Assert.Equal((Verdict.Fault, "Stopped in step 1: 3 trials in a row got no answer."), (run.Verdict, run.Message));
        var trials = Trials();
        Assert.Equal([1, 2, 2, 3, 3, 3], trials.Select(t => t.Trial));
        Assert.Equal((TrialStatus.TimedOut, trials[2].Asked), (trials[1].Status, trials[1].Asked));
        Assert.Equal(
            (ThresholdStatus.Unfinished, 2, null),
            run.Steps[0].Procedure!.Conditions[0] is var c ? (c.Result, c.Trials, c.Threshold) : default
        );
    }

    [Fact]
    public void A_pause_fires_nothing_until_it_ends()
    {
        int firesAtPause = -1;
        var (run, cues) = Play(Protocol("stop: {trials: 3}", Person), (person, cue) =>
        {
            Answer(person, cue, true);
            if (cue is { Kind: CueKind.FirstInterval, Trial: 2 })
            {
                person.Press(ParticipantKey.Pause);
            }
            else if (cue.Kind == CueKind.Paused)
            {
                firesAtPause = fires;
                person.Press(ParticipantKey.Resume);
            }
        });
        Assert.Equal((2, 3), (firesAtPause, run.Steps[0].Procedure!.Conditions[0].Trials));
        Assert.Equal(
            [CueKind.Acknowledged, CueKind.Paused, CueKind.Resumed, CueKind.FirstInterval],
            cues.Select(c => c.Cue.Kind).Skip(6).Take(4)
        );
    }

    [Fact]
    public void The_stop_key_ends_the_train_in_flight_and_voids_its_trial()
    {
        Responder? asked = null;
        var (run, _) = Play(
            Protocol("blanks: 0 %", Person, "{electrode: B1, phase: 450 us, frequency: 60 Hz, duration: 5 s}"),
            (person, _) => asked = person,
            onFire: () => asked!.Press(ParticipantKey.Stop)
        );
        Assert.Equal(
            ("Stopped by the participant in step 1.", DeliveryOutcome.Partial),
            (run.Message, Presented().Single().Delivery.Outcome)
        );
        Assert.Equal(TrialStatus.Void, Trials().Single().Status);
    }

    [Fact]
    public void In_a_match_the_buttons_name_intervals_which_are_1050_ms_apart()
    {
        string match = Protocol(
            "method: brightness-match, standard: 50 uA, rates: [60 Hz, 120 Hz], stop: {trials: 12}",
            Person,
            "{electrode: B1, phase: 450 us, pulses: 13}"
        );
        var (_, cues) = Play(match, (person, cue) => Answer(person, cue, yes: true));
        Assert.All(Trials(), t => Assert.Equal(t.TestFirst, t.Yes));
        var presented = Presented().ToDictionary(step => step.Step);
        Assert.All(Trials(), t =>
            Assert.Equal(t.TestFirst!.Value ? 120 : 60, presented[t.Presentations[0]].Trains[0].FrequencyHz)
        );

        // The longer train is twelve periods at 60 Hz and one pulse.
        Assert.Equal(200.9 + 1050, (cues[2].At - cues[1].At).TotalMilliseconds, 0.1);
    }

    [Fact]
    public void Piped_answers_are_taken_one_a_trial_and_the_screen_gives_no_blank_away()
    {
        using StringWriter output = new(),
            error = new();
        var terminal = new Terminal(output, error, new StoppedClock()) { Keys = new(new StringReader("yes\n\nFalse\ny\nP\n")) };
        string file = Write("piped.yaml", Protocol("blanks: 50 %, rest: 250 ms", "{responses: keyboard, timeout: 10 min}"));
        Assert.Equal(4, CommandLine.Run(["run", file, "--out", Out, "--seed", "1"], terminal));
        Assert.Equal([true, false, true, null], Trials().Select(t => t.Yes));
        Assert.Equal(2, Trials().DistinctBy(t => t.Blank).Count());
        Assert.Equal(
            [
                .. Enumerable.Range(1, 3).Select(n => $"Trial {n} … did you see it? recorded"),
                "Trial 4 … did you see it? 'P' is no answer to this, so the run stops.",
            ],
            error.ToString().Split(Environment.NewLine).Where(line => line.StartsWith("Trial", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("{responses: keyboard}", "needs a code")]
    [InlineData("{code: S1, calibration: made.yaml}", "comes from a simulation")]
    public void A_real_bench_needs_a_code_and_a_real_calibration(string participant, string cause)
    {
        Write("made.yaml", "participant: S1\narray: Argus I\nsimulated: true");
        var protocol = ProtocolReader.Read(new TextFile(Scratch("p.yaml"), Protocol("", participant)), BenchReader.Default);
        using var person = new Scripted(new WallClock(), (_, _) => { });
        ParticipantCheck.Ensure(protocol, benchIsSimulated: true, person);
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => ParticipantCheck.Ensure(protocol, false, person)).Message,
            StringComparison.Ordinal
        );
    }

    private static bool Answer(Responder person, Cue cue, bool yes) =>
        cue.Kind == CueKind.Answer && person.Press(yes ? ParticipantKey.YesOrFirst : ParticipantKey.NoOrSecond);

    private (RunRecord Run, List<(Cue Cue, TimeSpan At)> Cues) Play(
        string text,
        Action<Responder, Cue> react,
        Action? onFire = null
    )
    {
        var bench = BenchReader.Default;
        var protocol = ProtocolReader.Read(new TextFile("test.yaml", text), bench);
        using var tapped = new TestBench(array: bench.Array);
        using var store = RunStore.Open(Out);
        tapped.Cable = (sent, deliver) =>
        {
            if (TestBench.CommandOf(sent) == RetinaHil.Firmware.Bridge.Protocol.Command.Fire)
            {
                fires++;
                onFire?.Invoke();
            }

            return deliver(sent);
        };
        using var person = new Scripted(tapped.Rig.Clock, react) { Clock = tapped.Rig.Clock };
        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, Make.Device);
        using var states = TestState.Open();
        var run = new ProtocolRun(protocol, plan, bench, tapped.Rig, store, new StoppedClock())
        {
            States = states,
            Participant = person,
        };
        return (run.Execute(1, (_, _) => { }, default), person.Cues);
    }

    private sealed class Scripted(BenchClock clock, Action<Responder, Cue> react) : Responder(new BenchTime(clock))
    {
        public List<(Cue Cue, TimeSpan At)> Cues { get; } = [];

        public override string Name => "script";

        protected override void Tell(Cue cue)
        {
            Cues.Add((cue, Clock.Now));
            react(this, cue);
        }
    }

    private sealed class BenchTime(BenchClock clock) : TimeProvider
    {
        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => clock.Now.Ticks;
    }
}
