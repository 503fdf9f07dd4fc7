using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using Spectre.Console;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>A command's input and output. Results go to standard output, and everything else to standard error.</summary>
/// <param name="time">The clock for dates and progress updates. The bench has its own clock.</param>
internal sealed class Terminal(
    TextWriter output,
    TextWriter error,
    TimeProvider time,
    bool outputIsScreen = false,
    bool errorIsScreen = false
)
{
    private const int PipeWidth = 170;

    private readonly Lazy<IAnsiConsole> console = new(() =>
    {
        var made = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(output),
                Ansi = outputIsScreen ? AnsiSupport.Detect : AnsiSupport.No,
                ColorSystem = outputIsScreen ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
                Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            }
        );
        made.Profile.Width = outputIsScreen ? made.Profile.Width : PipeWidth;
        return made;
    });

    public TextWriter Output => output;

    /// <summary>Any thread may write to it.</summary>
    public TextWriter Error { get; } = TextWriter.Synchronized(error);

    public bool ShowsProgress { get; set; } = true;

    public TimeProvider Time => time;

    public Keys Keys { get; init; } = new(TextReader.Null);

    /// <summary>Where real benches keep their state.</summary>
    public string StateFolder { get; init; } = Store.StateFolder.Usual;

    /// <summary>Reads the operator's answers. Null if standard input, output or error is redirected.</summary>
    public TextReader? Operator { get; init; }

    public static Terminal OfConsole() =>
        new(Console.Out, Console.Error, TimeProvider.System, !Console.IsOutputRedirected, !Console.IsErrorRedirected)
        {
            Keys = new(Console.IsInputRedirected ? Console.In : null),
            Operator = Console.IsInputRedirected || Console.IsOutputRedirected || Console.IsErrorRedirected ? null : Console.In,
        };

    /// <summary>Replaces control characters, so that a user's text cannot move the cursor or recolour a verdict.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    public void Json(object result) => output.WriteLine(JsonSerializer.Serialize(result, Input.Json.Indented));

    /// <summary>
    /// On a screen a sentence is wrapped between words. A path or a command stays whole, so that it can be copied.
    /// </summary>
    public void Line(string text = "") => Array.ForEach(Wrap(Printable(text), 0), output.WriteLine);

    public void Note(string text) => Error.WriteLine(Printable(text));

    /// <summary>Writes a coloured verdict, followed by a sentence.</summary>
    public void Conclude(string word, bool good, string text)
    {
        console.Value.Write(
            new Text(word.ToUpperInvariant(), new Style(good ? Color.Green : Color.Red, decoration: Decoration.Bold))
        );
        Array.ForEach(Wrap($"  {Printable(text)}", word.Length), output.WriteLine);
    }

    /// <summary>
    /// Writes a table. If the screen is too narrow, each row becomes a heading and a line with its other cells.
    /// </summary>
    public void Table(string[] header, IEnumerable<string[]> rows)
    {
        rows = [.. rows];
        int width = header.Select((name, i) => rows.Select(row => row[i].Length).Append(name.Length).Max() + 3).Sum() + 1;
        if (outputIsScreen && width > console.Value.Profile.Width && header.Length > 2)
        {
            List(header, rows);
            return;
        }

        var table = new Spectre.Console.Table().Border(TableBorder.Simple).AddColumns([.. header.Select(Markup.Escape)]);
        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Printable(cell), StyleOf(cell))));
        }

        console.Value.Write(table);
    }

    public StateStore OpenStates() => new(StateFolder, time);

    public ProgressLine Progress() => new(ShowsProgress ? Error : TextWriter.Null, time, errorIsScreen);

    public TextFile Read(string path, int maxMegabytes) => Warned(TextFile.Read(path, maxMegabytes));

    public TextFile ReadTable(string path, int maxMegabytes, Node? sheet) =>
        Warned(TextFile.ReadTable(path, maxMegabytes, sheet));

    private TextFile Warned(TextFile file)
    {
        if (file.Warning is not null)
        {
            Note($"warning: {file.Warning}");
        }

        return file;
    }

    private void List(string[] header, IEnumerable<string[]> rows)
    {
        output.WriteLine();
        foreach (string[] row in rows)
        {
            foreach (string cell in row.Where((cell, i) => i < 2 || StyleOf(cell) != Style.Plain))
            {
                console.Value.Write(
                    new Text(Printable(cell) + "  ", StyleOf(cell).Combine(new Style(decoration: Decoration.Bold)))
                );
            }

            var rest = header.Zip(row).Skip(2).Where(cell => cell.Second.Length > 0 && StyleOf(cell.Second) == Style.Plain);
            output.WriteLine();
            Line($"    {string.Join(". ", rest.Select(cell => $"{cell.First}: {cell.Second}"))}.");
        }

        output.WriteLine();
    }

    /// <param name="used">Columns of the first line that are already written.</param>
    private string[] Wrap(string text, int used)
    {
        var lines = new List<string>();
        int room = outputIsScreen && text.EndsWith('.') ? console.Value.Profile.Width - 1 : int.MaxValue;
        while (used + text.Length > room)
        {
            int space = text.LastIndexOf(' ', Math.Max(0, room - used));
            if (space <= 8)
            {
                break;
            }

            lines.Add(text[..space]);
            text = "    " + text[(space + 1)..];
            used = 0;
        }

        return [.. lines, text];
    }

    private static Style StyleOf(string cell) =>
        cell switch
        {
            "pass" or "approved" or "agrees" => new Style(Color.Green),
            "fail" or "refused" or "fault" or "broken" or "DIFFERS" => new Style(Color.Red, decoration: Decoration.Bold),
            "not measured" or "waived" or "unfinished" or "interrupted" => new Style(Color.Yellow),
            _ => Style.Plain,
        };
}
