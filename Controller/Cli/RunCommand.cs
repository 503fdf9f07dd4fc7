using System.CommandLine;
using System.Runtime.InteropServices;
using RetinaHil.Controller.Experiments;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;

namespace RetinaHil.Controller.Cli;

internal static class RunCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var file = new Argument<string>("PROTOCOL") { Description = "A protocol file (YAML)" };
        var seedFlag = new Flag("seed", "N", "Seeds the virtual bench's noise [default: 1]");
        var command = new Command("run", "Check a whole protocol, play it, measure it, and write a record and a report")
        {
            file,
            flags.Bench,
            seedFlag,
        };
        command.SetAction(parsed =>
        {
            int seed = seedFlag.In(parsed)?.Count(0, int.MaxValue) ?? 1;
            var bench = flags.ReadBench(parsed);
            var protocol = ProtocolReader.Read(terminal.Read(parsed.GetRequiredValue(file), YamlLoader.MaxMegabytes), bench);
            using var rig = bench.Open(seed);
            var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig.Stimulator.Capabilities);
            using var store = RunStore.Open(flags.Folder(parsed));
            var run = Execute(
                new ProtocolRun(protocol, plan, bench, rig, store, terminal.Time),
                seed,
                plan.Steps.Length,
                terminal
            );
            run = WithReport(run, store, flags.Folder(parsed), terminal);
            RunView.Show(run, terminal, flags.WantsJson(parsed), detailed: false);
            return run is { Report: null, Verdict: Verdict.Pass } ? ExitCode.Fault : ExitCode.Of(run.Verdict);
        });
        return command;
    }

    /// <summary>
    /// Ctrl-C and a polite kill stop the bench and close the record, where they would otherwise end the process.
    /// </summary>
    private static RunRecord Execute(ProtocolRun run, int seed, int steps, Terminal terminal)
    {
        using var stop = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = true;
            stop.Cancel();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var progress = terminal.Progress();
        return run.Execute(seed, (step, share) => progress.Report("step", step, steps, share), stop.Token);
    }

    /// <summary>The run has happened by now, so a report that cannot be written must not hide its verdict.</summary>
    private static RunRecord WithReport(RunRecord run, RunStore store, string folder, Terminal terminal)
    {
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
