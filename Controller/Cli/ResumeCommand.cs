using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;

namespace RetinaHil.Controller.Cli;

internal static class ResumeCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var id = RunsCommand.IdArgument();
        var arm = new Option<bool>("--arm")
        {
            Description = "Say that the participant and the bench are ready. Without it nothing fires",
        };
        var benchFlags = new BenchFlags(flags);
        var command = new Command("resume", "Go on with an interrupted psychophysics run, from its next trial") { id, arm };
        benchFlags.AddWithConfirmationTo(command);
        command.SetAction(parsed =>
        {
            string folder = flags.Folder(parsed);
            Resumption resumption;
            using (var store = RunStore.OpenExisting(folder))
            {
                resumption = new(RunsCommand.Find(parsed.GetRequiredValue(id), store, folder));
                if (!parsed.GetValue(arm))
                {
                    var run = resumption.Earlier;
                    int answered = store!.Trials(run.RunId).Count(trial => trial.Yes is not null);
                    throw new Location("--arm").Error(
                        $"run {run.RunId} ({run.Protocol.Name}) has {answered} answered trials, "
                            + "and going on will stimulate. Give --arm when the participant and the bench are ready"
                    );
                }
            }

            var bench = benchFlags.Apply(
                parsed,
                flags.Bench.In(parsed) is null ? ReadOwnBench(resumption, terminal) : flags.ReadBench(parsed)
            );
            var protocol = resumption.Read(bench);
            benchFlags.ConfirmArray(parsed, bench, terminal);
            int seed = resumption.Earlier.Seed;
            using var rig = RunSession.Connect(protocol, bench, seed);
            var resumed = RunCommand.Play(protocol, bench, rig, seed, folder, terminal, resumption);
            return RunCommand.Conclude(resumed, terminal, flags.WantsJson(parsed));
        });
        return command;
    }

    /// <summary>Reads the run's bench file again, because the lab may have tightened its limits.</summary>
    private static Bench ReadOwnBench(Resumption resumption, Terminal terminal)
    {
        if (resumption.BenchPath is not { } path)
        {
            return BenchReader.Default;
        }

        return File.Exists(path)
            ? GlobalFlags.ReadBench(path, terminal)
            : throw new Location(path).Error(
                "the run's bench file is not there, so today's limits are not known; name it with --bench"
            );
    }
}
