using System.Runtime.InteropServices;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// Until this is disposed, Ctrl-C, Ctrl-\, SIGTERM and a closed terminal cancel a token instead of ending the process.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    /// <summary>The time allowed after a crash to switch the outputs off and write the record.</summary>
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

    /// <summary>The unhandled exception from another thread, if one caused the stop.</summary>
    public Exception? Crash { get; private set; }

    /// <summary>
    /// For a command that stimulates. Ctrl-Z and an unhandled exception on another thread also stop the bench, because a device
    /// keeps playing while its host is suspended or has crashed.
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

    /// <summary>The runtime ends the process when this handler returns. The delay lets the command finish first.</summary>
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
                // Starts a new line, because the cursor may be on the progress line.
                terminal?.Error.WriteLine(Environment.NewLine + note);
            }
        }
        catch (Exception late) when (late is ObjectDisposedException or IOException)
        {
            // The command has just ended, or its terminal is gone.
        }
    }
}
