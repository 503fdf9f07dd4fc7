using System.CommandLine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Firmware.Bridge.Emulators;

namespace RetinaHil.Controller.Cli;

internal static class EmulateCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var device = new Flag("device", "retinahil|stimjim|pulsepal", "The device to play") { Required = true };
        var link = new Flag("link", "PATH", "Where to put a link to the pseudo-terminal") { Required = true };
        var command = new Command(
            "emulate",
            "Play a serial device in real time on a pseudo-terminal, until Ctrl-C. "
                + "A bench file gives its electrodes, and for retinahil its faults"
        )
        {
            device,
            link,
            flags.Bench,
        };
        command.SetAction(parsed =>
        {
            var bench = flags.ReadBench(parsed);
            string name = StimulatorReader.ReadSerialName(device.In(parsed)!);
            using var stop = new StopSignals();
            using var emulator = name switch
            {
                StimulatorReader.Stimjim => SerialEmulator.OfStimjim(bench.Array),
                StimulatorReader.PulsePal => SerialEmulator.OfPulsePal(),
                _ => SerialEmulator.OfRetinaHil(bench.Array, (bench.Stimulator as VirtualSetup)?.Options ?? new(), seed: 1),
            };
            string path = Link(link.In(parsed)!, emulator.Port);
            try
            {
                Announce(terminal, flags.WantsJson(parsed), name, path, emulator.Port);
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

    /// <summary>Only the link of an emulator that was killed is replaced. Its number may by now be our own terminal's.</summary>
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

    private static void Announce(Terminal terminal, bool json, string device, string link, string port)
    {
        if (json)
        {
            terminal.Json(
                new
                {
                    Device = device,
                    Link = link,
                    Port = port,
                    Simulated = true,
                }
            );
        }
        else
        {
            terminal.Line($"Emulating {device} at {link}. Ctrl-C ends it. From another terminal:");
            terminal.Line($"  retinahil run examples/first-run.yaml --device {device} --port {link}");
        }
    }
}
