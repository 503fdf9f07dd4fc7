using RetinaHil.Models.Programs;

namespace RetinaHil.Safety.Rules;

/// <summary>What one electrode has been given.</summary>
/// <param name="Pulses">How many pulses. A train of no current has none.</param>
/// <param name="ChargeUc">The charge of one polarity in µC, summed over the pulses.</param>
public readonly record struct ElectrodeTotals(long Pulses, double ChargeUc)
{
    /// <summary>What the first <paramref name="pulses"/> pulses of a track give. A ramp is taken as its straight line.</summary>
    public static ElectrodeTotals Of(Track track, StimulatorCapabilities device, long pulses)
    {
        if (track.PeakCode == 0)
        {
            return default;
        }

        double meanLevel = (track.FirstLevel + track.LevelAt(pulses - 1)) / 2.0;
        double bothPolaritiesNc = track.PulseAt(1, device).Segments.Sum(segment => Math.Abs(segment.ChargeNc));
        return new(pulses, pulses * meanLevel * bothPolaritiesNc / 2 / 1000);
    }

    /// <summary>The sum of the two.</summary>
    public ElectrodeTotals Plus(ElectrodeTotals other) => new(Pulses + other.Pulses, ChargeUc + other.ChargeUc);
}
