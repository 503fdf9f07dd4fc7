using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

/// <summary>A real Mosquitto on a free loopback port, and its command line tools.</summary>
internal sealed class Mosquitto : IDisposable
{
    private readonly string settings;
    private Process? process;

    /// <param name="more">Lines for mosquitto.conf.</param>
    public Mosquitto(string folder, string more = "allow_anonymous true")
    {
        Port = FreePort();
        settings = Path.Combine(folder, "mosquitto.conf");
        File.WriteAllText(settings, $"user {Environment.UserName}\nlog_dest stderr\nlistener {Port} 127.0.0.1\n{more}\n");
    }

    public int Port { get; }

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public static string PathOf(string tool)
    {
        string? path = $"{Environment.GetEnvironmentVariable("PATH")}{Path.PathSeparator}/usr/sbin"
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, tool))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"{tool} is not installed.");
        return path;
    }

    /// <summary>Runs a tool to its end.</summary>
    public static async Task<CliResult> Tool(string tool, string[] args, string? token = null)
    {
        using var started = Process.Start(
            new ProcessStartInfo(PathOf(tool), args)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["RETINAHIL_TOKEN"] = token, ["no_proxy"] = "127.0.0.1" },
            }
        )!;
        try
        {
            var (output, error) = (started.StandardOutput.ReadToEndAsync(), started.StandardError.ReadToEndAsync());
            await started.WaitForExitAsync().WaitAsync(Served.Patience);
            return new(started.ExitCode, await output, await error);
        }
        finally
        {
            started.Kill(entireProcessTree: true);
        }
    }

    public async Task Start()
    {
        process = Process.Start(new ProcessStartInfo(PathOf("mosquitto"), ["-c", settings]) { RedirectStandardError = true })!;
        string said = "";
        while (!said.TrimEnd().EndsWith(" running", StringComparison.Ordinal))
        {
            said += (await process.StandardError.ReadLineAsync() ?? throw new IOException($"Mosquitto ended: {said}")) + "\n";
        }

        _ = process.StandardError.ReadToEndAsync();
    }

    /// <summary>It then takes connections and data, and answers nothing.</summary>
    public Task Freeze() => Tool("bash", ["-c", $"kill -STOP {process!.Id}"]);

    /// <summary>With SIGKILL, so that it saves nothing and tells nobody.</summary>
    public void Dispose()
    {
        process?.Kill();
        process?.WaitForExit();
        process?.Dispose();
        process = null;
    }

    /// <summary>
    /// From below the range that the system hands out, so that no other test is given it while the broker is down.
    /// </summary>
    private static int FreePort()
    {
        while (true)
        {
            try
            {
                using var probe = new TcpListener(IPAddress.Loopback, Random.Shared.Next(20_000, 32_000));
                probe.Start();
                return ((IPEndPoint)probe.LocalEndpoint).Port;
            }
            catch (SocketException taken) when (taken.SocketErrorCode == SocketError.AddressAlreadyInUse) { }
        }
    }
}
