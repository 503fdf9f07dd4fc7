using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Psychophysics;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Exports;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Listening;

namespace RetinaHil.Controller.Cli;

internal static class RunCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var file = new Argument<string>("PROTOCOL") { Description = "A protocol file (YAML)" };
        var seedFlag = new Flag(
            "seed",
            "N",
            "Seeds the virtual bench's noise and the order of trials [default: 1, or a new one if a person answers]"
        );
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
        var participantFlags = new ParticipantFlags();
        benchFlags.AddWithConfirmationTo(command);
        participantFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            int? given = seedFlag.In(parsed)?.Count(0, int.MaxValue);
            string? junit = junitFlag.In(parsed) is { } path ? JUnitExport.Clear(path) : null;
            var bench = benchFlags.Read(parsed);
            var text = terminal.Read(parsed.GetRequiredValue(file), YamlLoader.MaxMegabytes);
            var protocol = ProtocolReader.Read(text, bench, participantFlags.Read(parsed));
            protocol = protocol with { Serial = SerialNumber.Read(serialFlag.In(parsed)) ?? protocol.Serial };
            if (!protocol.UsesCurrent)
            {
                benchFlags.RefuseDevice(parsed);
            }

            benchFlags.ConfirmArray(parsed, bench, terminal);
            int seed = given ?? protocol.UsualSeed(bench);
            using var rig = RunSession.Connect(protocol, bench, seed);
            var run = Play(protocol, bench, rig, seed, flags.Folder(parsed), terminal);
            if (junit is not null)
            {
                JUnitExport.Write(run, Path.GetDirectoryName(junit)!, Path.GetFileName(junit));
            }

            return Conclude(run, terminal, flags.WantsJson(parsed));
        });
        return command;
    }

    /// <returns>The exit code.</returns>
    public static int Conclude(RunRecord run, Terminal terminal, bool json)
    {
        RunView.Show(run, terminal, json, detailed: false);
        return run is { Report: null, Verdict: Verdict.Pass } ? ExitCode.Fault : ExitCode.Of(run.Verdict);
    }

    /// <summary>Plans, plays, records and reports a protocol. The rig may be null if the protocol uses only light.</summary>
    public static RunRecord Play(
        Protocol protocol,
        Bench bench,
        Rig? rig,
        int seed,
        string folder,
        Terminal terminal,
        Resumption? resumption = null
    )
    {
        (rig?.Stimulator as UncommandedStimulator)?.OnReady = terminal.Note;
        Responder? OpenConsole(bool asksPerson) =>
            asksPerson ? ParticipantFlags.OpenConsole(protocol, bench, protocol.IsSimulatedOn(rig), terminal) : null;

        using var states = terminal.OpenStates();
        using var session = new RunSession(protocol, bench, rig, seed, folder, OpenConsole)
        {
            States = states,
            Resumption = resumption,
        };
        RunRecord run;
        using (var stop = StopSignals.ForBench(terminal))
        using (var progress = session.Participant is ConsoleResponder ? null : terminal.Progress())
        {
            run = session.Play(
                terminal.Time,
                (step, share) => progress?.Report("step", step, protocol.Steps.Length, share),
                stop.Token
            );
        }

        return session.Report(run, terminal.Note);
    }
}
