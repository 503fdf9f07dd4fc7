using RetinaHil.Models.Psychophysics.Fits;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>The columns of a table of trials, where flags name them, and how their cells are to be read.</summary>
/// <param name="Trials">Makes each row a level, with the number of yeses as its response.</param>
/// <param name="Blank">The column that marks catch trials, whatever their level.</param>
/// <param name="PerDecade">For levels that are logarithms: 1 for log10, 20 for dB.</param>
/// <param name="IsNormal">Whether the curve is a cumulative normal, for which zero can be an ordinary level.</param>
internal sealed record TrialColumns(
    Node? Level,
    Node? Response,
    Node? Group,
    Node? Trials,
    Node? Blank,
    Node? Yes,
    Node? No,
    double? PerDecade,
    bool IsNormal
);

/// <param name="Name">Null if the table is one group.</param>
/// <param name="Question">As our own export gives it.</param>
internal sealed record TrialGroup(string? Name, string? Unit, string? Question, Pool[] Pools, Node First);

/// <summary>A lab's own table of trials, PsychoPy's, or our export.</summary>
internal sealed class TrialTable
{
    private static readonly string[] LevelKeys =
        ["amplitude_ua", "current_ua", "amplitude_ma", "current_ma", "level", "amplitude", "intensity"],
        ResponseKeys = ["response", "seen", "answer", "resp", "correct"],
        GroupKeys = ["electrode", "condition", "participant", "subject", "label"],
        Yeses = ["1", "1.0", "1,0", "yes", "y", "true", "seen", "correct"],
        Noes = ["0", "0.0", "0,0", "no", "n", "false", "unseen", "not seen", "incorrect"],
        Unanswered = ["[]", "timeout"];

    private readonly TrialColumns columns;
    private readonly bool zeroIsLevel;
    private readonly string level,
        response;
    private readonly string? split,
        trials,
        blank;

    /// <exception cref="InputException">A column is missing, or a cell cannot be read.</exception>
    public TrialTable(TextFile file, TrialColumns columns)
    {
        var (table, assumed) = FindTable(file, ref columns);
        this.columns = columns;
        string One(Node? flag, string[] usual, string suffix, string name)
        {
            var found = Find(table.Header, flag, usual, suffix);
            if (found is [var only])
            {
                return only;
            }

            throw table.HeaderAt.Error(
                found.Length == 0
                    ? $"there is no column {Spelling.Quote(flag?.Text() ?? usual[0])}; give its name or number with --{name}"
                    : $"{string.Join(" and ", found.Select(Spelling.Quote))} could each be meant; choose with --{name}"
            );
        }

        string? Named(Node? flag)
        {
            if (flag is null)
            {
                return null;
            }

            return Table.KeyIn(table.Header, flag.Text())
                ?? throw flag.Error(
                    $"there is no column {Spelling.Quote(flag.Text())}; {Spelling.Hint(flag.Text(), table.Header)}"
                );
        }

        (level, response) = (
            One(columns.Level, LevelKeys, ".intensity", "level"),
            One(columns.Response, ResponseKeys, ".response", "response")
        );
        (trials, blank) = (Named(columns.Trials), Named(columns.Blank));

        // Interleaved staircases of PsychoPy's, and our own conditions, are never pooled.
        bool ours = table.Column("run_id") is not null && table.Column("question") is not null;
        string own = "";
        if (ours)
        {
            own = "condition";
        }
        else if (IsPsychoPy)
        {
            own = level.Replace(".intensity", ".label");
        }

        split = Named(columns.Group) ?? (own.Length > 0 && table.Column(own) is not null ? own : null);
        var (levelAt, responseAt) = (table.Column(level)!.Value, table.Column(response)!.Value);
        table.KeepData(row => CellText.BeginsWithNumber(row[levelAt]) || IsAnswer(row[responseAt]) || IsPsychoPy);
        table.TakeUnits(levelAt, responseAt);
        string[] numbers = trials is null ? [level] : [level, trials, response];
        Mapping[] rows =
        [
            .. table.Select(
                numbers,
                [
                    .. new[] { response, split, blank, "unit", "question" }
                        .OfType<string>()
                        .Concat(GroupKeys)
                        .Distinct()
                        .Except(numbers),
                ]
            ),
        ];
        zeroIsLevel = columns.IsNormal && (blank is not null || rows.Any(row => row[level]?.Text()[0] is '-' or '−'));
        (Mapping Row, Pool Pool)[] read =
        [
            .. from row in rows let pool = ReadRow(row) where pool is not null select (row, pool.Value),
        ];
        if (read.All(one => one.Pool.Level is null))
        {
            throw table.HeaderAt.Error("the table has no answered trial with a stimulus");
        }

        var groups = read.GroupBy(one => split is null ? null : one.Row[split]?.Text() ?? "(none)").ToArray();

        // A group that holds only catch trials is shared by all the other groups.
        Pool[] shared =
        [
            .. groups.Where(some => some.All(one => one.Pool.Level is null)).SelectMany(some => some.Select(one => one.Pool)),
        ];
        string? unit = UnitOfLevels(table, levelAt);
        Groups =
        [
            .. from some in groups
            where some.Any(one => one.Pool.Level is not null)
            let weakest = some.Where(one => one.Pool.Level is not null).MinBy(one => one.Pool.Level).Row
            select new TrialGroup(
                some.Key,
                ours ? weakest["unit"]?.Text() : unit,
                ours ? weakest["question"]?.Text() : null,
                Pool.Of(some.Select(one => one.Pool).Concat(shared)),
                weakest.Required(level)
            ),
        ];
        int skipped = rows.Count(row => row[level] is not null) - read.Count(one => one.Row[level] is not null);
        Notes =
        [
            .. assumed is null ? Array.Empty<string>() : [assumed],
            .. table.Notes,
            .. skipped > 0 ? [$"{skipped} trials with no answer are left out."] : Array.Empty<string>(),
            .. from key in GroupKeys
            where
                split is null
                && read.Where(one => one.Pool.Level is not null).DistinctBy(one => one.Row[key]?.Text()).Skip(1).Any()
            select $"The column '{key}' has several values, and they are pooled; --group {key} fits each alone.",
        ];
    }

    public ImmutableArray<TrialGroup> Groups { get; }

    public ImmutableArray<string> Notes { get; }

    /// <summary>PsychoPy's files also have a row for each screen of instructions.</summary>
    private bool IsPsychoPy => level.EndsWith(".intensity", StringComparison.Ordinal);

    private static string[] Find(string[] header, Node? flag, string[] usual, string suffix)
    {
        string[] keys = [.. header.Select(Table.KeyOf)];
        if (flag is not null)
        {
            return Table.KeyIn(header, flag.Text()) is { } key ? [key] : [];
        }

        if (keys.Contains(usual[0]))
        {
            return [usual[0]];
        }

        if (keys.Where(key => key.EndsWith(suffix, StringComparison.Ordinal)).ToArray() is [_, ..] loops)
        {
            return loops;
        }

        return [.. keys.Intersect(usual)];
    }

    /// <summary>
    /// With no heading and no flags, two columns are level and response. Three are level, yeses and trials, as in psignifit.
    /// </summary>
    private static (Table Table, string? Assumed) FindTable(TextFile file, ref TrialColumns columns)
    {
        var (finder, level, response) = (new TableFinder(file), columns.Level, columns.Response);
        bool byNumber = new[] { level, response }.All(flag => flag is not null && CellText.ColumnPlace(flag.Text()) is not null);
        var table = byNumber
            ? finder.OfNumbers()
            : finder.Under(header =>
                Find(header, level, LevelKeys, ".intensity") is [_, ..]
                && Find(header, response, ResponseKeys, ".response") is [_, ..]
            );
        if (table is not null)
        {
            return (table, null);
        }

        if (finder.OfNumbers() is not { HasHeading: false } bare)
        {
            throw Missing(finder, file, columns);
        }

        static bool IsCounted(TableRow row) =>
            Numeral.Of(row[2])?.Value is >= 1 and { } trials && double.IsInteger(trials) && Numeral.Of(row[1])?.Value <= trials;
        bare.KeepData(row => CellText.BeginsWithNumber(row[0]));
        bool isPooled = bare.Header.Length == 3 && bare.Rows.All(IsCounted);
        if ((level ?? response ?? columns.Trials) is not null || !(isPooled || bare.Header.Length == 2))
        {
            throw bare.HeaderAt.Error("the table has no heading; give its columns by number, as in --level 1 --response 2");
        }

        Scalar Number(int column) => new(bare.HeaderAt, $"{column}");
        columns = columns with { Level = Number(1), Response = Number(2), Trials = isPooled ? Number(3) : null };
        string order = isPooled ? "level, number of yeses and number of trials" : "level and response";
        return (
            finder.OfNumbers()!,
            $"The table has no heading, so its columns were taken as {order}; --level and --response settle it."
        );
    }

    private string? UnitOfLevels(Table table, int column)
    {
        string? stated = table.UnitUnder(column)?.Replace('\u00B5', 'u').Replace('\u03BC', 'u');
        string? named = level.Split('_')[^1] switch
        {
            "ua" => "uA",
            "ma" => "mA",
            _ => null,
        };
        return named is null || stated is null || named == stated
            ? named ?? stated
            : throw table.HeaderAt.Error($"{Spelling.Quote(table.HeadingOf(column))} has two units");
    }

    private bool IsAnswer(string cell) =>
        CellText.BeginsWithNumber(cell)
        || CellText.IsPlaceholder(cell)
        || Yeses
            .Concat(Noes)
            .Append(columns.Yes?.Text())
            .Append(columns.No?.Text())
            .Contains(cell, StringComparer.OrdinalIgnoreCase);

    private static InputException Missing(TableFinder finder, TextFile file, TrialColumns columns)
    {
        var table = finder.Under(header => Find(header, columns.Level, LevelKeys, ".intensity") is [_, ..]);
        var (flag, usual, name) = table is null
            ? (columns.Level, LevelKeys[0], "level")
            : (columns.Response, ResponseKeys[0], "response");
        table ??= finder.Under(header => header.Count(cell => cell.Length > 0) > 1);
        return (table?.HeaderAt ?? new Location(file.Path, 1)).Error(
            $"there is no column {Spelling.Quote(flag?.Text() ?? usual)}; name the right one with --{name}"
                + (table is null ? "" : $". The header has {string.Join(", ", table.Header.Take(12).Select(Spelling.Quote))}")
        );
    }

    /// <summary>Null for a row that is no answered trial.</summary>
    private Pool? ReadRow(Mapping row)
    {
        bool marked = blank is not null && row[blank] is { } mark && ReadYes(mark, null, null);
        if (
            row[response] is not { } answer
            || (
                (Unanswered.Any(answer.Is) || CellText.IsPlaceholder(answer.Text()))
                && !new[] { columns.Yes, columns.No }.Any(word => word is not null && answer.Is(word.Text()))
            )
            || (IsPsychoPy && row[level] is null && !marked)
        )
        {
            return null;
        }

        double? value = marked ? null : ReadLevel(row.Required(level));
        int count = trials is null ? 1 : row.Required(trials).Count(0, 100_000);
        int yes = 0;
        if (trials is not null)
        {
            yes = answer.Count(0, count);
        }
        else if (ReadYes(answer, columns.Yes, columns.No))
        {
            yes = 1;
        }

        // On a catch trial, the correct answer is no.
        bool scored = response.Contains("corr", StringComparison.Ordinal) || answer.Is("correct") || answer.Is("incorrect");
        int yesCount = scored && value is null ? count - yes : yes;
        return count == 0 ? null : new Pool(value, count, yesCount);
    }

    private double? ReadLevel(Node cell)
    {
        if (columns.PerDecade is { } perDecade)
        {
            return Math.Pow(
                10,
                cell.Within(Dimension.Number, -30 * perDecade, 30 * perDecade, $"-{30 * perDecade} to {30 * perDecade}")
                    / perDecade
            );
        }

        bool withUnit =
            level.EndsWith("_ua", StringComparison.Ordinal) && Quantity.UnitOf(cell.Text())?.Dimension == Dimension.Current;
        double value = cell.Within(withUnit ? Dimension.Current : Dimension.Number, -1e30, 1e30, "-1e30 to 1e30");
        return value != 0 || zeroIsLevel ? value : null;
    }

    private static bool ReadYes(Node cell, Node? yes, Node? no)
    {
        // A word given with --no overrules the usual words for yes.
        if (no is not null && cell.Is(no.Text()))
        {
            return false;
        }

        if (yes is null ? Yeses.Any(cell.Is) : cell.Is(yes.Text()))
        {
            return true;
        }

        if (no is null && Noes.Any(cell.Is))
        {
            return false;
        }

        throw cell.Error(
            $"{Spelling.Quote(cell.Text())} is neither yes nor no; write 1 or 0, or say what they are with --yes and --no"
        );
    }
}
