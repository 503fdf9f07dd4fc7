using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Cells.Studies;

internal enum PulseShape
{
    Cathodic,
    Anodic,
    CathodicFirst,
    AnodicFirst,
}

/// <summary>One cell, one electrode and one shape of pulse: what the studies vary the rest around.</summary>
/// <param name="GapMs">Between the two phases, if there are two.</param>
internal sealed record Preparation(Cell Cell, CurrentSource Source, PulseShape Shape, double GapMs = 0)
{
    /// <summary>Werginz 2020, Fig. 1: an anodic point source in the outer plexiform layer.</summary>
    public static Preparation OfWerginz => OfPaper(CellType.Bipolar);

    public bool IsBiphasic => Shape is PulseShape.CathodicFirst or PulseShape.AnodicFirst;

    private bool LeadsAnodic => Shape is PulseShape.Anodic or PulseShape.AnodicFirst;

    /// <summary>A built-in cell with a point source, placed and driven as in the cell's paper.</summary>
    public static Preparation OfPaper(CellType type)
    {
        var cell = type.Reference;
        Preparation At(double zUm, PulseShape shape) => new(cell, new(new Position(0, 0, zUm), 0, type.ResistivityOhmCm), shape);
        if (type == CellType.Bipolar)
        {
            return At(-15, PulseShape.Anodic);
        }

        return type == CellType.Alpha
            ? At(-95, PulseShape.Anodic)
            : At(100 + cell.Shape[cell.Probe].Centre.ZUm, PulseShape.Cathodic);
    }

    public Pulse PulseOf(double amplitudeUa, double phaseMs)
    {
        var first = LeadsAnodic ? Polarity.Anodic : Polarity.Cathodic;
        return IsBiphasic ? Pulse.Biphasic(amplitudeUa, 1000 * phaseMs, 1000 * GapMs, first) : Steady(amplitudeUa, phaseMs);
    }

    /// <summary>Unbroken current, of the first phase's polarity.</summary>
    public Pulse Steady(double amplitudeUa, double durationMs) =>
        Pulse.FromSegments([new PulseSegment(LeadsAnodic ? amplitudeUa : -amplitudeUa, 1000 * durationMs)]);

    public ImmutableArray<Feed> Feeds(double amplitudeUa, double phaseMs) =>
        [new Feed(Source, new Waveform(PulseOf(amplitudeUa, phaseMs)))];

    public ThresholdCase Case(double phaseMs) => new(Cell, Feeds(1, phaseMs));

    /// <summary>Pulses at a rate, or steady current if it is null, for <paramref name="onMs"/> from each start.</summary>
    public Recording Train(
        double amplitudeUa,
        double phaseMs,
        double? rateHz,
        double onMs,
        double durationMs,
        params double[] startsMs
    )
    {
        var pulse = rateHz is null ? Steady(amplitudeUa, onMs) : PulseOf(amplitudeUa, phaseMs);
        double periodMs = 1000 / rateHz ?? onMs;
        if (pulse.DurationUs > 1000 * periodMs + 1e-6)
        {
            throw new CellException(
                Invariant($"a pulse of {pulse.DurationUs / 1000:G6} ms does not fit the period of {rateHz:G6} Hz")
            );
        }

        int pulses = 1 + (int)Math.Floor((onMs - pulse.DurationUs / 1000) / periodMs + 1e-9);
        var onsets = startsMs
            .DefaultIfEmpty()
            .SelectMany(start => Enumerable.Range(0, pulses).Select(k => new Onset(1000 * (start + k * periodMs), 1)));
        return new Recording(
            Cell,
            new Drive(Cell.Shape, [new Feed(Source, new Waveform(pulse, onsets))], Cell.UsualStepMs),
            1,
            durationMs
        );
    }

    public T[] Run<T>(IEnumerable<T> trials, WorkMonitor monitor)
        where T : Trial => TrialRunner.RunAll<T>(Cell, Cell.UsualStepMs, [.. trials], monitor);
}
