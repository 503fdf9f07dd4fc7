using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Experiments;

/// <summary>
/// A run that was stopped or died, to be taken up again under its own id. Nothing that was fired is fired again.
/// </summary>
internal sealed class Resumption
{
    /// <exception cref="InputException">There is nothing to resume.</exception>
    public Resumption(RunRecord earlier)
    {
        Earlier = earlier;
        string? problem =
            earlier.Verdict == Verdict.Unfinished ? "it is still going"
            : earlier.Verdict is not (Verdict.Fault or Verdict.Interrupted or Verdict.Refused) ? "it ran to its end"
            : !earlier.Steps.Any(step => step is { Procedure: not null, IsLeft: true }) ? "it has no unfinished procedure"
            : earlier is { Verdict: Verdict.Refused, Resumed: [] } ? "Safety refused it"
            : null;
        if (problem is not null)
        {
            throw Error(problem);
        }
    }

    public RunRecord Earlier { get; }

    public TextFile ProtocolFile => new(Earlier.Protocol.File, Earlier.Protocol.Text);

    public TextFile BenchFile => new(Earlier.Bench.File, Earlier.Bench.Text);

    /// <summary>Whether a step of the protocol has had its turn, whatever came of it.</summary>
    public bool IsOver(int step) => step > 0 && !Earlier.Steps[step - 1].IsLeft;

    /// <summary>Puts the run back into the store as going on. The caller holds its claim.</summary>
    /// <param name="fresh">The record of a new run of the same protocol.</param>
    /// <exception cref="InputException">The bench is not the same, or another process came first.</exception>
    public RunRecord Reopen(RunRecord fresh, RunStore store)
    {
        static string Devices(RunRecord run) =>
            JsonSerializer.Serialize(
                new
                {
                    run.Simulated,
                    run.Bench.Stimulator,
                    run.Bench.Electrodes,
                    run.Bench.Light?.Identity,
                }
            );
        if (Devices(fresh) != Devices(Earlier))
        {
            throw Error(
                $"it ran on {Reports.Wording.Devices(Earlier.Bench)}{(Earlier.Simulated ? ", simulated" : "")}, and this device, "
                    + "its calibration or its electrodes differ. If it had --device and --port, give them again"
            );
        }

        if (fresh.Protocol.Calibration != Earlier.Protocol.Calibration)
        {
            throw Error("the participant's calibration file has changed since; the run's record has it as it was");
        }

        if (store.Load(Earlier.RunId).Resumed.Length != Earlier.Resumed.Length)
        {
            throw Error("another process has resumed it meanwhile");
        }

        var run = fresh with
        {
            Started = Earlier.Started,
            BenchTimeS = Earlier.BenchTimeS,
            Resumed = Earlier.Resumed.Add(fresh.Started),
            Preflight = Earlier.Preflight.AddRange(fresh.Preflight),
            Steps = [.. fresh.Steps.Select(step => IsOver(step.Step) ? Earlier.Steps[step.Step - 1] : step)],
        };
        store.Update(run);
        foreach (
            var step in fresh.Preflight.Concat(fresh.Steps.Where(step => step.Verdict == Verdict.Refused && !IsOver(step.Step)))
        )
        {
            store.Save(run.RunId, step, []);
        }

        return run;
    }

    private InputException Error(string why) => new Location($"run {Earlier.RunId}").Error($"this cannot be resumed: {why}");
}
