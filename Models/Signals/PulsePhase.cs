using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>A plateau within a phase. The current is a magnitude.</summary>
/// <param name="StartUs">When it begins, from the start of the pulse.</param>
/// <param name="EndUs">When it ends, from the start of the pulse.</param>
/// <param name="CurrentUa">The magnitude of its mean current.</param>
public readonly record struct PhaseLevel(double StartUs, double EndUs, double CurrentUa)
{
    /// <summary>The magnitude of its charge.</summary>
    public double ChargeNc => CurrentUa * (EndUs - StartUs) / 1000;
}

/// <summary>An unbroken stretch of a pulse in which the current keeps its sign.</summary>
/// <param name="Polarity">The direction of its current.</param>
/// <param name="Levels">Its plateaus, in order. A rectangular phase has one.</param>
public sealed record PulsePhase(Polarity Polarity, ImmutableArray<PhaseLevel> Levels)
{
    /// <summary>When it begins, from the start of the pulse.</summary>
    public double StartUs => Levels[0].StartUs;

    /// <summary>When it ends, from the start of the pulse.</summary>
    public double EndUs => Levels[^1].EndUs;

    /// <summary>The magnitude of its charge.</summary>
    public double ChargeNc => Levels.Sum(level => level.ChargeNc);

    /// <summary>Splits a pulse into phases, at each gap and each change of sign.</summary>
    /// <param name="sameLevelShare">
    /// A segment that differs by no more than this share from the level before it joins that level, which is their mean. The
    /// compiler plays a current that lies between two codes that way.
    /// </param>
    public static ImmutableArray<PulsePhase> Of(Pulse pulse, double sameLevelShare = 0.05)
    {
        var phases = new List<(Polarity Polarity, List<PhaseLevel> Levels)>();
        double time = 0,
            previousUa = 0;
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            var level = new PhaseLevel(time, time + durationUs, Math.Abs(currentUa));
            if (currentUa * previousUa > 0)
            {
                Append(phases[^1].Levels, level, sameLevelShare);
            }
            else if (currentUa != 0)
            {
                phases.Add((currentUa < 0 ? Polarity.Cathodic : Polarity.Anodic, [level]));
            }

            (time, previousUa) = (level.EndUs, currentUa);
        }

        return [.. phases.Select(p => new PulsePhase(p.Polarity, [.. p.Levels]))];
    }

    private static void Append(List<PhaseLevel> levels, PhaseLevel level, double sameLevelShare)
    {
        // Floating-point error must not decide, or the pulses of one ramp would differ in their number of levels.
        var last = levels[^1];
        if (Math.Round(Math.Abs(level.CurrentUa / last.CurrentUa - 1), 9) > sameLevelShare)
        {
            levels.Add(level);
            return;
        }

        levels[^1] = new PhaseLevel(
            last.StartUs,
            level.EndUs,
            1000 * (last.ChargeNc + level.ChargeNc) / (level.EndUs - last.StartUs)
        );
    }
}
