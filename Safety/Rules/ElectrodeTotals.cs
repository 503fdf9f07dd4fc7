using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Safety.Rules;

/// <summary>What one electrode has been given.</summary>
/// <param name="Pulses">How many pulses. A train of no current has none.</param>
/// <param name="ChargeUc">The charge of one polarity in µC, summed over the pulses.</param>
public readonly record struct ElectrodeTotals(long Pulses, double ChargeUc)
{
    /// <summary>What the first <paramref name="pulses"/> pulses of a track give. A ramp is taken as its straight line.</summary>
    public static ElectrodeTotals Of(Track track, StimulatorCapabilities device, long pulses) =>
        track.PeakCode == 0 ? default : Of(track, track.PulseAt(1, device), pulses);

    /// <summary>What a wired return gets from a program. Pulses that start together on several channels count as one.</summary>
    /// <param name="pulsesOf">How many of a track's pulses count.</param>
    public static ElectrodeTotals OfReturn(StimulusProgram program, Func<Track, long> pulsesOf) =>
        ReturnTrain
            .Of(program)
            .Select(train => Of(train.Track, train.Pulse.Scaled(1.0 / train.Track.PeakLevel), pulsesOf(train.Track)))
            .Aggregate(default(ElectrodeTotals), (sum, one) => sum.Plus(one));

    /// <summary>The sum of the two.</summary>
    public ElectrodeTotals Plus(ElectrodeTotals other) => new(Pulses + other.Pulses, ChargeUc + other.ChargeUc);

    private static ElectrodeTotals Of(Track track, Pulse atLevelOne, long pulses)
    {
        double meanLevel = (track.FirstLevel + track.LevelAt(pulses - 1)) / 2.0;
        double bothPolaritiesNc = atLevelOne.Segments.Sum(segment => Math.Abs(segment.ChargeNc));
        return new(pulses, pulses * meanLevel * bothPolaritiesNc / 2 / 1000);
    }
}
