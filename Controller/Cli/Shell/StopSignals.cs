using System.Runtime.InteropServices;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// While this lives, Ctrl-C, Ctrl-\, a polite kill and a closed terminal cancel a token where they would end the process.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>For the outputs to go off and the record to be written.</summary>
    private static readonly TimeSpan CrashDelay = TimeSpan.FromSeconds(30);

    private readonly CancellationTokenSource stop = new();
    private readonly List<PosixSignalRegistration> registrations = [];
    private Terminal? terminal;

    public StopSignals()
    {
        foreach (var signal in new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT })
        {
            StopOn(signal);
        }
    }

    public CancellationToken Token => stop.Token;

    /// <summary>What another thread threw and nothing caught, if that was the stop.</summary>
    public Exception? Crash { get; private set; }

    /// <summary>
    /// For a command that stimulates, since a device plays on while its host is suspended or dead. Ctrl-Z is a stop too, and
    /// so is an exception that would end the process from another thread.
    /// </summary>
    public static StopSignals ForBench(Terminal terminal)
    {
        var signals = new StopSignals { terminal = terminal };
        AppDomain.CurrentDomain.UnhandledException += signals.OnCrash;
        if (!OperatingSystem.IsWindows())
        {
            signals.StopOn(PosixSignal.SIGTSTP, "Ctrl-Z stops the bench and ends this command: it is never left suspended.");
        }

        JobControl.NeverSuspendForTerminal();
        return signals;
    }

    public void Dispose()
    {
        AppDomain.CurrentDomain.UnhandledException -= OnCrash;
        registrations.ForEach(registration => registration.Dispose());
        stop.Dispose();
    }

    private void StopOn(PosixSignal signal, string? note = null) =>
        registrations.Add(
            PosixSignalRegistration.Create(signal, context =>
            {
                context.Cancel = true;
                Stop(note);
            })
        );

    /// <summary>The process ends when this returns, unless the command has ended it by then.</summary>
    private void OnCrash(object sender, UnhandledExceptionEventArgs crash)
    {
        Crash = crash.ExceptionObject as Exception;
        Stop($"internal error, so the bench is stopped: {crash.ExceptionObject}");
        Thread.Sleep(CrashDelay);
    }

    private void Stop(string? note)
    {
        try
        {
            stop.Cancel();
            if (note is not null)
            {
                // A progress line may be open.
                terminal?.Error.WriteLine(Environment.NewLine + note);
            }
        }
        catch (Exception late) when (late is ObjectDisposedException or IOException)
        {
            // The command has just ended, or its terminal is gone.
        }
    }
}
