using System.Net.Sockets;
using System.Text.Json.Nodes;
using MQTTnet;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

public class EmbeddedBrokerTests : CliTest
{
    private const string Own = "retinahil/virtual/";

    /// <summary>Who may publish to each: Operator, Viewer, Participant.</summary>
    internal static readonly Dictionary<string, string> Allowed = new()
    {
        ["command/stop"] = "OVP",
        ["command/status"] = "OV",
        ["command/check"] = "OV",
        ["command/predict"] = "OV",
        ["command/arm"] = "O",
        ["command/clear-fault"] = "O",
        ["command/reset-totals"] = "O",
        ["command/run"] = "O",
        ["command/resume"] = "O",
        ["participant/response"] = "OP",
    };

    /// <summary>A sound payload for that topic, and the status that one who may send it gets.</summary>
    internal static (Dictionary<string, object?> Payload, int Status) Sound(string name, string? token = null)
    {
        Dictionary<string, object?> payload = new()
        {
            ["id"] = Guid.NewGuid(),
            ["expires"] = Peer.Soon,
            ["token"] = token,
        };
        if (name is "command/run" or "command/check" or "command/predict")
        {
            payload["protocol"] = Served.OnePulse;
        }

        if (name == "command/reset-totals")
        {
            payload["reason"] = "new sample";
        }

        return name == "command/resume" ? (new(payload) { ["run_id"] = "none" }, 404)
            : name == "participant/response" ? (new(payload) { ["answer"] = "pause", ["question"] = 1 }, 409)
            : (payload, 200);
    }

    [Theory]
    [InlineData("311")]
    [InlineData("5")]
    public async Task Mosquittos_own_tools_read_the_retained_state_and_run_a_protocol_with_no_client_id(string version)
    {
        await using var served = await Served.Start("--token", "T", "--speed", "max");
        Task<CliResult> Tool(string tool, string password, params string[] args) =>
            Mosquitto.Tool(
                tool,
                ["-h", "127.0.0.1", "-p", $"{served.Host.MqttPort}", "-V", version, "-u", "x", "-P", password, .. args]
            );
        var state = await Tool("mosquitto_sub", "T", "-t", "retinahil/+/state", "-C", "1", "-F", "%r %t %p");
        Assert.StartsWith($"1 {Own}state {{\"bench\":\"virtual\"", state.Output);
        Assert.NotEqual(0, (await Tool("mosquitto_sub", "wrong", "-t", "#", "-C", "1")).ExitCode);

        string command = new JsonObject
        {
            ["id"] = "a",
            ["expires"] = Peer.Soon,
            ["protocol"] = Served.OnePulse,
        }.ToJsonString();
        foreach (string qos in new[] { "0", "1", "2" })
        {
            Assert.Equal(0, (await Tool("mosquitto_pub", "T", "-t", Own + "command/run", "-q", qos, "-m", command)).ExitCode);
        }

        Assert.Equal("pass", (await Tool("mosquitto_sub", "T", "-t", Own + "results/+", "-C", "1")).Json.Text("verdict"));
        string id = await served.Playing();
        await Tool("mosquitto_pub", served.ParticipantToken, "-t", Own + "command/stop", "-n");
        Assert.Equal(("fault", 2), ((await served.Ended(id)).Text("verdict"), await served.Recorded()));
    }

    [Fact]
    public async Task Every_topic_turns_away_no_token_a_wrong_one_and_a_lesser_role()
    {
        await using var served = await Served.Start("--speed", "max");
        Assert.Equal(Allowed.Keys.Order(), Topics.Commands.Order());
        foreach (string? wrong in new[] { null, "", served.Token[..^1] })
        {
            using var stranger = await Peer.Connect(served.Host.MqttPort, wrong, options => options.WithClientId("Operator:x"));
            Assert.Equal(MqttClientConnectResultCode.BadUserNameOrPassword, stranger.Admission);
        }

        foreach (var (who, token) in new[] { ('P', served.ParticipantToken), ('V', served.ViewerToken), ('O', served.Token) })
        {
            Assert.Equal((0, false), (await served.Recorded(), served.Service.Queue.Status.Armed));
            using var peer = await Peer.Connect(served.Host.MqttPort, token);
            Assert.True(await peer.Subscribe(Own + "participant/cue") && await peer.Subscribe(Own + "participant/reply"));
            foreach (
                string filter in new[]
                {
                    "#",
                    "+/+/+",
                    Own + "state",
                    Own + "telemetry/capture",
                    Own + "results/+",
                    Own + "reply",
                    Own + "participant/#",
                }
            )
            {
                Assert.Equal(who != 'P', await peer.Subscribe(filter));
            }

            foreach (
                string topic in new[]
                {
                    "state",
                    "telemetry/capture",
                    "results/1",
                    "reply",
                    "participant/cue",
                    "participant/reply",
                }
            )
            {
                Assert.False(await peer.Publish(Own + topic, "{}"));
            }

            Assert.Equal(who == 'O', await peer.Publish("retinahil/other/state", "{}"));
            Assert.False(await peer.Publish("elsewhere", "{}"));
            foreach (var (name, roles) in Allowed.OrderBy(topic => topic.Key == "command/run"))
            {
                var (payload, status) = Sound(name, served.Token);
                Assert.Equal(
                    (name, roles.Contains(who) ? status : 403),
                    (name, (int)(await peer.Ask(Own + name, payload)).Number("status"))
                );
            }

            Assert.DoesNotContain(peer.Heard, message => Topics.IsInbound(message.Topic));
        }

        Assert.Equal(1, await served.Recorded());
    }

    [Fact]
    public async Task A_lesser_role_cannot_take_over_an_operators_session_nor_run_anything_by_its_will()
    {
        await using var served = await Served.Start("--speed", "max");
        using var boss = await Peer.Connect(served.Host.MqttPort, served.Token, options => options.WithClientId("same"));
        await boss.Subscribe("#");
        var participant = await Peer.Connect(served.Host.MqttPort, served.ParticipantToken, options =>
            options
                .WithClientId("same")
                .WithCleanStart(false)
                .WithWillTopic(Own + "command/run")
                .WithWillPayload(System.Text.Json.JsonSerializer.Serialize(Sound("command/run").Payload))
        );
        await boss.Hears($"{Own}results/{await served.Submit(Served.OnePulse)}");
        await boss.Hears(Own + "telemetry/capture");
        Assert.Empty(participant.Heard);
        participant.Dispose();
        Assert.Equal(403, (await boss.Hears(Own + "participant/reply")).Number("status"));
        Assert.Equal(1, await served.Recorded());
    }

    [Fact]
    public async Task A_retained_expired_or_malformed_command_fires_nothing_and_says_why()
    {
        await using var served = await Served.Start();
        using var peer = await Peer.Connect(served.Host.MqttPort, served.Token);
        await peer.Subscribe(Own + "reply");
        async Task Refused(int status, string cause, object payload, bool retain = false, string name = "command/run")
        {
            var reply = await peer.Ask(Own + name, payload, retain);
            Assert.Equal(status, reply.Number("status"));
            Assert.Contains(cause, reply.Text("detail"));
        }

        const string protocol = Served.OnePulse;
        await Refused(
            409,
            "retained",
            new
            {
                id = "a",
                expires = Peer.Soon,
                protocol,
            },
            retain: true
        );
        await Refused(
            410,
            "expired",
            new
            {
                id = "b",
                expires = Peer.Soon - 301,
                protocol,
            }
        );
        await Refused(
            400,
            "ahead at most",
            new
            {
                id = "c",
                expires = Peer.Soon * 1000,
                protocol,
            }
        );
        await Refused(400, "'expires' is missing", new { id = "d", protocol });
        await Refused(400, "'id' is missing", protocol);
        await Refused(
            400,
            "did you mean 'seed'",
            new
            {
                id = "e",
                expires = Peer.Soon,
                protocol,
                sead = 1,
            }
        );
        await Refused(400, "not valid YAML", "{\"id\": ");
        await Refused(413, "limit", new string('x', Commands.MostBytes + 1));
        await Refused(404, "command/run", "", name: "command/rnu");
        Assert.Equal(0, await served.Recorded());
    }

    [Fact]
    public async Task A_copy_of_a_command_gets_the_first_reply_whatever_the_rate_and_whether_or_not_it_is_retained()
    {
        var clock = new HandClock();
        await using var served = await Served.Start(HandRateLimiter.On(clock), "--speed", "max");
        using var peer = await Peer.Connect(served.Host.MqttPort, served.Token);
        await peer.Subscribe(Own + "reply");
        long expires = clock.GetUtcNow().ToUnixTimeSeconds() + 300;
        async Task<double> Run(string id, bool retain = false) =>
            (
                await peer.Ask(
                    Own + "command/run",
                    new
                    {
                        id,
                        expires,
                        protocol = Served.OnePulse,
                    },
                    retain
                )
            ).Number("status");
        Assert.Equal((200, 409), (await Run("fired"), await Run("kept", retain: true)));
        await Served.Until(async () => (await served.Post("/api/disarm")).Status == 429);
        int recorded = await served.Recorded();
        Assert.Equal((200, 429), (await Run("fired"), await Run("hasty")));

        clock.Advance(TimeSpan.FromSeconds(10));
        Assert.Equal((200, 409, 429), (await Run("fired", retain: true), await Run("kept"), await Run("hasty")));
        Assert.Equal(recorded, await served.Recorded());
    }

    [Fact]
    public async Task Results_are_still_retained_after_a_restart()
    {
        string id;
        await using (var served = await Served.Start("--out", Out))
        {
            id = await served.Playing();
        }

        await using var again = await Served.Start("--out", Out);
        using var peer = await Peer.Connect(again.Host.MqttPort, again.ViewerToken);
        await peer.Subscribe(Own + "results/+");
        Assert.Equal("fault", (await peer.Hears($"{Own}results/{id}")).Text("verdict"));
    }

    [Fact]
    public async Task A_viewer_reads_no_command_that_was_retained_for_another_bench()
    {
        await using var served = await Served.Start();
        using var boss = await Peer.Connect(served.Host.MqttPort, served.Token);
        Assert.True(await boss.Publish("retinahil/other/command/stop", new { token = "its own" }, retain: true));
        using var viewer = await Peer.Connect(served.Host.MqttPort, served.ViewerToken);
        await viewer.Subscribe("retinahil/other/#");
        await boss.Publish("retinahil/other/state", "{}");
        await viewer.Hears("retinahil/other/state");
        Assert.Single(viewer.Heard);
    }

    [Fact]
    public async Task A_packet_that_claims_to_be_huge_ends_its_own_connection_only()
    {
        await using var served = await Served.Start();
        using var raw = new TcpClient("127.0.0.1", served.Host.MqttPort!.Value);
        byte[] connect = [0x10, 16, 0, 4, .. "MQTT"u8, 4, 0xC2, 0, 0, 0, 0, 0, 0];
        byte[] password = [0, (byte)served.Token.Length, .. System.Text.Encoding.ASCII.GetBytes(served.Token)];
        connect[1] = (byte)(connect.Length - 2 + password.Length);
        await raw.GetStream().WriteAsync((byte[])[.. connect, .. password]);
        byte[] answer = new byte[4];
        await raw.GetStream().ReadExactlyAsync(answer);
        Assert.Equal([0x20, 2, 0, 0], answer);
        await raw.GetStream().WriteAsync(new byte[] { 0x30, 0xFF, 0xFF, 0xFF, 0x7F });
        Assert.Equal(0, await raw.GetStream().ReadAsync(answer).AsTask().WaitAsync(Served.Patience));
        using var peer = await Peer.Connect(served.Host.MqttPort, served.Token);
        Assert.True(peer.IsConnected);
    }

    [Fact]
    public async Task With_a_certificate_the_broker_speaks_TLS_and_a_second_bench_can_share_it()
    {
        var pki = new Pki(Scratch(""));
        await using var first = await Served.Start("--cert", pki.Certificate, "--key", pki.Key);
        string[] joining = ["--broker", $"mqtts://b@127.0.0.1:{first.Host.MqttPort}", "--broker-ca", pki.Authority];
        await using var second = await Served.Start([
            .. joining,
            "--name",
            "b",
            "--broker-password-file",
            Write("pw", first.Token + "\n"),
        ]);
        await Served.Until(() => first.Host.Neighbours.List().Benches.Length + second.Host.Neighbours.List().Benches.Length == 4);
        var state = await Mosquitto.Tool(
            "mosquitto_sub",
            [
                "-h",
                "127.0.0.1",
                "-p",
                $"{first.Host.MqttPort}",
                "--cafile",
                pki.Authority,
                "-u",
                "x",
                "-P",
                first.ViewerToken,
                "-t",
                "retinahil/b/state",
                "-C",
                "1",
            ]
        );
        Assert.Equal("b", state.Json.Text("id"));
    }

    [Fact]
    public async Task The_examples_run_a_protocol_over_HTTP_and_over_MQTT()
    {
        await using var served = await Served.Start("--speed", "max");
        Mosquitto.PathOf("mosquitto_rr");
        var python = await Mosquitto.Tool(
            "python3",
            [Example("service/run.py"), Example("refused.yaml"), served.Url],
            served.Token
        );
        Assert.Equal((3, ""), (python.ExitCode, python.Error));
        var shell = await Mosquitto.Tool(
            "bash",
            [Example("service/run.sh"), Example("first-run.yaml"), "virtual", $"{served.Host.MqttPort}"],
            served.Token
        );
        Assert.Equal((0, ""), (shell.ExitCode, shell.Error));
        Assert.Contains("\"verdict\":\"pass\"", shell.Output);
    }
}
