using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators;

namespace RetinaHil.Controller.Cli;

internal static class EmulateCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var device = new Flag("device", StimulatorKind.FlagNames, "The device to play") { Required = true };
        var link = new Flag("link", "PATH", "Where to put a link to the pseudo-terminal") { Required = true };
        var firmware = new Flag("firmware", "NAME", $"Its firmware. {EmulatedFirmware.Choices} [default: the first]");
        var scopePort = new Flag(
            "scope_port",
            "N",
            "The port on 127.0.0.1 for the bench file's scope; 0 takes any [default: the file's]"
        );
        var command = new Command(
            "emulate",
            "Play a serial device in real time on a pseudo-terminal, until Ctrl-C. "
                + "A bench file gives its electrodes, a scope to emulate on them, and for retinahil its faults"
        )
        {
            device,
            link,
            firmware,
            scopePort,
            flags.Bench,
        };
        command.SetAction(parsed =>
        {
            var bench = flags.ReadBench(parsed);
            var kind = StimulatorKind.ReadFlag(device.In(parsed)!);
            using var stop = new StopSignals();
            using var emulator = firmware.In(parsed) is { } version
                ? EmulatedFirmware.Read(version, kind.Name).Emulate(bench.Array)
                : kind.Emulate!(bench.Array, (bench.Stimulator as VirtualSetup)?.Options ?? new());
            string? scope = AddScope(emulator, bench, scopePort.In(parsed));
            string path = Link(link.In(parsed)!, emulator.Port);
            try
            {
                Announce(terminal, flags.WantsJson(parsed), kind.Name, path, emulator.Port, bench, scope);
                emulator.Serve(stop.Token);
            }
            finally
            {
                if (new FileInfo(path).LinkTarget == emulator.Port)
                {
                    File.Delete(path);
                }
            }
        });
        return command;
    }

    /// <returns>The emulated scope's address. Null if the bench has no scope.</returns>
    private static string? AddScope(SerialEmulator emulator, Bench bench, Node? port)
    {
        if (bench.Scope is not { } scope)
        {
            return port is null ? null : throw port.Error("this needs a bench file with a 'scope', to say where its probes are");
        }

        int wanted = port?.Count(0, 65_535) ?? scope.Address?.Port ?? Oscilloscope.UsualPort(scope.Kind);
        var isolator = (bench.Stimulator as SerialSetup)?.Isolator ?? SerialReader.EmulatedIsolator;
        return $"127.0.0.1:{emulator.AddScope(scope.Kind, scope.Probes, wanted, bench.Array, isolator)}";
    }

    /// <summary>
    /// Replaces an existing link only if a killed emulator left it behind. Such a link points to a pseudo-terminal that is gone,
    /// or whose number this emulator now has.
    /// </summary>
    private static string Link(Node link, string port)
    {
        try
        {
            var file = new FileInfo(link.Text());
            if (
                file.LinkTarget is { } old
                && old.StartsWith("/dev/pts/", StringComparison.Ordinal)
                && (old == port || !File.Exists(old))
            )
            {
                file.Delete();
            }

            file.Directory?.Create();
            return File.CreateSymbolicLink(file.FullName, port).FullName;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw link.Error($"the link cannot be made: {failure.Message}");
        }
    }

    private static void Announce(
        Terminal terminal,
        bool json,
        string device,
        string link,
        string port,
        Bench bench,
        string? scope
    )
    {
        if (json)
        {
            terminal.Json(
                new
                {
                    Device = device,
                    Link = link,
                    Port = port,
                    Scope = scope,
                    Simulated = true,
                }
            );
        }
        else if (scope is not null)
        {
            string flags = bench.Stimulator switch
            {
                SerialSetup => $" --port {link}",
                CaptureOnlySetup => "",
                _ => $" --device {device} --port {link}",
            };
            terminal.Line(
                $"Emulating {device} at {link}, and a {bench.Scope!.Name} at {scope}. Ctrl-C ends it. From another terminal:"
            );
            terminal.Line($"  retinahil run examples/first-run.yaml --bench {bench.File.Path}{flags} --scope {scope}");
        }
        else
        {
            terminal.Line($"Emulating {device} at {link}. Ctrl-C ends it. From another terminal:");
            terminal.Line($"  retinahil run examples/first-run.yaml --device {device} --port {link}");
        }
    }
}
