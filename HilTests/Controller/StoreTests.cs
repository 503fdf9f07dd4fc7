using System.Globalization;
using System.Text.Json.Nodes;
using CsvHelper;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class StoreTests : CliTest
{
    private const string TwoSteps = """
        name: =HYPERLINK("x")
        steps:
          - name: "@SUM(1), \"quoted\"\nsecond line"
            stimulus: {electrode: A1, amplitude: 60 uA, phase: 450 us, frequency: 50 Hz, pulses: 4}
            repeat: 2
        """;

    [Fact]
    public void A_stored_run_shows_exactly_as_it_was_reported()
    {
        var run = Run(TwoSteps, null, "--seed", "42");
        string id = run.Json.Text("run_id");
        string later = Run(TwoSteps).Json.Text("run_id");
        Assert.Equal(run.Output, Cli("runs", "show", id, "--out", Out, "--json").Output);
        Assert.Equal([later, id], Cli("runs", "list", "--out", Out, "--json").Json.List("runs").Select(r => r.Text("run_id")));
        Assert.Equal(
            (42, TwoSteps, 1.85),
            (run.Json.Number("seed"), run.Json.Text("protocol.text"), run.Json.Number("limits.2.value"))
        );
        Assert.Contains("cathodic amplitude", Cli("runs", "show", "--out", Out).Output);
        Assert.Equal([2, 2], new[] { "2030", "nothing" }.Select(part => Cli("runs", "show", part, "--out", Out).ExitCode));
    }

    [Theory]
    [InlineData("journal_mode", "wal")]
    [InlineData("synchronous", "2")]
    [InlineData("fullfsync", "1")]
    public void A_store_is_opened_so_that_a_commit_survives_a_power_cut(string pragma, string value)
    {
        using var store = RunStore.Open(Out);
        Assert.Equal(value, store.Connection.Query($"PRAGMA {pragma}", row => row.GetString(0)).Single());
    }

    [Fact]
    public void Exports_hold_every_sample_and_keep_text_as_text()
    {
        Run(TwoSteps);
        var files = Cli("runs", "export", "--out", Out, "--json")
            .Json.List("files")
            .ToDictionary(f => Path.GetFileName(f.ToString()), f => Read(f.ToString()));
        Assert.Equal("'@SUM(1), \"quoted\"\nsecond line", files["stimuli.csv"][0]["name"]);
        Assert.All(files.Values.SelectMany(rows => rows), row => Assert.Equal("true", row["simulated"]));

        // The fourth pulse starts at 60 ms, and its cathodic phase carries 27 nC.
        var samples = files["captures.csv"]
            .Where(row => (row["step"], row["pulse"]) is ("2", "3"))
            .Select(row =>
                (
                    Us: double.Parse(row["time_us"], CultureInfo.InvariantCulture),
                    Ua: double.Parse(row["current_ua"], CultureInfo.InvariantCulture)
                )
            )
            .ToArray();
        Near.Equal(
            -27_000,
            samples.Where(s => s.Us is > 60_000 and < 60_450).Sum(s => s.Ua) * (samples[1].Us - samples[0].Us),
            0.002
        );

        var json = JsonNode.Parse(File.ReadAllText(Cli("runs", "export", "--format", "json", "--out", Out).Output.Trim()));
        Assert.Equal(8, json.List("captures").Length);
        Assert.Equal(samples.Select(s => s.Ua), json.List("captures.7.current_ua").Select(ua => ua.GetValue<double>()));
        Assert.Equal("=HYPERLINK(\"x\")", json.Text("run.protocol.name"));
    }

    [Fact]
    public void The_report_can_be_drawn_again_from_the_store_alone()
    {
        string report = Run(TwoSteps).Json.Text("report");
        int length = File.ReadAllText(report).Split("<img").Length;
        Directory.Delete(Path.GetDirectoryName(report)!, recursive: true);
        Assert.Equal(report, Cli("runs", "export", "--format", "html", "--out", Out).Output.Trim());
        Assert.Equal((7, 7), (length, File.ReadAllText(report).Split("<img").Length));
    }

    [Fact]
    public void The_store_writes_ahead_and_syncs_fully()
    {
        using var store = RunStore.Open(Out);
        string Pragma(string name) => store.Connection.Query($"PRAGMA {name}", row => row.GetString(0)).Single();
        Assert.Equal(
            ("wal", "2", $"{Schema.Migrations.Length}"),
            (Pragma("journal_mode"), Pragma("synchronous"), Pragma("user_version"))
        );
    }

    [Fact]
    public void A_migration_keeps_the_runs_and_a_failing_one_changes_nothing()
    {
        Run(TwoSteps);
        using (var store = RunStore.Open(Out))
        {
            Assert.Throws<SqliteException>(() =>
                Schema.Migrate(store.Connection, [.. Schema.Migrations, "DELETE FROM captures", "no sql"])
            );
            Schema.Migrate(store.Connection, [.. Schema.Migrations, "ALTER TABLE runs ADD COLUMN operator TEXT"]);
            Assert.Equal(4, store.Captures(store.List().Single().RunId, 1, 0).Count());
        }

        var refused = Run(TwoSteps);
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("from a later retinahil", refused.Error);
    }

    [Fact]
    public void Someone_elses_file_is_left_alone()
    {
        string path = Path.Combine(Directory.CreateDirectory(Out).FullName, "runs.db");
        using (var other = new SqliteConnection($"Data Source={path};Pooling=false"))
        {
            other.Open();
            other.Execute("CREATE TABLE recipes (name TEXT)");
        }

        byte[] before = File.ReadAllBytes(path);
        Assert.Contains("not a RetinaHil run store", Run(TwoSteps).Error);
        Assert.Equal(before, File.ReadAllBytes(path));
        File.WriteAllText(path, new string('x', 4096));
        Assert.Equal(2, Run(TwoSteps).ExitCode);
    }

    [Fact]
    public void The_intent_is_on_the_disk_before_the_fire_is_sent()
    {
        var seen = new List<(Verdict, Verdict, DeliveryOutcome)>();
        Execute(onFire: _ =>
        {
            using var reader = RunStore.Open(Out);
            var run = reader.Load(reader.List().Single().RunId);
            seen.Add((run.Verdict, run.Steps[seen.Count].Verdict, run.Steps[seen.Count].Delivery.Outcome));
        });
        Assert.Equal(Enumerable.Repeat((Verdict.Unfinished, Verdict.Unfinished, DeliveryOutcome.Unknown), 2), seen);
    }

    [Fact]
    public void A_store_that_cannot_be_written_ends_the_run_before_another_step_fires()
    {
        var (run, pulses) = Execute(onFire: store => store.Connection.Execute("PRAGMA query_only = ON"));
        Assert.Equal((Verdict.Fault, 4), (run.Verdict, pulses));
        Assert.Contains("record cannot be written", run.Message);
        Assert.Equal([DeliveryOutcome.Completed, DeliveryOutcome.NotFired], run.Steps.Select(step => step.Delivery.Outcome));
    }

    [Fact]
    public void An_operators_stop_is_recorded_and_fires_no_further_step()
    {
        using var stop = new CancellationTokenSource();
        var (run, pulses) = Execute(onFire: _ => stop.Cancel(), stop.Token);
        Assert.Equal((Verdict.Fault, "Stopped by the operator in step 1.", 1), (run.Verdict, run.Message, pulses));
        Assert.Equal(
            ("partial", "not-run"),
            Cli("runs", "show", "--json", "--out", Out).Json is var shown
                ? (shown.Text("steps.0.delivery.outcome"), shown.Text("steps.1.verdict"))
                : default
        );
    }

    private (RunRecord Run, int Pulses) Execute(Action<RunStore> onFire, CancellationToken cancel = default)
    {
        var bench = BenchReader.Default;
        var protocol = ProtocolReader.Read(new TextFile("test.yaml", TwoSteps), bench);
        using var tapped = new TestBench(array: bench.Array);
        using var store = RunStore.Open(Out);
        tapped.Cable = (sent, deliver) =>
        {
            if (TestBench.CommandOf(sent) == Command.Fire)
            {
                onFire(store);
            }

            return deliver(sent);
        };
        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, Make.Device);
        using var states = TestState.Open();
        var playing = new ProtocolRun(protocol, plan, bench, tapped.Rig, store, new StoppedClock()) { States = states };
        var run = playing.Execute(1, (_, _) => { }, cancel);
        tapped.Idle();
        return (run, tapped.Played.Count);
    }

    private static Dictionary<string, string>[] Read(string path)
    {
        using var csv = new CsvReader(new StreamReader(path), CultureInfo.InvariantCulture);
        return
        [
            .. csv.GetRecords<dynamic>()
                .Select(row => ((IDictionary<string, object>)row).ToDictionary(cell => cell.Key, cell => (string)cell.Value)),
        ];
    }
}
