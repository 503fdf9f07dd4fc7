using System.CommandLine;
using RetinaHil.Controller.Experiments;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Protocols.BenchTests;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Listening;

namespace RetinaHil.Controller.Cli;

internal static class RunCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var file = new Argument<string>("PROTOCOL") { Description = "A protocol file (YAML)" };
        var seedFlag = new Flag("seed", "N", "Seeds the virtual bench's noise [default: 1]");
        var serialFlag = new Flag(
            "serial",
            "TEXT",
            "The serial number of the device under test [default: the protocol's or the bench's]"
        );
        var junitFlag = new Flag("junit", "FILE", "Also write the results there, as JUnit XML");
        var benchFlags = new BenchFlags(flags);
        var command = new Command("run", "Check a whole protocol, play it, measure it, and write a record and a report")
        {
            file,
            seedFlag,
            serialFlag,
            junitFlag,
        };
        benchFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            int seed = seedFlag.In(parsed)?.Count(0, int.MaxValue) ?? 1;
            string? junit = junitFlag.In(parsed) is { } path ? JUnitExport.Clear(path) : null;
            var bench = benchFlags.Read(parsed);
            var protocol = ProtocolReader.Read(terminal.Read(parsed.GetRequiredValue(file), YamlLoader.MaxMegabytes), bench);
            protocol = protocol with { Serial = TestReader.ReadSerial(serialFlag.In(parsed)) ?? protocol.Serial };
            if (!protocol.UsesCurrent)
            {
                benchFlags.RefuseDevice(parsed);
            }

            using var rig = protocol.UsesCurrent ? bench.Open(seed) : null;
            var run = Play(protocol, bench, rig, seed, flags.Folder(parsed), terminal);
            if (junit is not null)
            {
                JUnitExport.Write(run, Path.GetDirectoryName(junit)!, Path.GetFileName(junit));
            }

            RunView.Show(run, terminal, flags.WantsJson(parsed), detailed: false);
            return run is { Report: null, Verdict: Verdict.Pass } ? ExitCode.Fault : ExitCode.Of(run.Verdict);
        });
        return command;
    }

    /// <summary>Plans, plays, records and reports a protocol on a connected rig, which light alone does not need.</summary>
    public static RunRecord Play(Protocol protocol, Bench bench, Rig? rig, int seed, string folder, Terminal terminal)
    {
        (rig?.Stimulator as UncommandedStimulator)?.OnReady = terminal.Note;
        using var launch = new Launch(protocol, bench, rig, seed, folder);
        RunRecord run;
        using (var stop = new StopSignals())
        using (var progress = terminal.Progress())
        {
            run = launch.Play(
                terminal.Time,
                (step, share) => progress.Report("step", step, protocol.Steps.Length, share),
                stop.Token
            );
        }

        return launch.Report(run, terminal.Note);
    }
}
