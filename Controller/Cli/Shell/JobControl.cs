using System.Runtime.InteropServices;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>Handles the foreground and background jobs of a Unix shell. Windows has no job control.</summary>
internal static class JobControl
{
    /// <summary>The numbers are the same on Linux and macOS.</summary>
    private const int SigTtin = 21,
        SigTtou = 22,
        Ignore = 1,
        StandardInput = 0;

    /// <summary>True if standard input is this process's terminal, and another job is in the foreground.</summary>
    public static bool IsInBackground
    {
        get
        {
            int foreground = OperatingSystem.IsWindows() ? -1 : tcgetpgrp(StandardInput);
            return foreground > 0 && foreground != getpgrp();
        }
    }

    /// <summary>
    /// Stops the system from suspending a background job that uses its terminal. A write then succeeds, and a read fails. The
    /// signals are ignored because, with a handler, the system would repeat the call and its signal forever.
    /// </summary>
    public static void NeverSuspendForTerminal()
    {
        if (!OperatingSystem.IsWindows())
        {
            _ = signal(SigTtin, Ignore);
            _ = signal(SigTtou, Ignore);
        }
    }

    [DllImport("libc")]
    private static extern int tcgetpgrp(int descriptor);

    [DllImport("libc")]
    private static extern int getpgrp();

    [DllImport("libc")]
    private static extern nint signal(int number, nint handler);
}
