using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Library;

public abstract class LibraryTest : CliTest
{
    /// <summary>Ten pulses of 50 µA.</summary>
    protected const string Train = "{electrode: B1, amplitude: 50 uA, phase: 450 us, frequency: 100 Hz, pulses: 10}";

    protected const string OwnBench = "stimulator: {device: own}\narray: {type: argus-i}\n";

    protected RunOptions Options => new() { Folder = Out };

    protected static ProtocolFile Steps(params string[] stimuli) =>
        ProtocolFile.Parse($"steps: [{string.Join(", ", stimuli.Select(stimulus => $"{{stimulus: {stimulus}}}"))}]");

    protected static LabBench Bench(string yaml, OwnDevices? own = null)
    {
        var bench = LabBench.Parse(yaml, own);
        bench.StateFolder = TestState.Folder;
        return bench;
    }

    private protected static LabBench Own(
        DeviceScript script,
        bool simulated = true,
        StimulatorCapabilities? sheet = null,
        string file = OwnBench
    )
    {
        sheet ??= LabStimulator.DataSheet;
        var driver = new OwnStimulator(sheet, clock => new LabStimulator(sheet, clock, script)) { IsSimulated = simulated };
        return Bench(file, new() { Stimulator = driver });
    }

    protected static void AssertBad(string cause, Func<object> act) =>
        Assert.Contains(cause, Assert.Throws<InputException>(act).Message, StringComparison.Ordinal);

    /// <summary>Is told on the thread that plays, unlike <see cref="Progress{T}"/>.</summary>
    protected sealed class AtOnce(Action<RunProgress> act) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => act(value);
    }
}
