using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>The flags that mean the same in every command that has them.</summary>
internal sealed class GlobalFlags(Terminal terminal)
{
    public Option<bool> Json { get; } =
        new("--json")
        {
            Description = "Print one JSON object and nothing else",
            Recursive = true,
            Arity = ArgumentArity.Zero,
        };

    public Flag Out { get; } =
        new("out", "DIR", $"The folder for the run store, reports and exports [default: {OutputFolder.Default}]")
        {
            Recursive = true,
        };

    public Option<bool> Verbose { get; } =
        new("--verbose")
        {
            Description = "Log connections, retries, arm, fire, stop and trips to standard error",
            Recursive = true,
            Arity = ArgumentArity.Zero,
        };

    public Flag Trace { get; } =
        new("trace", "FILE", "Write that log to a file, with every byte to and from a device") { Recursive = true };

    public Flag Bench { get; } = new("bench", "FILE", "A bench file [default: a virtual bench with an Argus I array]");

    public Flag Sheet { get; } = NewSheet();

    public Flag Theta { get; } =
        new("theta", "X", "The electrode's θ [default: the median of the paper's electrodes, with their spread]");

    public Flag Variant { get; } =
        new("variant", "published|leaky|refit", "Of the Horsager model: its equation 3 and its constants [default: published]");

    public static Flag NewSheet() => new("sheet", "NAME", "Of an .xlsx workbook, by name or number [default: the first]");

    public bool WantsJson(ParseResult parsed) => parsed.GetValue(Json);

    public string Folder(ParseResult parsed) => parsed.GetValue(Out) ?? OutputFolder.Default;

    public Bench ReadBench(ParseResult parsed) =>
        parsed.GetValue(Bench) is { } path ? ReadBench(path, terminal) : BenchReader.Default;

    public static Bench ReadBench(string path, Terminal terminal)
    {
        var bench = BenchReader.Read(terminal.Read(path, YamlLoader.MaxMegabytes));
        foreach (string warning in bench.Warnings)
        {
            terminal.Note($"warning: {warning}");
        }

        return bench;
    }
}
