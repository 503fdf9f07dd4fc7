using System.Text.Json;
using RetinaHil.Controller.Input;
using Spectre.Console;

namespace RetinaHil.Controller.Cli;

/// <summary>Where a command speaks: results on standard output, and all else on standard error.</summary>
/// <param name="time">For dates and for pacing progress. It has no part in the bench's own time.</param>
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

    public TextWriter Error => error;

    public TimeProvider Time => time;

    public static Terminal OfConsole() =>
        new(Console.Out, Console.Error, TimeProvider.System, !Console.IsOutputRedirected, !Console.IsErrorRedirected);

    /// <summary>A user's text must not be able to move the cursor or recolour a verdict.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    public void Json(object result) => output.WriteLine(JsonSerializer.Serialize(result, Records.Json.Indented));

    /// <summary>Never wrapped, so that a path can be copied whole.</summary>
    public void Line(string text = "") => output.WriteLine(Printable(text));

    public void Note(string text) => error.WriteLine(Printable(text));

    /// <summary>A verdict in its colour, and a sentence after it.</summary>
    public void Conclude(string word, bool good, string text)
    {
        console.Value.Write(
            new Text(word.ToUpperInvariant(), new Style(good ? Color.Green : Color.Red, decoration: Decoration.Bold))
        );
        Line($"  {text}");
    }

    public void Table(string[] header, IEnumerable<string[]> rows)
    {
        var table = new Spectre.Console.Table().Border(TableBorder.Simple).AddColumns([.. header.Select(Markup.Escape)]);
        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Printable(cell), StyleOf(cell))));
        }

        console.Value.Write(table);
    }

    public ProgressLine Progress() => new(error, time, errorIsScreen);

    public TextFile Read(string path, int maxMegabytes)
    {
        var file = TextFile.Read(path, maxMegabytes);
        if (file.Warning is not null)
        {
            Note($"warning: {file.Warning}");
        }

        return file;
    }

    private static Style StyleOf(string cell) =>
        cell switch
        {
            "pass" or "approved" => new Style(Color.Green),
            "fail" or "refused" or "fault" or "broken" => new Style(Color.Red, decoration: Decoration.Bold),
            "not measured" or "waived" or "unfinished" or "interrupted" => new Style(Color.Yellow),
            _ => Style.Plain,
        };
}
