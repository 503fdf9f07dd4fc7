using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary>A <c>predict</c> command that simulates cells. It shows progress, and Ctrl-C stops it with nothing written.</summary>
internal abstract class StudyCommand(string name, string description)
{
    protected abstract IEnumerable<Flag> Flags { get; }

    protected virtual IEnumerable<Argument> Arguments => [];

    public Command ToCommand(GlobalFlags flags, Terminal terminal)
    {
        var command = new Command(name, description);
        Flags.ToList().ForEach(command.Add);
        Arguments.ToList().ForEach(command.Add);
        command.SetAction(parsed =>
        {
            using var stop = new StopSignals();
            try
            {
                Run(new Request(name, parsed, flags, terminal, stop.Token));
            }
            catch (CellException bad)
            {
                throw new Location($"predict {name}").Error(bad.Message);
            }
            catch (OperationCanceledException)
            {
                throw new IOException("cancelled; no result was written");
            }
        });
        return command;
    }

    protected abstract void Run(Request request);
}

/// <summary>One call of a study command, with its flags and its terminal.</summary>
internal sealed record Request(string Name, ParseResult Parsed, GlobalFlags Flags, Terminal Terminal, CancellationToken Cancel)
{
    private const int MaxListed = 32;

    public Node? this[Flag flag] => flag.In(Parsed);

    /// <summary>Collects the given flags into a mapping, under the keys that a file would use.</summary>
    public Mapping Given(params Flag[] flags) =>
        new(
            new Location($"predict {Name}"),
            [.. from flag in flags let value = this[flag] where value is not null select new Entry(flag.Key, value.At, value)]
        );

    /// <summary>Splits a flag's value at its commas.</summary>
    public Node[]? List(Flag flag)
    {
        if (this[flag] is not { } node)
        {
            return null;
        }

        if (node.Text().Split(',') is { Length: <= MaxListed } parts)
        {
            return [.. parts.Select(part => new Scalar(node.At, part.Trim()))];
        }

        throw node.Error($"at most {MaxListed} values can be listed");
    }

    public T Compute<T>(Func<WorkMonitor, T> work)
    {
        using var progress = Terminal.Progress();
        var monitor = new WorkMonitor(
            (done, expected) => progress.Report("case", done, expected, (double)done / expected),
            Cancel
        );

        // The work runs on another thread, so that Ctrl-C works even while a very large cell settles to rest.
        return Task
            .Factory.StartNew(() => work(monitor), Cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(Cancel)
            .GetAwaiter()
            .GetResult();
    }

    /// <summary>With <c>--json</c> and no <c>--out</c>, no file is written.</summary>
    public void Show(Findings found)
    {
        Warn(found.Warnings);
        string? page = Flags.WantsJson(Parsed) && this[Flags.Out] is null ? null : found.Save(Flags.Folder(Parsed), Name);
        if (Flags.WantsJson(Parsed))
        {
            var tables = found.Sheets.Select(sheet =>
                KeyValuePair.Create(sheet.Name, (object?)sheet.Rows.Select(row => sheet.Columns.Zip(row).ToDictionary()))
            );
            Terminal.Json(
                new OrderedDictionary<string, object?>([
                    .. found.Values,
                    .. tables,
                    new("notes", found.Lines),
                    new("report", page),
                ])
            );
            return;
        }

        Array.ForEach(found.Lines, Terminal.Line);
        foreach (var sheet in found.Sheets.Where(sheet => !sheet.IsLong))
        {
            Terminal.Table(sheet.Headings, sheet.Text);
        }

        Terminal.Line($"Report: {page}");
    }

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Terminal.Note($"warning: {warning}");
        }
    }
}
