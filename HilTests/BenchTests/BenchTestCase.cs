using System.Text.Json.Nodes;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Plays bench tests without drawing their report, which takes longer than they do.</summary>
public abstract class BenchTestCase : CliTest
{
    protected const string Dummy = "{type: dummy, channels: 2, resistance: 10 kohm, capacitance: 100 nF}",
        Argus = "{type: argus-i}";

    protected static string BenchOf(string array, string faults = "", string more = "") =>
        $"stimulator: {{device: virtual, faults: [{faults}], {more}}}\narray: {array}\n";

    protected static string Plan(params string[] tests) =>
        $"steps:\n{string.Concat(tests.Select(test => $"  - test: {test}\n"))}";

    /// <summary>One test of an example plan, with its own settings and limits.</summary>
    private protected RunRecord PlayExample(string example, string kind, string bench, string? electrode = null)
    {
        string step = File.ReadAllText(Example(example)).Split("  - test:\n").Single(text => text.Contains($"kind: {kind}\n"));
        return Play($"steps:\n  - test:\n{(electrode is null ? "" : $"      electrode: {electrode}\n")}{step}", bench);
    }

    private protected RunRecord Play(
        string protocol,
        string benchText,
        int seed = 1,
        RunWatcher? watcher = null,
        CancellationToken cancel = default
    )
    {
        var bench = BenchReader.Read(new TextFile("bench.yaml", benchText));
        var read = ProtocolReader.Read(new TextFile("protocol.yaml", protocol), bench);
        using var rig = read.UsesCurrent ? bench.Open(seed) : null;
        using var states = TestState.Open();
        using var session = new RunSession(read, bench, rig, seed, Out) { States = states, Watcher = watcher ?? new() };
        return session.Play(new StoppedClock(), (_, _) => { }, cancel);
    }

    private protected static ResultRecord[] Results(RunRecord run, string quantity, string? subject = null) =>
        [
            .. run
                .Steps.SelectMany(step => step.Test!.Results)
                .Where(r => r.Quantity == quantity && r.Subject == (subject ?? r.Subject)),
        ];

    /// <summary>All that was fired, as the store has it.</summary>
    private protected StepRecord[] Fired(RunRecord run)
    {
        using var store = RunStore.Open(Out);
        return [.. run.Steps.SelectMany(step => store.Presentations(run.RunId, step.Step))];
    }

    private protected static double ChargeNc(TrainRecord train) =>
        Math.Abs(train.Segments[0].CurrentUa) * train.Segments[0].DurationUs / 1000;

    protected static JsonNode[] Results(JsonNode run) => [.. run.List("steps").SelectMany(step => step.List("test.results"))];
}
