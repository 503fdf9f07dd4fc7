using System.Text;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;

namespace RetinaHil.HilTests.Support;

internal sealed record CliResult(int ExitCode, string Output, string Error)
{
    /// <summary>Fails unless standard output is one JSON object and nothing else.</summary>
    public JsonNode Json => JsonNode.Parse(Output)!.AsObject();
}

/// <summary>Runs the command line in this process, with a scratch folder for its files.</summary>
public abstract class CliTest : IDisposable
{
    private readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("retinahil-test-");

    protected string Out => Scratch("out");

    public void Dispose()
    {
        scratch.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string Scratch(string name) => Path.Combine(scratch.FullName, name);

    protected string Write(string name, string text, Encoding? encoding = null)
    {
        File.WriteAllText(Scratch(name), text, encoding ?? new UTF8Encoding(false));
        return Scratch(name);
    }

    protected static string Example(string name) => Repository.PathOf($"examples/{name}");

    private protected static CliResult Cli(params string[] args)
    {
        using StringWriter output = new(),
            error = new();
        int exitCode = CommandLine.Run(args, new Terminal(output, error, new StoppedClock()) { StateFolder = TestState.Folder });
        return new CliResult(exitCode, output.ToString(), error.ToString());
    }

    /// <summary>Runs a protocol given as text, with <c>--json</c>.</summary>
    private protected CliResult Run(string protocol, string? bench = null, params string[] more) =>
        Cli(["run", Write("protocol.yaml", protocol), "--json", "--out", Out, .. BenchFlag(bench), .. more]);

    private protected CliResult Check(string protocol, string? bench = null) =>
        Cli(["check", Write("protocol.yaml", protocol), "--json", .. BenchFlag(bench)]);

    protected static string BenchWith(string stimulatorKeys) =>
        $"stimulator: {{device: virtual, {stimulatorKeys}}}\narray: {{type: argus-i}}\n";

    private string[] BenchFlag(string? bench) => bench is null ? [] : ["--bench", Write("bench.yaml", bench)];
}

internal sealed class StoppedClock : TimeProvider
{
    public override DateTimeOffset GetUtcNow() => new(2030, 1, 2, 3, 4, 5, TimeSpan.Zero);

    public override TimeZoneInfo LocalTimeZone => TimeZoneInfo.Utc;

    public override long GetTimestamp() => 0;
}

internal static class JsonPath
{
    /// <summary>Follows a path such as <c>steps.0.verdict</c>.</summary>
    public static JsonNode? At(this JsonNode? node, string path) =>
        path.Split('.').Aggregate(node, (here, part) => int.TryParse(part, out int index) ? here![index] : here![part]);

    public static double Number(this JsonNode? node, string path) => node.At(path)!.GetValue<double>();

    public static string Text(this JsonNode? node, string path) => node.At(path)!.ToString();

    public static JsonNode[] List(this JsonNode? node, string path) => [.. node.At(path)!.AsArray().Select(item => item!)];
}
