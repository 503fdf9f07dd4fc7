using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;

namespace RetinaHil.Controller.Cli;

/// <summary><c>clear-fault</c> and <c>reset-totals</c>. Neither fires anything.</summary>
internal static class StateCommands
{
    public static Command CreateClearFault(GlobalFlags flags, Terminal terminal)
    {
        var benchFlags = new BenchFlags(flags);
        var command = new Command(
            "clear-fault",
            "Once its cause is fixed, clear a latched fault, in the device and in the bench's state"
        );
        benchFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            var bench = WithoutVirtualDevices(benchFlags.Read(parsed));
            using var store = RunStore.OpenExisting(flags.Folder(parsed));
            using var states = terminal.OpenStates();
            var (devices, was) = BenchMaintenance.ClearFaults(bench, states, store);
            if (flags.WantsJson(parsed))
            {
                terminal.Json(
                    new
                    {
                        Cleared = true,
                        Place = bench.Places[0],
                        Was = was,
                    }
                );
                return;
            }

            terminal.Line(
                $"{string.Join(" and ", devices)} {(devices.Count > 1 ? "are" : "is")} clear."
                    + (was is null ? "" : $" The fault was from {was}.")
            );
        });
        return command;
    }

    public static Command CreateResetTotals(GlobalFlags flags, Terminal terminal)
    {
        var benchFlags = new BenchFlags(flags);
        var reason = new Flag("reason", "TEXT", "What is new, such as \"second eye\". It is recorded") { Required = true };
        var only = new Flag("only", "charge|light", "[default: both]");
        var command = new Command(
            "reset-totals",
            "For a new eye, sample or array, set the bench's totals of charge and light to zero"
        )
        {
            reason,
            only,
        };
        benchFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            var bench = WithoutVirtualDevices(benchFlags.Read(parsed));
            using var states = terminal.OpenStates();
            BenchMaintenance.ResetTotals(bench, states, reason.In(parsed)!, only.In(parsed));
            var totals = BenchHistory.Find(bench, states).Totals;
            if (flags.WantsJson(parsed))
            {
                terminal.Json(totals);
                return;
            }

            TotalsView.Show(totals, terminal);
        });
        return command;
    }

    /// <summary>Removes the bench's virtual devices, which have no state outside a run.</summary>
    private static Bench WithoutVirtualDevices(Bench bench)
    {
        var at = new Location("--bench");
        if (bench.Places.Length == 0)
        {
            throw at.Error(
                "a simulated bench starts afresh with each run; name real hardware with --bench, or --device and --port"
            );
        }

        return bench with
        {
            Stimulator = bench.Stimulator.Place is null ? new NoStimulator(at) : bench.Stimulator,
            Light = bench.LightSource?.Place is null ? null : bench.Light,
        };
    }
}
