using System.Diagnostics;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>
/// Tests of real ports and real processes, which cannot run on virtual time. They run alone, wait on events, and assert
/// no speed: a time limit here only ends a hang.
/// </summary>
[CollectionDefinition(nameof(RealTime), DisableParallelization = true)]
public sealed class RealTime
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    internal static void NeedsLinux() =>
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Pseudo-terminals are emulated on Linux only.");

    internal static void Until(Func<bool> condition) =>
        Assert.True(SpinWait.SpinUntil(condition, Patience), "It never happened.");

    /// <summary>The built executable, as its own process.</summary>
    /// <param name="shell">Commands for the shell that starts it.</param>
    internal sealed class Tool(string[] args, string shell = "") : IDisposable
    {
        private readonly Process process = Process.Start(
            new ProcessStartInfo(
                "bash",
                ["-c", $"{shell} exec \"$@\"", "bash", "dotnet", Path.Combine(AppContext.BaseDirectory, "retinahil.dll"), .. args]
            )
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["RETINAHIL_STATE"] = TestState.Folder },
            }
        )!;

        public void Signal(string name) => Process.Start("bash", ["-c", $"kill -{name} {process.Id}"]).WaitForExit();

        public CliResult End()
        {
            var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            Assert.True(process.WaitForExit(Patience), "The process hangs.");
            return new CliResult(process.ExitCode, output.Result, error.Result);
        }

        public void Dispose()
        {
            process.Kill();
            process.Dispose();
        }
    }

    /// <summary>An emulator on a pseudo-terminal, served by a thread of this process so that its output can be tapped.</summary>
    internal sealed class Served : IDisposable
    {
        private readonly SerialEmulator emulator;
        private readonly CancellationTokenSource stop = new();
        private readonly Thread thread;

        public Served(Func<BenchClock, ISerialDevice> make)
        {
            NeedsLinux();
            emulator = new SerialEmulator(make);
            thread = new Thread(() => emulator.Serve(stop.Token)) { IsBackground = true };
            thread.Start();
        }

        public string Port => emulator.Port;

        public void Dispose()
        {
            stop.Cancel();
            thread.Join();
            emulator.Dispose();
            stop.Dispose();
        }
    }
}
