using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Serial;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli;

/// <summary>The <c>devices</c> command. It fires nothing.</summary>
internal static class DeviceCommands
{
    public static Command CreateDevices(GlobalFlags flags, Terminal terminal)
    {
        var benchFlags = new BenchFlags(flags);
        var command = new Command(
            "devices",
            "List the serial ports without opening any; or connect to the one device that is named, and show what it can do"
        );
        benchFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            if (benchFlags.NamesDevice(parsed))
            {
                var bench = benchFlags.Read(parsed);
                using var store = RunStore.OpenExisting(flags.Folder(parsed));
                using var states = terminal.OpenStates();
                if (bench.Stimulator is NoStimulator)
                {
                    using var light = bench.LightSource!.Connect(1);
                    Show(
                        light,
                        BenchHistory.Register(bench, null, usesLight: true, states, store),
                        terminal,
                        flags.WantsJson(parsed)
                    );
                    return;
                }

                using var rig = bench.Open(seed: 1);
                Show(rig, BenchHistory.Register(bench, rig, usesLight: false, states, store), terminal, flags.WantsJson(parsed));
            }
            else
            {
                List(terminal, flags.WantsJson(parsed));
            }
        });
        return command;
    }

    private static void List(Terminal terminal, bool json)
    {
        var ports = SerialPorts.List();
        if (json)
        {
            terminal.Json(new { Ports = ports });
            return;
        }

        if (!ports.IsEmpty)
        {
            terminal.Table(
                ["Port", "Stable path, for a bench file"],
                ports.Select(port => new[] { port.Path, port.StablePath ?? "" })
            );
        }

        terminal.Line(
            $"{Count(ports.Length, "serial port")}, none opened. To probe one: retinahil devices --device NAME --port PATH"
        );
    }

    private static void Show(LightRig rig, BenchHistory history, Terminal terminal, bool json)
    {
        var device = rig.Device;
        if (json)
        {
            terminal.Json(new { Light = device, Simulated = rig.IsSimulated, history.Latched, history.Totals });
            return;
        }

        terminal.Line(
            $"{device.Identity}{(rig.IsSimulated ? ", SIMULATED" : "")}, at {Amount(device.WavelengthNm, "nm")}. Nothing was lit."
        );
        terminal.Line($"Exposures: {Time(device.ShortestExposureUs)} to {Time(device.LongestExposureUs)}.");
        terminal.Line(
            device.Calibration is { Points: var points } calibration
                ? $"Calibrated from {LightWording.Irradiance(points[0].IrradianceMwMm2)} "
                    + $"to {LightWording.Irradiance(points[^1].IrradianceMwMm2)} ({calibration.Source})."
                : "Not calibrated, so Safety will refuse it."
        );
        Show(history, terminal);
    }

    private static void Show(Rig rig, BenchHistory history, Terminal terminal, bool json)
    {
        var device = rig.Stimulator.Capabilities;
        var pi = rig.Stimulator as PiStimulator;
        if (json)
        {
            terminal.Json(
                new
                {
                    Stimulator = device,
                    Simulated = rig.IsSimulated,
                    device.StopCutsPulse,
                    pi?.JitterUs,
                    pi?.PriorityWarning,
                    YesDown = pi?.Buttons.Yes,
                    NoDown = pi?.Buttons.No,
                    history.Latched,
                    history.Totals,
                }
            );
            return;
        }

        terminal.Line($"{device.Identity}{(rig.IsSimulated ? ", SIMULATED" : "")}. Nothing was fired.");
        terminal.Line($"Channels: {device.Channels}, {device.MaxSimultaneous} at once. Read-back: {Words(device.ReadBack)}.");
        terminal.Line(
            $"Current: ±{Amount(device.MaxCode * device.CurrentStepUa, "uA")} in steps "
                + $"of {Amount(device.CurrentStepUa, "uA")}, up to {Amount(device.ComplianceV, "V")}."
        );
        terminal.Line(
            $"Time: steps of {Time(device.TickUs)}; "
                + $"up to {device.MaxSegments} segments of at least {Time(device.MinSegmentTicks * device.TickUs)}."
        );
        if (device.StopCutsPulse)
        {
            terminal.Line("A stop can cut a pulse, and leave its charge unbalanced.");
        }

        if (rig.Scope is { } scope)
        {
            var probed = scope.Probes.Select(probe => rig.Array.Electrodes[probe.Channel].Name);
            terminal.Line($"Scope: {scope.Identity}, on {string.Join(" and ", probed)}.");
        }

        if (pi is not null)
        {
            terminal.Line(
                $"Jitter: {Amount(pi.JitterUs, "us", 2)}. "
                    + $"Buttons: yes is {(pi.Buttons.Yes ? "down" : "up")}, no is {(pi.Buttons.No ? "down" : "up")}."
            );
        }

        if (pi?.PriorityWarning is { } warning)
        {
            terminal.Line(warning);
        }

        Show(history, terminal);
    }

    private static void Show(BenchHistory history, Terminal terminal)
    {
        TotalsView.Show(history.Totals, terminal);
        if (history.Latched is { } trip)
        {
            terminal.Line($"A FAULT IS LATCHED, from {trip}.");
        }
    }
}
