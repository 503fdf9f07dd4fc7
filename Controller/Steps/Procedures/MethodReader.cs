using RetinaHil.Controller.Input;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// The keys of a <c>procedure</c> that say how levels are chosen. One that would do nothing is refused, never ignored.
/// </summary>
internal static class MethodReader
{
    public const int MostTrials = Method.MostTrials;

    /// <summary>The most trials if the stop rule may never be met and the protocol gives no maximum.</summary>
    private const int UsualCap = 200;

    private static readonly string[] StepKeys = ["step", "step_down", "step_up"],
        RuleKeys = ["down", "up", "fast_start"],
        ConstantKeys = ["levels", "repeats"];

    public static string[] Keys { get; } = ["method", "blanks", "stop", .. StepKeys, .. RuleKeys, .. ConstantKeys];

    public static MethodKind ReadKind(Node? node) =>
        node?.OneOf(
            ("bayes", MethodKind.Bayes),
            ("quest-plus", MethodKind.QuestPlus),
            ("horsager", MethodKind.Horsager),
            ("staircase", MethodKind.Staircase),
            ("constant", MethodKind.Constant),
            ("brightness-match", MethodKind.BrightnessMatch),
            ("default", MethodKind.Bayes),
            ("quest+", MethodKind.QuestPlus)
        ) ?? MethodKind.Bayes;

    public static double? ReadBlanks(Node? node) => node?.Within(Dimension.Percent, 0, 80, "0 to 80 %") / 100;

    public static double? ReadSlope(Node? node) => node?.Within(Dimension.Number, 0.3, 30, "0.3 to 30");

    public static Method Read(Mapping keys, MethodKind kind, Varied varied)
    {
        var usual = Method.Usual(kind);
        void Only(bool here, string where, params string[] those) => keys.Forbid($"this is for {where} only", here ? [] : those);
        Only(kind == MethodKind.Staircase, "'method: staircase'", RuleKeys);
        Only(usual.Rule is not null, "the methods staircase, horsager and brightness-match", StepKeys);
        Only(kind == MethodKind.Constant, "'method: constant'", ConstantKeys);
        Only(kind != MethodKind.BrightnessMatch, "the yes/no methods", "blanks");
        var method = usual with
        {
            BlankShare = ReadBlanks(keys["blanks"]) ?? usual.BlankShare,
            Rule = usual.Rule is null ? null : ReadRule(keys, usual.Rule, varied),
        };
        if (kind == MethodKind.Constant)
        {
            return WithLevels(keys, method, varied);
        }

        return method with { Stop = keys["stop"] is { } stop ? ReadStop(stop, usual) : usual.Stop };
    }

    private static Method WithLevels(Mapping keys, Method method, Varied varied)
    {
        keys.Forbid("constant stimuli are their 'levels', each shown 'repeats' times", "stop", "from", "to", "start");
        var node = keys.Required("levels");
        ImmutableArray<double> levels =
        [
            .. node.Items().Select(level => varied.InvertIfFalling(level.Positive(varied.Dimension))).Order(),
        ];
        if (levels.Length < 3 || levels.Distinct().Count() < levels.Length)
        {
            throw node.Error("a curve needs three or more levels, each named once");
        }

        int stimuli = levels.Length * (keys["repeats"]?.Count(1, MostTrials) ?? 10),
            cap = Search.MostTrialsFor(stimuli, method.BlankShare);
        return cap <= MostTrials
            ? method with
            {
                Levels = levels,
                Stop = new(cap) { Stimuli = stimuli },
            }
            : throw node.Error($"levels, repeats and blanks come to more than the limit of {MostTrials} trials");
    }

    private static StaircaseRule ReadRule(Mapping keys, StaircaseRule usual, Varied varied)
    {
        if (keys["step"] is not null)
        {
            keys.Forbid("give either 'step', or 'step_down' and 'step_up'", "step_down", "step_up");
        }

        var rule = usual with
        {
            Down = keys["down"]?.Count(1, 20) ?? usual.Down,
            Up = keys["up"]?.Count(1, 20) ?? usual.Up,
            StartsFast = keys["fast_start"]?.Flag() ?? false,
        };
        if (StepKeys.All(key => keys[key] is null))
        {
            return rule;
        }

        (double Size, bool Linear)[] Steps(string key) =>
            [.. (keys["step"] ?? keys.Required(key)).Items().Select(step => ReadStep(step, varied))];
        var (down, up) = (Steps("step_down"), Steps("step_up"));
        return down.Concat(up).All(step => step.Linear == down[0].Linear)
            ? rule with
            {
                StepsDown = [.. down.Select(step => step.Size)],
                StepsUp = [.. up.Select(step => step.Size)],
                IsLinear = down[0].Linear,
            }
            : throw keys.Error($"steps must all be ratios (log or dB), or all be amounts ({varied.Unit})");
    }

    /// <summary>"0.1 log" and "2 dB" are the same ratio. Anything else must be an amount of what is varied.</summary>
    private static (double Size, bool Linear) ReadStep(Node node, Varied varied)
    {
        string text = node.Text().Trim();
        foreach (var (suffix, perDecade) in new[] { ("log10", 1.0), ("log", 1.0), ("dB", 20.0) })
        {
            if (text.EndsWith(suffix, StringComparison.Ordinal))
            {
                double size = Quantity.Parse(text[..^suffix.Length], Dimension.Number, node.Error) / perDecade;
                return size is > 0 and <= 1
                    ? (size, false)
                    : throw node.Error($"{Spelling.Quote(text)} must be above zero, and at most tenfold (1 log, 20 dB)");
            }
        }

        if (varied.Falls || Quantity.UnitOf(text)?.Dimension != varied.Dimension)
        {
            string orAmount = varied.Falls ? "" : $", or an amount such as '{varied.Dimension.Example}'";
            throw node.Error($"{Spelling.Quote(text)} is no step; write a ratio such as '0.1 log' or '2 dB'{orAmount}");
        }

        return (node.Positive(varied.Dimension), true);
    }

    private static StopRule ReadStop(Node node, Method usual)
    {
        var keys = node.Keys("trials", "reversals", "interval", "when", "max_trials");
        if (usual.Rule is null)
        {
            keys.Forbid("this method has no reversals", "reversals");
        }

        int? trials = keys["trials"]?.Count(1, MostTrials);
        int rules = keys.Entries.Count(entry => entry.Key is "trials" or "reversals" or "interval");
        bool all = rules switch
        {
            0 => throw keys.Error("give 'trials', 'reversals' or 'interval'"),
            1 => keys["when"] is { } stray ? throw stray.Error("this is for two rules or more") : false,
            _ => (keys["when"] ?? throw keys.Error("with several rules, say 'when: any' or 'when: all'")).OneOf(
                ("any", false),
                ("all", true)
            ),
        };
        int cap = keys["max_trials"]?.Count(trials ?? 1, MostTrials)
            ?? (trials is { } count && !all ? count : Math.Max(UsualCap, trials ?? 0));
        return new(
            cap,
            trials,
            keys["reversals"]?.Count(1, MostTrials),
            1 + keys["interval"]?.Within(Dimension.Percent, 5, 1000, "5 to 1000 %") / 100,
            all
        );
    }
}
