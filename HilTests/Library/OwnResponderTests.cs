using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Library;

public class OwnResponderTests : LibraryTest
{
    private static readonly ProtocolFile Staircase = ProtocolFile.Parse(
        """
        steps:
          - stimulus: {electrode: A1, phase: 450 us}
            procedure: {method: staircase, start: 40 uA, down: 1, up: 1, stop: {trials: 4}}
        """
    );

    [Fact]
    public async Task It_answers_in_place_of_the_simulated_observer_and_a_run_that_it_stopped_is_resumed()
    {
        var first = await LabBench.Virtual.RunAsync(Staircase, Answering(ParticipantKey.YesOrFirst, ParticipantKey.Stop));
        Assert.Equal(("Stopped by the participant in step 1.", false), (first.Message, first.IsObserverSimulated));
        Assert.Equal(
            ("P07", "pedal"),
            (first.Record.Steps[0].Procedure!.Participant, first.Record.Steps[0].Procedure!.Responses)
        );

        var rest = Answering(ParticipantKey.NoOrSecond, ParticipantKey.NoOrSecond, ParticipantKey.YesOrFirst);
        var whole = await LabBench.Virtual.ResumeAsync(first.RunId, rest);
        Assert.Equal((first.RunId, 4), (whole.RunId, whole.Steps[0].Thresholds.Single().Trials));
        using var store = RunStore.Open(Out);
        Assert.Equal([true, null, false, false, true], store.Trials(whole.RunId).Select(trial => trial.Yes));
    }

    [Fact]
    public async Task One_that_throws_stops_the_run_and_the_record_says_why()
    {
        var run = await LabBench.Virtual.RunAsync(Staircase, Answering());
        Assert.Equal(Verdict.Fault, run.Verdict);
        Assert.Contains("could not be given a cue (Queue empty), which counts as a stop", run.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_protocol_that_asks_a_person_needs_one()
    {
        var asks = ProtocolFile.Parse("participant: {responses: own}\n" + Staircase.Text);
        var refusal = await Assert.ThrowsAsync<InputException>(() => LabBench.Virtual.RunAsync(asks, Options));
        Assert.Contains("the protocol asks a person", refusal.Message, StringComparison.Ordinal);
        Assert.Contains("its own responder", Run(asks.Text).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_person_cannot_go_on_with_a_models_run_and_a_key_after_the_end_does_nothing()
    {
        var model = new Pedal(new([ParticipantKey.YesOrFirst, ParticipantKey.Stop]), Responder.SimulatedObserver)
        {
            Clock = new VirtualClock(),
        };
        var run = await LabBench.Virtual.RunAsync(
            Staircase,
            new()
            {
                Folder = Out,
                Seed = 1,
                Participant = "P07",
                Responder = () => model,
            }
        );
        Assert.True(run.IsObserverSimulated);
        var refusal = await Assert.ThrowsAsync<InputException>(() => LabBench.Virtual.ResumeAsync(run.RunId, Answering()));
        Assert.Contains("cannot both answer", refusal.Message, StringComparison.Ordinal);

        model.Fail("It was unplugged");
        Assert.All([ParticipantKey.Stop, ParticipantKey.Pause, ParticipantKey.YesOrFirst], key => Assert.False(model.Press(key)));
    }

    [Fact]
    public async Task Its_stop_key_works_in_a_protocol_with_no_trials()
    {
        var pedal = new Pedal([]);
        var script = new DeviceScript { OnFire = () => pedal.Press(ParticipantKey.Stop) };
        var run = await Own(script).RunAsync(Steps(Train), new() { Folder = Out, Responder = () => pedal });
        Assert.Equal(("Stopped by the participant in step 1.", 0, null), (run.Message, run.Steps[0].Pulses, run.Trip));
    }

    private RunOptions Answering(params ParticipantKey[] keys) =>
        new()
        {
            Folder = Out,
            Seed = 1,
            Participant = "P07",
            Responder = () => new Pedal(new(keys)) { Clock = new VirtualClock() },
        };

    private sealed class Pedal(Queue<ParticipantKey> keys, string name = "pedal") : Responder
    {
        public override string Name => name;

        protected override void Tell(Cue cue)
        {
            if (cue.Kind == CueKind.Answer)
            {
                Press(keys.Dequeue(), cue.Trial);
            }
        }
    }
}
