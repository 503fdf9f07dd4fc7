using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Runs;
using RetinaHil.HilTests.Support;
using SkiaSharp;

namespace RetinaHil.HilTests.Service;

public class HttpTests : CliTest
{
    private const string Train =
        "steps: [{stimulus: {electrode: B2, amplitude: 40 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz, duration: 200 ms}}]";

    [Fact]
    public async Task A_served_run_has_the_record_that_the_command_line_gives_for_the_same_seed()
    {
        await using var served = await Served.Start();
        var run = await served.Ended((await served.Post("/api/runs?seed=7", Train)).Json.Text("run_id"));
        Assert.Equal(("pass", "true", "ended"), (run.Text("verdict"), run.Text("simulated"), run.Text("state")));
        Assert.True(JsonNode.DeepEquals(Run(Train, null, "--seed", "7").Json["steps"], run["steps"]));
    }

    [Fact]
    public async Task A_protocol_is_read_in_any_content_type_and_encoding()
    {
        await using var served = await Served.Start();
        string?[] types =
        [
            null,
            "application/x-www-form-urlencoded",
            "application/json",
            "application/yaml",
            "multipart/form-data",
        ];
        foreach (var (index, type) in types.Index())
        {
            var encoding = index % 2 == 0 ? Encoding.UTF8 : Encoding.Unicode;
            using var body = new ByteArrayContent([
                .. encoding.Preamble,
                .. encoding.GetBytes(Train.Replace("uA", "µA") + "\r\n"),
            ]);
            body.Headers.ContentType = type is null ? null : new(type);
            Assert.Equal(202, (int)(await served.Http.PostAsync("/api/runs", body)).StatusCode);
        }
    }

    [Fact]
    public async Task Bad_input_is_a_problem_with_its_line_and_nothing_is_queued()
    {
        await using var served = await Served.Start();
        foreach (string route in new[] { "/api/runs", "/api/check", "/api/predict" })
        {
            var answer = await served.Post(route, Served.OnePulse.Replace("50 uA", "50"));
            Assert.Equal((400, "application/problem+json", 2.0), (answer.Status, answer.ContentType, answer.Json.Number("line")));
            Assert.StartsWith("request.yaml, line 2: amplitude", answer.Json.Text("detail"));
            Assert.Equal(400, (await served.Post(route, "")).Status);
        }

        Assert.Equal(400, (await served.Post("/api/runs?seed=x", Train)).Status);
        Assert.Equal(400, (await served.Post("/api/arm", """{"for": "9 h"}""")).Status);
        Assert.Equal(400, (await served.Get("/api/runs?limit=0")).Status);
        foreach (
            var (path, status) in new[]
            {
                ("/api/runs/none", 404),
                ("/api/runs/..%2Fservice/report", 404),
                ("/api/x", 404),
                ("/api/stop", 405),
            }
        )
        {
            var answer = await served.Get(path);
            Assert.Equal((status, "application/problem+json"), (answer.Status, answer.ContentType));
        }

        Assert.Equal(0, await served.Recorded());
    }

    [Fact]
    public async Task A_refusal_is_recorded_with_nothing_fired_and_check_says_the_same_beforehand()
    {
        await using var served = await Served.Start();
        string protocol = File.ReadAllText(Example("refused.yaml"));
        var (check, run) = ((await served.Post("/api/check", protocol)).Json, await served.Run(protocol));
        Assert.True(JsonNode.DeepEquals(Check(protocol).Json["violations"], check["violations"]));
        Assert.Equal(("false", "refused"), (check.Text("approved"), run.Text("verdict")));
        Assert.All(run.List("steps"), step => Assert.Equal("not-fired", step.Text("delivery.outcome")));
        Assert.Equal("idle", (await served.Status()).Text("state"));
    }

    [Fact]
    public async Task Predict_and_check_give_the_threshold_that_a_run_records()
    {
        await using var served = await Served.Start();
        const string path = "steps.0.predictions.0.threshold_ua";
        double recorded = Run(Train).Json.Number(path);
        Assert.Equal(recorded, (await served.Post("/api/predict", Train)).Json.Number(path));
        Assert.Equal(recorded, (await served.Post("/api/check", Train)).Json.Number(path));
    }

    [Fact]
    public async Task A_stop_ends_the_run_and_drops_the_queue_which_is_bounded()
    {
        await using var served = await Served.Start();
        string playing = await served.Playing();
        var waiting = new List<string>();
        while (waiting.Count < BenchQueue.Capacity)
        {
            waiting.Add(await served.Submit(Served.OnePulse));
        }

        Assert.Equal(429, (await served.Post("/api/runs", Served.OnePulse)).Status);
        var (status, early) = (await served.Status(), (await served.Get($"/api/runs/{playing}")).Json);
        Assert.Equal(waiting, status.List("queue").Select(run => run.Text("run_id")));
        Assert.Equal(("running", false), (early.Text("state"), early.AsObject().ContainsKey("verdict")));
        Assert.Equal(409, (await served.Get($"/api/runs/{playing}/report")).Status);

        Assert.Equal(200, (await served.Post("/api/stop")).Status);
        var stopped = await served.Ended(playing);
        Assert.Equal(("fault", "partial"), (stopped.Text("verdict"), stopped.Text("steps.0.delivery.outcome")));
        Assert.InRange(stopped.Number("steps.0.delivery.pulses"), 1, 50 * Served.Patience.TotalSeconds);
        foreach (string id in waiting)
        {
            Assert.Equal("not-run", (await served.Ended(id)).Text("verdict"));
        }

        Assert.Equal(1, await served.Recorded());
        Assert.Equal("pass", (await served.Run(Served.OnePulse)).Text("verdict"));
    }

    [Fact]
    public async Task A_stop_overtakes_a_run_that_was_sent_before_it_and_is_not_queued_yet()
    {
        await using var served = await Served.Start();
        long arrived = served.Service.Queue.Stops;
        await served.Post("/api/stop");
        var late = await Assert.ThrowsAsync<RequestException>(() =>
            served.Service.BenchCommands.Submit(Encoding.UTF8.GetBytes(Train), null, null, arrived, default)
        );
        Assert.Contains("overtook", late.Message);
        Assert.Throws<RequestException>(() => served.Service.BenchCommands.Arm(null, arrived));
        Assert.Equal(0, await served.Recorded());
    }

    [Fact]
    public async Task A_key_fires_once_even_in_a_race_and_over_a_restart()
    {
        (string, string) key = ("Idempotency-Key", "monday-1");
        string first;
        await using (var served = await Served.Start("--out", Out))
        {
            var answers = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => served.Post("/api/runs", Served.OnePulse, key)));
            first = Assert.Single(answers.Select(answer => answer.Json.Text("run_id")).Distinct());
            Assert.Single(answers, answer => answer.Status == 202);
            await served.Ended(first);
        }

        await using var again = await Served.Start("--out", Out);
        var retry = await again.Post("/api/runs", Served.OnePulse, key);
        Assert.Equal((200, first, "ended"), (retry.Status, retry.Json.Text("run_id"), retry.Json.Text("state")));
        Assert.Equal(409, (await again.Post("/api/runs", Train, key)).Status);
        Assert.Equal(409, (await again.Post("/api/runs?seed=2", Served.OnePulse, key)).Status);
        Assert.Equal(1, await again.Recorded());
    }

    [Fact]
    public async Task A_trip_is_latched_until_an_operator_clears_it()
    {
        await using var served = await Served.Start("--bench", Example("benches/broken-lead.yaml"), "--speed", "max");
        Assert.Equal("fault", (await served.Run(File.ReadAllText(Example("first-run.yaml")))).Text("verdict"));
        Assert.Contains("tripped", (await served.Status()).Text("fault"));
        Assert.Equal(409, (await served.Post("/api/runs", Train)).Status);
        Assert.Equal(409, (await served.Post("/api/arm")).Status);
        await served.Post("/api/stop");
        Assert.Equal("fault", (await served.Status()).Text("state"));
        Assert.Equal("idle", (await served.Post("/api/clear-fault")).Json.Text("state"));
        Assert.Equal("pass", (await served.Run(Train)).Text("verdict"));
    }

    [Fact]
    public async Task The_links_of_a_run_open_its_own_files_with_no_token_and_nothing_else()
    {
        await using var served = await Served.Start("--speed", "max");
        var (run, other) = (await served.Run(Train), await served.Run(Served.OnePulse));
        served.Http.DefaultRequestHeaders.Authorization = null;
        Assert.Contains(run.Text("run_id"), (await served.Get(run.Text("links.report"))).Text);
        Assert.Equal("B2", (await served.Get(run.Text("links.json"))).Json.Text("captures.0.electrode"));
        using var zip = new ZipArchive(new MemoryStream(await served.Http.GetByteArrayAsync(run.Text("links.csv"))));
        Assert.Contains(zip.Entries, entry => entry is { Name: "stimuli.csv", Length: > 0 });
        Assert.Contains("<testcase", (await served.Get(run.Text("links.json").Replace("=json", "=junit"))).Text);
        string link = run.Text("links.report");
        Assert.Equal(401, (await served.Get(link.Replace(run.Text("run_id"), other.Text("run_id")))).Status);
        Assert.Equal(401, (await served.Get(link.Replace("/report", ""))).Status);
    }

    [Fact]
    public async Task The_event_stream_shows_a_capture_over_its_commanded_pulse_and_replays_it_to_a_latecomer()
    {
        await using var served = await Served.Start("--speed", "max");
        using var events = await served.Listen();
        Assert.Equal("idle", (await events.Next("state")).Text("state"));
        string id = await served.Submit(Train);
        var capture = await events.Next("capture");
        Assert.Equal((id, "pass"), (capture.Text("run_id"), (await events.Next("result")).Text("verdict")));
        Assert.Equal([-40, 0, 40], capture.List("commanded").Select(segment => segment.Number("current_ua")));
        double At(double us) =>
            capture.Number($"current_ua.{(int)((us - capture.Number("start_us")) / capture.Number("sample_us"))}");
        Assert.Equal(-40, At(225), 3.0);
        Assert.Equal(40, At(775), 3.0);
        Assert.Equal(["unfinished", "pass"], events.Seen.Where(e => e.Name == "step").Select(e => e.Data.Text("step.verdict")));

        using var late = await served.Listen();
        await late.Next("capture");
        Assert.Equal(["state", "run", "step", "capture"], late.Seen.Select(e => e.Name));
    }

    [Fact]
    public async Task A_step_of_light_is_drawn_where_it_falls()
    {
        await using var served = await Served.Start("--speed", "max");
        using var events = await served.Listen();
        await served.Submit(
            "steps: [{light: {pattern: spot, diameter: 400 um, x: 600 um, y: 600 um, irradiance: 0.01 mW/mm2, duration: 50 ms}}]"
        );
        var light = await events.Next("light");
        using var picture = SKBitmap.Decode(Convert.FromBase64String(light.Text("frames.0").Split(',')[1]));
        int off = (int)(600 / light.Number("width_um") * picture.Width),
            middle = picture.Width / 2;
        Assert.Equal(
            (255, 0),
            (picture.GetPixel(middle + off, middle - off).Red, picture.GetPixel(middle + off, middle + off).Red)
        );
    }

    [Fact]
    public void A_stalled_listener_misses_what_is_fleeting_and_is_then_cut_off_while_another_misses_nothing()
    {
        var feed = new Feed();
        using Feed.Listener stalled = feed.Listen(),
            keen = feed.Listen();
        void Publish(int count, bool fleeting)
        {
            for (int i = 0; i < count; i++)
            {
                feed.Publish(new(LiveEvent.Step, () => i) { IsDroppable = fleeting });
                Assert.True(keen.Events.TryRead(out _));
            }
        }

        Publish(5000, fleeting: true);
        Assert.Equal((Feed.MostDroppable, false), (stalled.Events.Count, stalled.CutOff.IsCancellationRequested));
        Publish(5000, fleeting: false);
        Assert.Equal((Feed.MostBehind, true, 1), (stalled.Events.Count, stalled.CutOff.IsCancellationRequested, feed.Listeners));
    }

    [Fact]
    public async Task Metrics_count_runs_and_pulses()
    {
        await using var served = await Served.Start("--speed", "max");
        await served.Run(Train);
        string[] lines = (await served.Get("/metrics")).Text.Split('\n');
        Assert.Contains("retinahil_runs_total{verdict=\"pass\"} 1", lines);
        Assert.Contains("retinahil_pulses_total 10", lines);
        Assert.Contains("retinahil_simulated 1", lines);
    }

    [Fact]
    public void A_paced_clock_takes_no_less_than_real_time_and_a_stop_cuts_its_wait_short()
    {
        var clock = new RetinaHil.Firmware.Bridge.Virtual.VirtualClock { Speed = 10 };
        long began = TimeProvider.System.GetTimestamp();
        clock.Wait(TimeSpan.FromSeconds(3));
        Assert.Equal(TimeSpan.FromSeconds(3), clock.Now);
        Assert.True(TimeProvider.System.GetElapsedTime(began) > TimeSpan.FromMilliseconds(190));
        clock.Wait(TimeSpan.FromHours(10), new CancellationToken(canceled: true));
        Assert.InRange(clock.Now, TimeSpan.FromSeconds(3), TimeSpan.FromHours(1));
    }
}
