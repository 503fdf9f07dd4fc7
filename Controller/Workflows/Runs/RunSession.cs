using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Exports;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>One run from its plan to its report, the same for the command line and for the service.</summary>
internal sealed class RunSession : IDisposable
{
    private readonly Protocol protocol;
    private readonly Bench bench;
    private readonly Rig? rig;
    private readonly int seed;
    private readonly string folder;
    private readonly Plan plan;
    private readonly LightRig? light;
    private readonly RunStore store;

    /// <summary>Plans the protocol, and opens the light source and the store. Nothing fires.</summary>
    /// <param name="rig">Connected. Light alone needs none.</param>
    public RunSession(Protocol protocol, Bench bench, Rig? rig, int seed, string folder)
    {
        (this.protocol, this.bench, this.rig, this.seed, this.folder) = (protocol, bench, rig, seed, folder);
        plan = Plan.Make(
            protocol.Steps,
            protocol.Limits,
            bench.Array,
            rig?.Stimulator.Capabilities ?? bench.Stimulator.DataSheet
        );
        light = plan.IsApproved ? OpenLight() : null;
        try
        {
            store = RunStore.Open(folder);
        }
        catch
        {
            light?.Dispose();
            throw;
        }
    }

    public required StateStore States { get; init; }

    /// <summary>Null to name the run when it begins.</summary>
    public string? RunId { get; init; }

    public RunWatcher Watcher { get; init; } = new();

    public Responder? Participant { get; init; }

    public Resumption? Resumption { get; init; }

    /// <summary>Of a virtual bench, in times real time. Null for as fast as it goes.</summary>
    public double? Speed { get; init; }

    /// <param name="onProgress">Gets the step that is playing and the share of the bench time that has passed.</param>
    public RunRecord Play(TimeProvider calendar, Action<int, double> onProgress, CancellationToken cancel)
    {
        rig?.Clock.Speed = Speed;
        light?.Clock.Speed = Speed;
        return new ProtocolRun(protocol, plan, bench, rig, store, calendar)
        {
            States = States,
            Light = light,
            RunId = RunId,
            Watcher = Watcher,
            Participant = Participant,
            Resumption = Resumption,
        }.Execute(seed, onProgress, cancel);
    }

    /// <summary>The run has happened by now, so a report that cannot be written must not hide its verdict.</summary>
    public RunRecord Report(RunRecord run, Action<string> complain)
    {
        try
        {
            if (Thresholds.FileOf(run, protocol.Participant, bench.Array) is { } measured)
            {
                run = run with
                {
                    ParticipantFile = OutputFolder.Write(Path.Combine(folder, run.RunId), ThresholdFile.Name, measured.Write),
                };
            }

            run = run with { Report = RunReport.Write(run, store, Path.Combine(folder, run.RunId)) };
            store.Update(run);
            if (run.Steps.Any(step => step.Test is not null))
            {
                JUnitExport.Write(run, Path.Combine(folder, run.RunId));
            }
        }
        catch (Exception failure)
        {
            complain($"error: the report of run {run.RunId} cannot be saved: {failure.Message}");
        }

        return run;
    }

    public void Dispose()
    {
        store.Dispose();
        light?.Dispose();
    }

    private LightRig? OpenLight()
    {
        if (protocol.Light?.Setup is not { } setup)
        {
            return null;
        }

        // One record cannot be both real and simulated, and a board has one owner.
        return
            rig is null
            || (rig.IsSimulated == setup.Place is null && (setup.Place is null || setup.Place != bench.Stimulator.Place))
            ? setup.Open(seed, rig?.Interlock ?? new())
            : throw new Location(protocol.File.Path).Error(
                "current and light can share a protocol only on two devices that are both real or both simulated; split it in two"
            );
    }
}
