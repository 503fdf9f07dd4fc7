using System.Collections.Concurrent;
using System.Diagnostics;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Firmware;

/// <summary>Builds what a test needs from the firmware's sources, once, and skips the test if a tool is missing.</summary>
internal static class FirmwareTree
{
    private static readonly ConcurrentDictionary<string, Lazy<string>> Made = new();
    private static readonly Lock OneMake = new();

    public static string Image => Make("image", "build/retinahil.uf2", "arm-none-eabi-gcc");

    public static string Fuzzer => Make("fuzzer", "build/fuzzer");

    /// <summary>The emulator's folder, with the image built and the packages installed.</summary>
    public static string Emulator => Make("emulator", "emulator", "arm-none-eabi-gcc", "node", "npm");

    public static void Need(params string[] tools)
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        string[] missing = [.. tools.Where(tool => !folders.Any(folder => File.Exists(Path.Combine(folder, tool))))];
        Assert.SkipWhen(missing.Length > 0, $"Not on PATH: {string.Join(", ", missing)}. ./test.sh installs them.");
    }

    public static Process Start(string program, params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;

    /// <summary>Its standard output. Fails the test unless it exits with 0.</summary>
    public static string Run(string program, params string[] arguments)
    {
        using var process = Start(program, arguments);
        var errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"{program} exited with {process.ExitCode}:\n{output}{errors.Result}");
        return output;
    }

    private static string Make(string goal, string product, params string[] tools)
    {
        Need(["make", "cc", .. tools]);
        string folder = Repository.PathOf("Firmware.Bridge/firmware");
        string Build()
        {
            lock (OneMake)
            {
                Run("make", "--silent", "-C", folder, goal);
                return Path.Combine(folder, product);
            }
        }

        return Made.GetOrAdd(goal, _ => new Lazy<string>(Build)).Value;
    }
}
