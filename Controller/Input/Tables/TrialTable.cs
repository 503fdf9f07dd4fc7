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
        Unanswered = ["none", "na", "n/a", "nan", "[]", "timeout"];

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
        this.columns = columns;
        var table = Table.Read(file, header =>
            Find(header, columns.Level, LevelKeys, ".intensity") is [_, ..]
            && Find(header, columns.Response, ResponseKeys, ".response") is [_, ..]
        ) ?? Missing(file);
        string One(Node? flag, string[] usual, string suffix, string name)
        {
            var found = Find(table.Header, flag, usual, suffix);
            if (found is [var only])
            {
                return only;
            }

            throw table.HeaderAt.Error(
                $"{string.Join(" and ", found.Select(Spelling.Quote))} could each be meant; choose with --{name}"
            );
        }

        string? Named(Node? flag)
        {
            if (flag is null)
            {
                return null;
            }

            if (table.Column(Table.KeyOf(flag.Text())) is not null)
            {
                return Table.KeyOf(flag.Text());
            }

            throw flag.Error($"there is no column {Spelling.Quote(flag.Text())}; {Spelling.Hint(flag.Text(), table.Header)}");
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
        string? unit = null;
        if (level.EndsWith("_ua", StringComparison.Ordinal))
        {
            unit = "uA";
        }
        else if (level.EndsWith("_ma", StringComparison.Ordinal))
        {
            unit = "mA";
        }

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
            return [.. keys.Where(key => key == Table.KeyOf(flag.Text())).Distinct()];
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

    private Table Missing(TextFile file)
    {
        var table = Table.Read(file, header => Find(header, columns.Level, LevelKeys, ".intensity") is [_, ..]);
        var (flag, usual, name) = table is null
            ? (columns.Level, LevelKeys[0], "level")
            : (columns.Response, ResponseKeys[0], "response");
        table ??= Table.Read(file, header => header.Count(cell => cell.Length > 0) > 1);
        throw (table?.HeaderAt ?? new Location(file.Path, 1)).Error(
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
                Unanswered.Any(answer.Is)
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
