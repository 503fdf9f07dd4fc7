namespace RetinaHil.Models.Psychophysics.Methods;

/// <summary>An n-down m-up rule.</summary>
/// <param name="Down">So many right answers in a row lower the level.</param>
/// <param name="Up">So many wrong answers in a row raise it.</param>
/// <param name="StepsDown">In log10 unless linear. Each reversal moves on to the next; the last one stays.</param>
internal sealed record StaircaseRule(int Down, int Up, ImmutableArray<double> StepsDown, ImmutableArray<double> StepsUp)
{
    /// <summary>Horsager et al. 2009 give no step size; this one is ours.</summary>
    public static StaircaseRule Horsager { get; } = new(3, 1, [0.1], [0.1]) { CountsBlanks = true };

    public bool IsLinear { get; init; }

    /// <summary>
    /// Whether a no to a catch trial is a right answer and a yes a wrong one. Otherwise catch trials move nothing.
    /// </summary>
    public bool CountsBlanks { get; init; }

    /// <summary>Whether it is one-down one-up until the first reversal.</summary>
    public bool StartsFast { get; init; }
}

/// <summary>It moves from the level that it asked for, so steps finer than the device's own still add up.</summary>
internal sealed class UpDownStaircase
{
    private readonly StaircaseRule rule;
    private readonly double least,
        most;

    /// <summary>Right answers in a row, or wrong ones below zero.</summary>
    private int streak;
    private int direction;

    public UpDownStaircase(StaircaseRule rule, double start, double least, double most)
    {
        if (Math.Min(rule.Down, rule.Up) < 1 || !rule.StepsDown.Concat(rule.StepsUp).All(step => step > 0))
        {
            throw new ArgumentException("Counts and steps must be above zero.", nameof(rule));
        }

        (this.rule, this.least, this.most) = (rule, least, most);
        Level = Math.Clamp(start, least, most);
    }

    public double Level { get; private set; }

    public int Reversals { get; private set; }

    public void Learn(Answer answer)
    {
        if (answer.Level is null && !rule.CountsBlanks)
        {
            return;
        }

        bool right = answer.Yes == answer.Level.HasValue;
        streak = right ? Math.Max(streak, 0) + 1 : Math.Min(streak, 0) - 1;
        int needed = right ? rule.Down : rule.Up;
        bool movesOnEveryAnswer = rule.StartsFast && Reversals == 0;
        if (!movesOnEveryAnswer && Math.Abs(streak) < needed)
        {
            return;
        }

        // A reversal already uses the next step size.
        int move = right ? -1 : 1;
        Reversals += direction == -move ? 1 : 0;
        var steps = right ? rule.StepsDown : rule.StepsUp;
        double step = move * steps[Math.Min(Reversals, steps.Length - 1)];
        (Level, direction, streak) = (
            Math.Clamp(rule.IsLinear ? Level + step : Level * Math.Pow(10, step), least, most),
            move,
            0
        );
    }
}
