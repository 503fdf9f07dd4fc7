namespace RetinaHil.Models.Stimuli;

/// <summary>What is wanted: a train on each of one or more electrodes, on a common clock.</summary>
public sealed class Stimulus
{
    /// <summary>Combines trains, each on an electrode of its own.</summary>
    /// <exception cref="StimulusException">There is no train.</exception>
    public Stimulus(params IEnumerable<Train> trains)
    {
        Trains = [.. trains];
        if (Trains.IsEmpty)
        {
            throw new StimulusException(StimulusPart.Electrode, "a stimulus needs at least one train");
        }
    }

    /// <summary>The trains, in the order in which they were given.</summary>
    public ImmutableArray<Train> Trains { get; }
}
