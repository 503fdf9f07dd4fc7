namespace RetinaHil.Models.Stimuli;

/// <summary>What is wanted: a train on each of one or more electrodes, on a common clock.</summary>
public sealed class Stimulus
{
    /// <summary>Combines trains, each on an electrode of its own, and adds a train for each of their returns.</summary>
    /// <param name="trains">A return's train from another stimulus is left out, since it follows from the others.</param>
    /// <exception cref="StimulusException">There is no train, or the returns cannot be driven.</exception>
    public Stimulus(params IEnumerable<Train> trains)
    {
        Sources = [.. trains.Where(train => !train.IsReturn)];
        if (Sources.IsEmpty)
        {
            throw new StimulusException(StimulusPart.Electrode, "a stimulus needs at least one train");
        }

        Groups = ReturnGroup.Of(Sources);
        Trains = [.. Sources, .. Groups.SelectMany(group => group.Trains).Where(train => train.IsReturn)];
    }

    /// <summary>The trains, in the order in which they were given, and then those of their driven returns.</summary>
    public ImmutableArray<Train> Trains { get; }

    /// <summary>The trains without those of the returns.</summary>
    public ImmutableArray<Train> Sources { get; }

    internal ImmutableArray<ReturnGroup> Groups { get; }
}
