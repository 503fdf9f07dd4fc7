using System.IO.Compression;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Compatibility;

/// <summary>
/// What users have stored must open, whole, in every later version. The fixtures were written by the versions that had each
/// format, and are never edited or made again: a new format adds its own.
/// </summary>
public class FormatTests : CliTest
{
    /// <summary>Beside each store is what its own version printed for <c>runs export --format json</c>.</summary>
    [Theory]
    [InlineData("store-1")]
    [InlineData("store-2")]
    [Trait("Speed", "Slow")]
    public void A_store_gives_all_that_its_own_version_did_and_takes_a_new_run(string store)
    {
        Directory.CreateDirectory(Out);
        File.WriteAllBytes(Path.Combine(Out, "runs.db"), Unzip($"{store}.db.gz"));
        string Export(string format) => Cli("runs", "export", "--format", format, "--json", "--out", Out).Json.Text("files.0");
        AssertHolds(JsonNode.Parse(Unzip($"{store}.json.gz")), JsonNode.Parse(File.ReadAllText(Export("json"))));
        Assert.All(["csv", "html", "junit"], format => Assert.NotEmpty(File.ReadAllText(Export(format))));

        Assert.Equal(0, Run("steps: [{stimulus: {electrode: A1, phase: 200 us}, procedure: {stop: {trials: 2}}}]").ExitCode);
        Assert.Equal(2, Cli("runs", "list", "--json", "--out", Out).Json.List("runs").Length);
    }

    [Fact]
    public void A_bench_state_of_version_1_keeps_its_trip_its_totals_and_its_light()
    {
        string folder = Directory.CreateDirectory(TestState.Folder).FullName;
        File.WriteAllBytes(Path.Combine(folder, "state.db"), Unzip("state-1.db.gz"));
        using var states = TestState.Open();
        var board = states.Register(new("retinahil", "retinahil E6605838", "/dev/ttyUSB3"));
        Assert.Equal("run 2: A1: open circuit", board.Latched);
        Assert.Equal([new("A1", 100, 2.25, 0), new("B1", 50, 1.5, 20)], board.Electrodes.ToArray());
        Assert.Equal([("second eye", 7L)], board.Resets.Select(reset => (reset.Reason, reset.Electrodes[0].Pulses)));
        Assert.Equal(
            [
                new(470, 0.2, 0, 10_000, 20_000, 500, true, 2000) { DarkAfter = TimeSpan.FromSeconds(30) },
                new(470, 0.1, 0, 1e6, 1e6, 5, false, 2000),
            ],
            states.Register(DeviceKey.At("DLPC900")).Light.Recent().Select(shown => shown.Exposure)
        );
    }

    [Fact]
    public void Files_of_format_1_mean_what_they_meant()
    {
        var run = Cli(
            "run",
            Fixture("protocol-1.yaml"),
            "--bench",
            Fixture("bench-1.yaml"),
            "--calibration",
            Fixture("participant-1.yaml"),
            "--json",
            "--out",
            Out
        ).Json;
        var then = JsonNode.Parse(Unzip("store-2.json.gz")).At("run");
        Assert.Equal("pass", run.Text("verdict"));
        Assert.All(
            [
                "serial",
                "bench.electrodes",
                "steps.0.trains",
                "steps.1.trains",
                "steps.2.light.irradiance_mw_mm2",
                "steps.3.test.kind",
                "steps.4.procedure.participant",
                "steps.4.procedure.conditions.0.trials",
            ],
            path => AssertHolds(then.At(path), run.At(path))
        );
        Assert.Equal(
            then.Number("steps.4.procedure.conditions.0.predicted"),
            run.Number("steps.4.procedure.conditions.0.predicted"),
            1e-3
        );
    }

    internal static string Fixture(string name) => Repository.PathOf($"HilTests/Compatibility/Fixtures/{name}");

    private static byte[] Unzip(string name)
    {
        using var zipped = new GZipStream(File.OpenRead(Fixture(name)), CompressionMode.Decompress);
        using var whole = new MemoryStream();
        zipped.CopyTo(whole);
        return whole.ToArray();
    }

    /// <summary>Keys may have been added since, and nothing else may differ.</summary>
    private static void AssertHolds(JsonNode? then, JsonNode? now)
    {
        switch (then)
        {
            case JsonObject keys:
                foreach (var (key, value) in keys)
                {
                    Assert.True(now!.AsObject().ContainsKey(key), $"{keys.GetPath()}.{key} is gone.");
                    AssertHolds(value, now[key]);
                }

                break;
            case JsonArray items:
                Assert.Equal(items.Count, now!.AsArray().Count);
                items.Zip(now.AsArray()).ToList().ForEach(pair => AssertHolds(pair.First, pair.Second));
                break;
            default:
                Assert.Equal($"{then?.GetPath()} = {then}", $"{then?.GetPath()} = {now}");
                break;
        }
    }
}
