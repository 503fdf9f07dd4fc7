using System.CommandLine;
using RetinaHil.Controller.Experiments;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Cli;

internal static class RunCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var file = new Argument<string>("PROTOCOL") { Description = "A protocol file (YAML)" };
        var seedFlag = new Flag("seed", "N", "Seeds the virtual bench's noise [default: 1]");
        var benchFlags = new BenchFlags(flags);
        var command = new Command("run", "Check a whole protocol, play it, measure it, and write a record and a report")
        {
            file,
            seedFlag,
        };
        benchFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            int seed = seedFlag.In(parsed)?.Count(0, int.MaxValue) ?? 1;
            var bench = benchFlags.Read(parsed);
            var protocol = ProtocolReader.Read(terminal.Read(parsed.GetRequiredValue(file), YamlLoader.MaxMegabytes), bench);
            if (!protocol.UsesCurrent)
            {
                benchFlags.RefuseDevice(parsed);
            }

            using var rig = protocol.UsesCurrent ? bench.Open(seed) : null;
            var run = Play(protocol, bench, rig, seed, flags.Folder(parsed), terminal);
            RunView.Show(run, terminal, flags.WantsJson(parsed), detailed: false);
            return run is { Report: null, Verdict: Verdict.Pass } ? ExitCode.Fault : ExitCode.Of(run.Verdict);
        });
        return command;
    }

    private static LightRig? OpenLight(Protocol protocol, Bench bench, Rig? rig, int seed)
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

    /// <summary>Plans, plays, records and reports a protocol on a connected rig, which light alone does not need.</summary>
    public static RunRecord Play(Protocol protocol, Bench bench, Rig? rig, int seed, string folder, Terminal terminal)
    {
        var plan = Plan.Make(
            protocol.Steps,
            protocol.Limits,
            bench.Array,
            rig?.Stimulator.Capabilities ?? bench.Stimulator.DataSheet
        );
        using var light = plan.IsApproved ? OpenLight(protocol, bench, rig, seed) : null;
        using var store = RunStore.Open(folder);
        RunRecord run;
        using (var stop = new StopSignals())
        using (var progress = terminal.Progress())
        {
            run = new ProtocolRun(protocol, plan, bench, rig, store, terminal.Time) { Light = light }.Execute(
                seed,
                (step, share) => progress.Report("step", step, plan.Steps.Length, share),
                stop.Token
            );
        }

        // The run has happened by now, so a report that cannot be written must not hide its verdict.
        try
        {
            run = run with { Report = RunReport.Write(run, store, Path.Combine(folder, run.RunId)) };
            store.Update(run);
        }
        catch (Exception failure)
        {
            terminal.Note($"error: the report of run {run.RunId} cannot be saved: {failure.Message}");
        }

        return run;
    }
}
