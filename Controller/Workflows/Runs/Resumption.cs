using System.Text.Json;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>
/// A run that was stopped or died, to be taken up again under its own id. Nothing that was fired is fired again.
/// </summary>
internal sealed class Resumption
{
    /// <summary>By their numbers, the steps of the protocol that have had their turn.</summary>
    private readonly Dictionary<int, StepRecord> over;

    /// <exception cref="InputException">There is nothing to resume.</exception>
    public Resumption(RunRecord earlier)
    {
        Earlier = earlier;
        over = earlier.Steps.Where(step => !step.IsLeft).ToDictionary(step => step.Step);
        if (WhyNot(earlier) is { } problem)
        {
            throw Error(problem);
        }
    }

    public RunRecord Earlier { get; }

    public TextFile ProtocolFile => new(Earlier.Protocol.File, Earlier.Protocol.Text);

    /// <summary>Where its bench file is now looked for. Null for the built-in bench.</summary>
    public string? BenchPath => BenchReader.IsDefault(Earlier.Bench.File) ? null : Earlier.Bench.FullPath ?? Earlier.Bench.File;

    /// <summary>Its protocol, under the stricter of each limit: the one that it ran under, or this bench's.</summary>
    public Protocol Read(Bench bench)
    {
        var protocol = ProtocolReader.Read(ProtocolFile, bench, Earlier.Protocol.Flags, resumed: Earlier.Protocol);
        return protocol with { Serial = Earlier.Serial, Limits = LimitsReader.Stricter(protocol.Limits, Earlier.Limits) };
    }

    /// <summary>Whether a step of the protocol has had its turn, whatever came of it.</summary>
    public bool IsOver(int step) => over.ContainsKey(step);

    /// <summary>One record cannot hold both a model's answers and a person's.</summary>
    /// <exception cref="InputException">The one answered before, and the other would now.</exception>
    public void EnsureSameObserver(Protocol protocol, bool benchIsSimulated, Responder? person)
    {
        bool isSimulated = !protocol.AsksPerson(benchIsSimulated) || person?.Name == Responder.SimulatedObserver;
        var asked = Earlier
            .Steps.Select(step => step.Procedure)
            .Where(one => one is { Responses: not null, Question: not Question.Fires });
        if (asked.Any(began => began!.SimulatedObserver != isSimulated))
        {
            throw Error("a simulated observer and a person cannot both answer in one run");
        }
    }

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
                    run.Bench.Return,
                    run.Bench.Light?.Identity,
                    run.Bench.Light?.WavelengthNm,
                    run.Bench.Light?.Implant,
                }
            );
        if (Devices(fresh) != Devices(Earlier))
        {
            throw Error(
                $"it ran on {Wording.Devices(Earlier.Bench)}{(Earlier.Simulated ? ", simulated" : "")}, and this device, "
                    + "its calibration, its electrodes or its light differ. If it had --device and --port, give them again"
            );
        }

        if (fresh.Preflight.IsEmpty && !Earlier.Preflight.IsEmpty && fresh.Steps.All(step => step.Verdict != Verdict.Refused))
        {
            throw Error("it began with a pre-flight check, and this bench has none");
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
            Steps = [.. fresh.Steps.Select(step => over.GetValueOrDefault(step.Step, step))],
        };
        if (fresh.Steps.Any(step => step.Verdict == Verdict.Refused))
        {
            // Nothing will play under these limits, so they do not bind a later try.
            run = run with { Bench = Earlier.Bench, Limits = Earlier.Limits, LimitProfile = Earlier.LimitProfile };
        }

        run = run with
        {
            EarlierBenches =
                run.Bench.Text == Earlier.Bench.Text ? Earlier.EarlierBenches : Earlier.EarlierBenches.Add(Earlier.Bench),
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

    private static string? WhyNot(RunRecord run)
    {
        if (run.Verdict == Verdict.Unfinished)
        {
            return "it is still going";
        }

        if (run.Verdict is not (Verdict.Fault or Verdict.Interrupted or Verdict.Refused))
        {
            return "it ran to its end";
        }

        if (!run.Steps.Any(step => step is { Procedure: not null, IsLeft: true }))
        {
            return "it has no unfinished procedure";
        }

        return run is { Verdict: Verdict.Refused, Resumed: [] } ? "Safety refused it" : null;
    }

    private InputException Error(string why) => new Location($"run {Earlier.RunId}").Error($"this cannot be resumed: {why}");
}
