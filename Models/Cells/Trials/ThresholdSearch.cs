namespace RetinaHil.Models.Cells.Trials;

/// <summary>
/// One search, which can have several trials under way. Spare lanes try the scales that it will probably need later. It reads
/// their results only when it gets to them, so guessing ahead changes its speed and never its answer.
/// </summary>
internal sealed class ThresholdSearch(Func<double, Trial> trialAt, double ceiling)
{
    /// <summary>Most steps of the doubling give no response.</summary>
    private const double RungResponds = 0.15;

    private readonly Dictionary<double, bool> known = [];
    private readonly List<Trial> running = [];
    private Bracket bracket = new(ceiling);

    public int Running => running.Count;

    /// <summary>Null until it is over.</summary>
    public Threshold? Result =>
        bracket switch
        {
            { Next: not null } => null,
            { Responding: null } => new Threshold(ThresholdOutcome.NoThresholdInRange),
            { Responding: 0 } => new Threshold(ThresholdOutcome.FiresAtRest),
            _ => new Threshold(ThresholdOutcome.Found, bracket.Responding),
        };

    /// <summary>The trial most likely to be needed that has not been started; null if there is none.</summary>
    public Trial? Start()
    {
        var futures = new PriorityQueue<Bracket, double>([(bracket, -1)]);
        while (futures.TryDequeue(out var future, out double odds))
        {
            if (future.Next is not { } scale)
            {
                continue;
            }

            if (known.TryGetValue(scale, out bool responded))
            {
                futures.Enqueue(future.After(responded), odds);
            }
            else if (running.Exists(trial => trial.Scale == scale))
            {
                double responds = future.Responding is null ? RungResponds : 0.5;
                futures.Enqueue(future.After(true), odds * responds);
                futures.Enqueue(future.After(false), odds * (1 - responds));
            }
            else
            {
                running.Add(trialAt(scale));
                return running[^1];
            }
        }

        return null;
    }

    /// <summary>False if the trial is not one that it waits for.</summary>
    public bool Take(Trial ended)
    {
        if (!running.Remove(ended))
        {
            return false;
        }

        known[ended.Scale] = ended.Responded;
        while (bracket.Next is { } scale && known.TryGetValue(scale, out bool responded))
        {
            bracket = bracket.After(responded);
        }

        running.RemoveAll(trial => trial.Abandoned = !bracket.MayNeed(trial.Scale));
        return true;
    }
}
