using System.Text.Json.Nodes;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

public abstract class ProcedureTest : CliTest
{
    protected const string Pulse = "{electrode: B1, phase: 975 us}";

    /// <summary>With no noise, so that what a simulated observer sees does not depend on the trials before.</summary>
    protected static readonly string QuietBench = BenchWith("current_noise: 0 uA, voltage_noise: 0 V");

    protected static string Protocol(string procedure, string participant = "{}", string stimulus = Pulse, string more = "") =>
        $"participant: {participant}\nsteps:\n  - stimulus: {stimulus}\n    procedure: {{{procedure}}}\n{more}\n";

    /// <summary>The threshold of <see cref="Pulse"/> by the golden table, where θ = 1 gives 5.268301 µA.</summary>
    protected static double ThresholdUa(double theta) => 5.268301 * Math.Pow(theta, 1 / 3.43);

    protected static JsonNode First(JsonNode run) => run.At("steps.0.procedure.conditions.0")!;

    /// <summary>Of the latest run.</summary>
    private protected List<TrialRecord> Trials(string? folder = null)
    {
        using var store = RunStore.Open(folder ?? Out);
        return store.Trials(store.List()[0].RunId);
    }

    private protected List<StepRecord> Presented()
    {
        using var store = RunStore.Open(Out);
        return [.. store.Presentations(store.List()[0].RunId, 1)];
    }

    protected void AssertBad(string protocol, string cause)
    {
        var result = Run(protocol);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error, StringComparison.Ordinal);
        using var store = RunStore.OpenExisting(Out);
        Assert.Empty(store?.List() ?? []);
    }
}
