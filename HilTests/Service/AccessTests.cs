using System.Net.Http.Json;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Access;
using RetinaHil.HilTests.Support;
using SkiaSharp;

namespace RetinaHil.HilTests.Service;

public class AccessTests : CliTest
{
    /// <summary>Who may use each route: Anyone, Operator, Viewer, Participant.</summary>
    private static readonly Dictionary<string, string> Allowed = new()
    {
        ["get /health"] = "AOVP",
        ["get /metrics"] = "OV",
        ["get /api/role"] = "OVP",
        ["get /api/status"] = "OV",
        ["get /api/bench"] = "OV",
        ["get /api/benches"] = "OV",
        ["get /api/events"] = "OV",
        ["get /api/participant/events"] = "OVP",
        ["get /api/runs"] = "OV",
        ["get /api/runs/{id}"] = "OV",
        ["get /api/runs/{id}/report"] = "OV",
        ["get /api/runs/{id}/export"] = "OV",
        ["get /api/openapi.json"] = "OV",
        ["post /api/stop"] = "OVP",
        ["post /api/disarm"] = "O",
        ["post /api/arm"] = "O",
        ["post /api/clear-fault"] = "O",
        ["get /api/totals"] = "OV",
        ["post /api/reset-totals"] = "O",
        ["post /api/responses"] = "OP",
        ["post /api/check"] = "OV",
        ["post /api/predict"] = "OV",
        ["post /api/runs/{id}/resume"] = "O",
        ["post /api/runs"] = "O",
    };

    [Fact]
    public async Task Every_route_turns_away_no_token_a_wrong_one_and_a_lesser_role()
    {
        await using var served = await Served.Start("--speed", "max");
        string id = (await served.Run(Served.OnePulse)).Text("run_id");
        var paths = (await served.Get("/api/openapi.json")).Json["paths"]!.AsObject();
        var described = paths.SelectMany(path => path.Value!.AsObject().Select(method => $"{method.Key} {path.Key}"));
        Assert.Equal(Allowed.Keys.Order(), described.Append("get /api/openapi.json").Order());

        served.Http.DefaultRequestHeaders.Authorization = null;
        (char Who, string? Header)[] callers =
        [
            ('A', null),
            ('A', "Bearer "),
            ('A', $"Bearer {served.Token[..^1]}"),
            ('A', $"Basic {served.Token}"),
            ('P', $"Bearer {served.ParticipantToken}"),
            ('V', $"Bearer {served.ViewerToken}"),
            ('O', $"bearer {served.Token}"),
        ];
        foreach (var (who, header) in callers)
        {
            Assert.Equal((1, false), (await Total(), served.Service.Queue.Status.Armed));
            foreach (var (route, roles) in Allowed)
            {
                string[] parts = route.Split(' ');
                string? body = route switch
                {
                    "post /api/runs" or "post /api/check" or "post /api/predict" => Served.OnePulse,
                    "post /api/reset-totals" => """{"reason": "new sample"}""",
                    _ => null,
                };
                var answer = await served.Send(
                    HttpMethod.Parse(parts[0]),
                    parts[1].Replace("{id}", id),
                    body,
                    header is null ? [] : [("Authorization", header)]
                );
                int[] expected = roles.Contains(who)
                    ? [200, 202, .. route is "post /api/responses" or "post /api/runs/{id}/resume" ? [400] : Array.Empty<int>()]
                    : [who == 'A' ? 401 : 403];
                Assert.True(expected.Contains(answer.Status), $"{route} gave {answer.Status} to {who}: {answer.Text}");
            }
        }

        async Task<int> Total() =>
            (await served.Service.Archive.List(0, 1, default)).Total + served.Service.Ledger.Unfinished().Count;
    }

    [Fact]
    public async Task Another_sites_name_or_origin_is_refused_even_with_the_token()
    {
        await using var served = await Served.Start();
        foreach (
            var header in new[]
            {
                ("Host", "lab.example"),
                ("Origin", "http://lab.example"),
                ("Origin", "null"),
                ("Origin", "http://127.0.0.1:1"),
            }
        )
        {
            Assert.Equal(403, (await served.Post("/api/runs", Served.OnePulse, header)).Status);
            Assert.Equal(403, (await served.Get("/health", header)).Status);
        }

        Assert.Equal(200, (await served.Get("/api/status", ("Origin", served.Url))).Status);
        Assert.Equal(
            200,
            (await served.Get("/api/status", ("Host", "localhost:9000"), ("Origin", "http://localhost:9000"))).Status
        );
        Assert.Equal(0, await served.Recorded());
    }

    [Fact]
    public async Task Limits_on_size_and_rate_never_apply_to_stop_nor_does_one_role_use_up_another()
    {
        var clock = new HandClock();
        await using var served = await Served.Start(HandRateLimiter.On(clock));
        string id = await served.Playing(),
            huge = Served.OnePulse + new string('#', 1 << 20);
        Assert.Equal(413, (await served.Post("/api/runs", huge)).Status);
        Assert.Equal(413, (await served.Post("/api/check", huge, ("Transfer-Encoding", "chunked"))).Status);

        (string, string) viewer = ("Authorization", $"Bearer {served.ViewerToken}");
        for (int i = 0; i < AccessControl.WritesPerSecond * AccessControl.BurstSeconds; i++)
        {
            Assert.Equal(400, (await served.Post("/api/check", "", viewer)).Status);
        }

        Assert.Equal(429, (await served.Post("/api/check", "", viewer)).Status);
        Assert.Equal(400, (await served.Post("/api/check", "")).Status);
        Assert.Equal(200, (await served.Post("/api/stop", huge, viewer)).Status);
        clock.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(400, (await served.Post("/api/check", "", viewer)).Status);
        await Served.Until(() => served.Service.Queue.Find(id) is null);
        Assert.Equal("partial", (await served.Ended(id)).Text("steps.0.delivery.outcome"));
    }

    [Fact]
    public async Task The_real_rate_limiter_runs_out_and_refills_by_itself()
    {
        await using var served = await Served.Start();
        Exception? Try(Right right) => Record.Exception(() => served.Service.Access.Admit(Role.Viewer, right, isRead: false));
        var refusal = Enumerable.Range(0, 1_000_000).Select(_ => Try(Right.Watch)).First(failure => failure is not null);
        Assert.Equal(429, Assert.IsType<RequestException>(refusal).Status);
        Assert.All(Enumerable.Range(0, 1000), _ => Assert.Null(Try(Right.Stop)));
        await Served.Until(() => Try(Right.Watch) is null);
    }

    [Fact]
    public async Task No_request_loosens_a_limit_and_none_is_checked_for_longer_than_allowed()
    {
        await using var served = await Served.Start();
        var loose = await served.Post("/api/runs", "limits: {max_current: 50 mA}\n" + Served.OnePulse);
        Assert.Equal(400, loose.Status);
        Assert.Contains("max_current", loose.Json.Text("detail"));

        await using var hasty = await Served.Start(options => options with { ReviewTime = TimeSpan.Zero });
        Assert.Equal(413, (await hasty.Post("/api/runs", Served.OnePulse)).Status);
        Assert.Equal(0, await hasty.Recorded());
    }

    [Fact]
    public async Task A_protocol_names_no_file_outside_the_folder_and_cannot_tell_whether_one_exists()
    {
        await using var served = await Served.Start("--out", Out);
        string beside = Directory.CreateDirectory(Out + "-side").FullName;
        using var bitmap = new SKBitmap(8, 8);
        bitmap.Erase(SKColors.White);
        using var png = bitmap.Encode(SKEncodedImageFormat.Png, 100);
        Array.ForEach([Scratch("a.png"), Path.Combine(Out, "own.png"), Path.Combine(beside, "a.png")], path =>
            File.WriteAllBytes(path, png.ToArray())
        );
        File.CreateSymbolicLink(Path.Combine(Out, "link.png"), "../a.png");
        File.CreateSymbolicLink(Path.Combine(Out, "loop.png"), "loop.png");
        Directory.CreateSymbolicLink(Path.Combine(Out, "door"), beside);
        File.CreateSymbolicLink(Path.Combine(Out, "round.png"), "door/../a.png");
        static string Image(string name) =>
            $"steps: [{{light: {{pattern: image, file: '{name}', width: 1 mm, irradiance: 0.01 mW/mm2, duration: 50 ms}}}}]";
        static string Cell(string name) =>
            Served.OnePulse.Replace("}}]", $"}}, cells: [{{cell: midget-rgc, swc: '{name}', z: 50 um}}]}}]");

        var inside = await served.Post("/api/check", Image("own.png"));
        Assert.True(inside.Status == 200, inside.Text);
        string[] outside =
        [
            Scratch("a.png"),
            "../a.png",
            "../none.png",
            "../out-side/a.png",
            "link.png",
            "loop.png",
            "round.png",
            "door/a.png",
            "door/none.png",
            "service/tokens.json",
            "x/../service/ledger.db",
        ];
        foreach (
            string protocol in outside
                .Select(Cell)
                .Concat(outside.Concat([@"..\a.png", "../*.png", "door/*", "service/*"]).Select(Image))
        )
        {
            foreach (string route in new[] { "/api/check", "/api/runs" })
            {
                var answer = await served.Post(route, protocol);
                Assert.True(answer.Status == 400 && answer.Text.Contains("own folder"), $"{protocol}: {answer.Text}");
            }
        }

        string calibrated = "participant: {calibration: ../a.png}\n" + Served.OnePulse;
        Assert.Contains("own folder", (await served.Post("/api/check", calibrated)).Text);
        Assert.Equal(0, Check(Image("a.png")).ExitCode);
    }

    [Fact]
    public async Task Tokens_are_made_once_and_kept_private_and_a_given_one_replaces_the_operators()
    {
        string first,
            viewer;
        await using (var served = await Served.Start("--out", Out))
        {
            (first, viewer) = (served.Token, served.ViewerToken);
            Assert.Contains("another service", Cli("serve", "--out", Out, "--port", "0", "--mqtt-port", "off").Error);
        }

        Assert.True(OperatingSystem.IsWindows() || (int)File.GetUnixFileMode(Path.Combine(Out, "service")) == 0b111_000_000);
        await using var again = await Served.Start("--out", Out, "--token", "T");
        Assert.Equal(("T", viewer), (again.Token, again.ViewerToken));
        Assert.Equal(401, (await again.Get("/api/status", ("Authorization", $"Bearer {first}"))).Status);
    }

    [Theory]
    [InlineData("needs TLS", "--host", "0.0.0.0")]
    [InlineData("no IP address", "--host", "bench")]
    [InlineData("no space", "--token", "a b")]
    [InlineData("--token", "--token", "")]
    [InlineData("--port", "--port", "70000")]
    [InlineData("--speed", "--speed", "0")]
    [InlineData("letters", "--name", "a/#")]
    [InlineData("--broker-password-file", "--broker", "mqtt://u:p@127.0.0.1")]
    [InlineData("needs --broker", "--broker-ca", "ca.pem")]
    [InlineData("mqtts://USER", "--broker", "127.0.0.1")]
    [InlineData("no such file", "--cert", "none.pem")]
    public void Flags_that_would_open_it_up_or_do_nothing_are_refused(string cause, params string[] flags)
    {
        var result = Cli(["serve", "--out", Out, .. flags]);
        Assert.Equal((2, false), (result.ExitCode, Directory.Exists(Out)));
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public async Task A_port_that_is_taken_is_named_and_the_folder_is_let_go()
    {
        await using var served = await Served.Start();
        Assert.Contains("--port", Cli("serve", "--out", Out, "--port", $"{served.Host.Port}", "--mqtt-port", "0").Error);
        Assert.Contains("--mqtt-port", Cli("serve", "--out", Out, "--port", "0", "--mqtt-port", $"{served.Host.MqttPort}").Error);
    }

    [Fact]
    public async Task With_a_certificate_it_speaks_only_TLS_and_answers_to_the_certificates_names()
    {
        var pki = new Pki(Scratch(""));
        await using var served = await Served.Start("--cert", pki.Certificate, "--key", pki.Key);
        var trust = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
        };
        trust.CustomTrustStore.ImportFromPemFile(pki.Authority);
        using var https = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = trust } }
        );
        https.DefaultRequestHeaders.Authorization = new("Bearer", served.Token);
        https.DefaultRequestHeaders.Host = Pki.Name;
        Assert.Equal(
            "idle",
            (await https.GetFromJsonAsync<JsonNode>($"https://127.0.0.1:{served.Host.Port}/api/status")).Text("state")
        );
        await Assert.ThrowsAsync<HttpRequestException>(() => served.Get("/health"));
        Assert.Contains("private key", Cli("serve", "--out", Out, "--cert", pki.Authority, "--key", pki.Key).Error);
    }
}
