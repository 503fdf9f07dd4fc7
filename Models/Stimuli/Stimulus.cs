namespace RetinaHil.Models.Stimuli;

/// <summary>What is wanted: a train on each of one or more electrodes, on a common clock.</summary>
public sealed class Stimulus
{
    public Stimulus(params IEnumerable<Train> trains)
    {
        Trains = [.. trains];
        if (Trains.IsEmpty)
        {
            throw new StimulusException(StimulusPart.Electrode, "a stimulus needs at least one train");
        }
    }

    public ImmutableArray<Train> Trains { get; }
}
