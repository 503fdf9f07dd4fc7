using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Bridge;

/// <summary>Runs protocols on any rig as the command line would, into a scratch store.</summary>
internal sealed class StoredRuns : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("retinahil-test-");
    private readonly TickingCalendar calendar = new();

    public StoredRuns() => Store = RunStore.Open(folder.FullName);

    public RunStore Store { get; }

    /// <summary>The run as the store holds it afterwards.</summary>
    public RunRecord Play(string text, Rig rig)
    {
        var bench = BenchReader.Default;
        var protocol = ProtocolReader.Read(new TextFile("test.yaml", text), bench);
        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig.Stimulator.Capabilities);
        using var states = TestState.Open(calendar);
        var run = new ProtocolRun(protocol, plan, bench, rig, Store, calendar) { States = states };
        return Store.Load(run.Execute(1, (_, _) => { }, default).RunId);
    }

    public void Dispose()
    {
        Store.Dispose();
        folder.Delete(recursive: true);
    }

    /// <summary>A run's id is its second and 24 random bits, so thousands of runs must not share one second.</summary>
    private sealed class TickingCalendar : TimeProvider
    {
        private DateTimeOffset now = DateTimeOffset.UnixEpoch;

        public override DateTimeOffset GetUtcNow() => now += TimeSpan.FromSeconds(1);
    }
}
