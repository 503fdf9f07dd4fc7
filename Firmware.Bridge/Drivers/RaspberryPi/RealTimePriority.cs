using System.Runtime.InteropServices;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>Linux's real-time scheduling for one thread. .NET's own thread priority does nothing there.</summary>
internal static class RealTimePriority
{
    /// <summary>Just below the kernel's interrupt threads, at 50, which the SPI bus may need.</summary>
    public const int Level = 49;

    /// <summary>SCHED_FIFO, and SCHED_RESET_ON_FORK so that no thread that the runtime starts from this one inherits it.</summary>
    private const int Policy = 1 | 0x4000_0000;

    /// <summary>Gives it to the calling thread.</summary>
    /// <returns>Why it could not, and what to do about that; null if it did.</returns>
    public static string? Take()
    {
        if (!OperatingSystem.IsLinux() || Environment.ProcessorCount < 2)
        {
            // On one core, a thread that spins would keep the monitor and the stop from running.
            return "it needs Linux and two cores";
        }

        int level = Level;
        return sched_setscheduler(0, Policy, ref level) == 0
            ? null
            : Invariant(
                $"Linux refused it ({Marshal.GetLastPInvokeErrorMessage()}). Allow it with 'rtprio {Level}' in "
            ) + Invariant($"/etc/security/limits.conf, or 'LimitRTPRIO={Level}' in a systemd unit");
    }

    [DllImport("libc", SetLastError = true)]
    private static extern int sched_setscheduler(int thread, int policy, ref int level);
}
