using System.Text.Json.Nodes;
using RetinaHil.Controller.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

/// <summary>Against a real Mosquitto.</summary>
public class LabBrokerTests : CliTest
{
    private const string A = "retinahil/a/";

    [Fact]
    public async Task Two_benches_run_at_once_and_see_each_other_and_a_stop_for_one_leaves_the_other()
    {
        using var broker = await Started();
        await using var a = await Joined(broker, "a");
        using var lab = await Watching(broker);
        string first;
        await using (var b = await Joined(broker, "b"))
        {
            async Task<string> Run(string bench, Served served) =>
                (await lab.Ask($"retinahil/{bench}/command/run", Command("1", served, Served.AnHour))).Text("result.run_id");
            first = await Run("a", a);
            string second = await Run("b", b);
            await lab.Hears(A + "telemetry/capture");
            await lab.Hears("retinahil/b/telemetry/capture");
            await Served.Until(async () =>
                (await a.Get("/api/benches")).Json.List("benches") is [_, var other] && other.Text("status.state") == "running"
            );
            await lab.Ask("retinahil/b/command/stop", new { token = b.ViewerToken });
            Assert.Equal("fault", (await lab.Hears($"retinahil/b/results/{second}")).Text("verdict"));
        }

        await Served.Until(() => a.Host.Neighbours.List().Benches is [_, { Id: "b", Online: false }]);
        Assert.Equal(first, a.Service.Queue.Status.Run?.RunId);
    }

    [Fact]
    public async Task With_the_broker_killed_in_mid_run_the_bench_goes_on_and_no_result_is_lost()
    {
        using var broker = await Started();
        var verdicts = new Dictionary<string, string>();
        await using (var a = await Joined(broker, "a", "--out", Out))
        {
            string playing = await a.Playing();
            broker.Dispose();
            await Served.Until(() => a.Service.Queue.Status.Broker == BrokerState.Away);
            double captures = a.Service.Metrics.Captures.Value;
            await Served.Until(() => a.Service.Metrics.Captures.Value > captures);
            verdicts[await a.Submit(Served.OnePulse)] = "not-run";
            await a.Post("/api/stop");
            verdicts[playing] = "fault";
            verdicts[(await a.Run(Served.OnePulse)).Text("run_id")] = "pass";
            await broker.Start();
            await AllArrive();

            // These must outlast the service too.
            broker.Dispose();
            verdicts = new() { [(await a.Run(Served.OnePulse)).Text("run_id")] = "pass" };
        }

        await broker.Start();
        await using var again = await Joined(broker, "a", "--out", Out);
        await AllArrive();

        async Task AllArrive()
        {
            using var lab = await Watching(broker);
            foreach (var (id, verdict) in verdicts)
            {
                Assert.Equal(verdict, (await lab.Hears($"{A}results/{id}")).Text("verdict"));
            }

            await lab.Hears(A + "state", state => state.Text("state") == "idle");
        }
    }

    [Fact]
    public async Task A_broker_that_answers_nothing_holds_up_no_run()
    {
        using var broker = await Started();
        await using var a = await Joined(broker, "a", "--speed", "max");
        await broker.Freeze();
        var run = await a.Run(Served.OnePulse.Replace("[{", "[{repeat: 40, "));
        Assert.Equal(("pass", run.Text("run_id")), (run.Text("verdict"), Assert.Single(a.Service.Ledger.Unsent()).RunId));
        broker.Dispose();
    }

    [Fact]
    public async Task Retained_and_duplicated_commands_fire_nothing_even_over_a_restart()
    {
        using var broker = await Started();
        using var lab = await Watching(broker);
        object once;
        string fired;
        await using (var a = await Joined(broker, "a", "--out", Out))
        {
            // Over MQTT 3.1.1, which cannot itself tell a subscriber that a live message is retained.
            string kept = System.Text.Json.JsonSerializer.Serialize(Command("kept", a, Served.OnePulse));
            await Mosquitto.Tool(
                "mosquitto_pub",
                ["-h", "127.0.0.1", "-p", $"{broker.Port}", "-V", "311", "-r", "-q", "1", "-t", A + "command/run", "-m", kept]
            );
            Assert.Contains("retained", (await lab.Hears(A + "reply")).Text("detail"));
            Assert.Equal(0, await a.Recorded());

            fired = (await lab.Ask(A + "command/run", once = Command("once", a, Served.OnePulse))).Text("result.run_id");
            await IsRepeated(A + "command/run", once);
            object arm = new
            {
                id = "arm",
                expires = Peer.Soon,
                token = a.Token,
            };
            Assert.Equal("true", (await lab.Ask(A + "command/arm", arm)).Text("result.armed"));
            await a.Ended(fired);
            await a.Post("/api/stop");
            await IsRepeated(A + "command/arm", arm);
            Assert.False(a.Service.Queue.Status.Armed);
        }

        await using var again = await Joined(broker, "a", "--out", Out);
        Assert.Equal(fired, (await IsRepeated(A + "command/run", once)).Text("result.run_id"));
        Assert.Equal(1, await again.Recorded());

        async Task<JsonNode> IsRepeated(string topic, object payload)
        {
            var reply = await lab.Ask(topic, payload);
            Assert.Equal("true", reply.Text("repeated"));
            return reply;
        }
    }

    [Fact]
    public async Task Every_topic_turns_away_no_token_a_wrong_one_and_a_lesser_role()
    {
        using var broker = await Started();
        await using var a = await Joined(broker, "a");
        using var lab = await Watching(broker);
        foreach (
            var (who, token) in new[]
            {
                ('A', null),
                ('A', a.Token[..^1]),
                ('P', a.ParticipantToken),
                ('V', a.ViewerToken),
                ('O', a.Token),
            }
        )
        {
            Assert.Equal(
                (0, false, who is 'A' or 'P'),
                (await a.Recorded(), a.Service.Queue.Status.Armed, a.Service.Queue.Stops == 0)
            );
            foreach (var (name, roles) in EmbeddedBrokerTests.Allowed.OrderBy(topic => topic.Key == "command/run"))
            {
                var (payload, status) = EmbeddedBrokerTests.Sound(name, token);
                int expected =
                    roles.Contains(who) ? status
                    : who == 'A' ? 401
                    : 403;
                Assert.Equal((name, expected), (name, (int)(await lab.Ask(A + name, payload)).Number("status")));
            }
        }

        Assert.Equal(1, await a.Recorded());
    }

    [Fact]
    public async Task It_gets_in_with_TLS_a_password_and_the_example_rules_and_trusts_no_other_authority()
    {
        var (pki, other) = (new Pki(Scratch("")), new Pki(Scratch(""), "other-"));
        await Mosquitto.Tool("mosquitto_passwd", ["-c", "-b", Scratch("users"), "bench-a", "sesame"]);
        using var broker = await Started(
            $"certfile {pki.Certificate}\nkeyfile {pki.Key}\ncafile {pki.Authority}\nrequire_certificate true\n"
                + $"password_file {Scratch("users")}\nacl_file {Example("service/mosquitto.acl")}"
        );
        Task<Served> Start(string password, string authority) =>
            Served.Start([
                "--name",
                "bench-a",
                "--broker",
                $"mqtts://bench-a@127.0.0.1:{broker.Port}",
                "--broker-ca",
                authority,
                "--broker-cert",
                pki.Certificate,
                "--broker-key",
                pki.Key,
                "--broker-password-file",
                Write("pw", password),
            ]);
        foreach (
            var (password, authority, cause) in new[]
            {
                ("wrong", pki.Authority, "refuses the connection"),
                ("sesame", other.Authority, "certificate"),
            }
        )
        {
            await using var kept = await Start(password, authority);
            await Served.Until(() => !kept.Log.IsEmpty);
            Assert.Contains(cause, kept.Log.First());
            Assert.Equal(BrokerState.Away, kept.Service.Queue.Status.Broker);
        }

        await using var served = await Start("sesame\r\n", pki.Authority);
        await served.Run(Served.OnePulse);
        await Served.Until(() => served.Service.Ledger.Unsent().Count == 0);
    }

    private static object Command(string id, Served to, string protocol) =>
        new
        {
            id,
            expires = Peer.Soon,
            token = to.Token,
            protocol,
        };

    private static async Task<Served> Joined(Mosquitto broker, string name, params string[] more)
    {
        var served = await Served.Start(["--broker", broker.Url, "--name", name, .. more]);
        await Served.Until(() => served.Service.Queue.Status.Broker == BrokerState.Connected);
        return served;
    }

    private static async Task<Peer> Watching(Mosquitto broker)
    {
        var peer = await Peer.Connect(broker.Port);
        await peer.Subscribe("retinahil/#");
        return peer;
    }

    private async Task<Mosquitto> Started(string settings = "allow_anonymous true")
    {
        var broker = new Mosquitto(Scratch(""), settings);
        await broker.Start();
        return broker;
    }
}
