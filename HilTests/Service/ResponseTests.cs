using System.Text.Json.Nodes;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

/// <summary>A participant who answers through the service.</summary>
public class ResponseTests
{
    private const string Own = "retinahil/virtual/participant/",
        Staircase =
            """
                participant: {code: P07, responses: web, timeout: 10 min}
                steps:
                  - stimulus: {electrode: A1, phase: 450 us}
                    procedure: {method: staircase, start: 40 uA, blanks: 50 %, rest: 250 ms, stop: {trials: 4}}
                """;

    [Fact]
    public async Task Over_MQTT_a_blank_and_a_stimulus_give_the_participant_the_same_messages()
    {
        await using var served = await Served.Start("--speed", "max");
        using var booth = await Peer.Connect(served.Host.MqttPort, served.ParticipantToken);
        await booth.Subscribe(Own + "cue");
        await booth.Subscribe(Own + "reply");
        using var viewer = await served.Listen();
        string id = (await served.Post("/api/runs?seed=3", Staircase)).Json.Text("run_id");
        double first = (await booth.Hears(Own + "cue", cue => cue.Text("kind") == "first-interval")).Number("question");
        for (double question = first; question < first + 4; question++)
        {
            await booth.Hears(Own + "cue", cue => cue.Text("kind") == "answer" && cue.Number("question") == question);
            async Task<double> Say(double to, string answer, bool retain = false) =>
                (await booth.Ask(Own + "response", new { question = to, answer }, retain)).Number("status");
            Assert.Equal(409, await Say(question - 1, "no"));
            Assert.Equal(409, await Say(question, "second"));
            Assert.Equal(409, await Say(question, "no", retain: true));
            Assert.Equal(200, await Say(question, "yes"));
            Assert.Equal(409, await Say(question, "no"));
        }

        await viewer.Next("result");
        await booth.Hears(Own + "cue", cue => cue.Text("kind") == "idle");
        var trials = Trials(served, id);
        Assert.Equal([false, true], trials.Select(trial => trial.Blank).Distinct().Order());
        Assert.All(trials, trial => Assert.True(trial.Yes));
        Assert.Equal(
            trials.Select(trial => trial.Blank),
            viewer.Seen.Where(e => e.Name == "trial").Select(e => e.Data.Text("trial.blank") == "true")
        );
        var told = booth
            .Heard.Where(m => m.Topic == Own + "cue" && m.Data.Text("kind") is not ("idle" or "ready" or "finished"))
            .GroupBy(
                m => m.Data.Text("question"),
                (question, cues) => string.Concat(cues.Select(m => m.Data.ToJsonString().Replace(question, "")))
            );
        Assert.Single(told.Distinct());
    }

    [Fact]
    public async Task A_stopped_staircase_goes_on_only_when_an_operator_resumes_it_and_repeats_no_answered_trial()
    {
        await using var served = await Served.Start("--speed", "max");
        (string, string) participant = ("Authorization", $"Bearer {served.ParticipantToken}");
        using var cues = await served.Listen("/api/participant/events", served.ParticipantToken);
        Task<JsonNode> Cue(string kind) => cues.Next("cue", cue => cue.Text("kind") == kind);
        async Task Say(string answer, JsonNode? cue = null)
        {
            string body = $"{{answer: {answer}, question: {cue?.Text("question") ?? "0"}}}";
            Assert.Equal(200, (await served.Post("/api/responses", body, participant)).Status);
        }

        string id = await served.Submit(Staircase);
        var asked = await Cue("answer");
        await Say("pause");
        await Say("yes", asked);
        await Cue("paused");
        await Say("resume");
        var unanswered = await Cue("answer");
        Assert.Equal(409, (await served.Post($"/api/runs/{id}/resume")).Status);
        await served.Post("/api/stop", null, participant);
        var stopped = await served.Ended(id);
        Assert.Equal(("fault", "true"), (stopped.Text("verdict"), (await served.Get("/api/runs")).Json.Text("runs.0.resumable")));

        Assert.Equal(202, (await served.Post($"/api/runs/{id}/resume")).Status);
        for (int left = 3; left > 0; left--)
        {
            asked = await Cue("answer");
            Assert.Equal(
                409,
                (await served.Post("/api/responses", $"{{answer: yes, question: {unanswered.Text("question")}}}")).Status
            );
            await Say("no", asked);
        }

        Assert.NotEqual("fault", (await served.Ended(id)).Text("verdict"));
        Assert.Equal([true, false, false, false], Trials(served, id).Select(trial => trial.Yes).OfType<bool>());
        Assert.Equal("false", (await served.Get("/api/runs")).Json.Text("runs.0.resumable"));
        Assert.Contains("ran to its end", (await served.Post($"/api/runs/{id}/resume")).Text);
        Assert.All(cues.Seen, seen => Assert.Equal("cue", seen.Name));

        // A person who always got the same seed could learn where the blanks fall.
        string next = await served.Submit(Staircase, seed: null);
        await Cue("answer");
        await served.Post("/api/stop");
        Assert.NotEqual(stopped.Number("seed"), (await served.Ended(next)).Number("seed"));
        Assert.Contains("'buttons'", (await served.Post("/api/runs", Staircase.Replace("web", "buttons"))).Json.Text("detail"));
    }

    [Fact]
    public async Task Only_an_operator_ends_an_operators_pause_and_a_run_with_no_trials_takes_none()
    {
        await using var served = await Served.Start();
        async Task<int> Say(string answer, string token) =>
            (await served.Post("/api/responses", $"{{answer: {answer}}}", ("Authorization", $"Bearer {token}"))).Status;
        string plain = await served.Playing();
        Assert.Equal(409, await Say("pause", served.ParticipantToken));
        Assert.Null((await served.Status())["run"]!["trials"]);
        await served.Post("/api/stop");
        await served.Ended(plain);

        using var cues = await served.Listen("/api/participant/events");
        await served.Submit(Staircase);
        var asked = await cues.Next("cue", cue => cue.Text("kind") == "answer");
        async Task TrialsAre(string state) => Assert.Equal(state, (await served.Status()).Text("run.trials"));
        await TrialsAre("going");
        Assert.Equal(200, await Say("pause", served.Token));
        await TrialsAre("pausing");
        await served.Post("/api/responses", $"{{answer: yes, question: {asked.Text("question")}}}");
        await cues.Next("cue", cue => cue.Text("kind") == "paused");

        Assert.Equal((200, 409), (await Say("pause", served.ParticipantToken), await Say("resume", served.ParticipantToken)));
        served.Service.RemoteParticipant.Press(ResponseButton.Pause);
        await TrialsAre("paused");
        Assert.Equal(200, await Say("resume", served.Token));
        await TrialsAre("going");
        served.Service.RemoteParticipant.Press(ResponseButton.Pause);
        Assert.NotEqual("going", (await served.Status()).Text("run.trials"));
        Assert.Equal(200, await Say("resume", served.ParticipantToken));
    }

    private static TrialRecord[] Trials(Served served, string id)
    {
        using var store = RunStore.Open(served.Folder);
        return [.. store.Trials(id)];
    }
}
