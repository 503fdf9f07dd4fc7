using System.Runtime.InteropServices;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>A Unix shell's foreground and background. Windows has neither.</summary>
internal static class JobControl
{
    /// <summary>The numbers are the same on Linux and macOS.</summary>
    private const int SigTtin = 21,
        SigTtou = 22,
        Ignore = 1,
        StandardInput = 0;

    /// <summary>True if standard input is our terminal, and another job has it.</summary>
    public static bool IsInBackground
    {
        get
        {
            int foreground = OperatingSystem.IsWindows() ? -1 : tcgetpgrp(StandardInput);
            return foreground > 0 && foreground != getpgrp();
        }
    }

    /// <summary>
    /// From now on a background job is not suspended for using its terminal: a write goes through, and a read fails. A handler
    /// would not do, since the system would repeat the call and its signal without end.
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
