using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>What a procedure changes from trial to trial. A level is a value of it, in <paramref name="Unit"/>.</summary>
/// <param name="Key">The key of the stimulus that holds the level.</param>
/// <param name="Falls">True if a yes gets rarer as it rises, as flicker does with rate.</param>
internal sealed record Varied(Variable Variable, string Key, Dimension Dimension, string Unit, bool Falls = false)
{
    public static Varied Amplitude { get; } = new(Variable.Amplitude, "amplitude", Dimension.Current, "uA");

    public static Varied Irradiance { get; } = new(Variable.Irradiance, "irradiance", Dimension.Irradiance, "mW/mm2");

    public static Varied Rate { get; } = new(Variable.Rate, "frequency", Dimension.Frequency, "Hz");

    public static Varied Width(string key) => new(Variable.Width, key, Dimension.Time, "us");

    /// <summary>
    /// Converts a level to the methods' scale, on which a higher value makes yes more likely. It also converts back.
    /// </summary>
    public double InvertIfFalling(double value) => Falls ? 1 / value : value;

    /// <summary>The stimulus with this level written into it, so that it is read and checked like a typed one.</summary>
    public Mapping Set(Mapping stimulus, double level) =>
        stimulus.With(new Entry(Key, stimulus.At, new Scalar(stimulus.At, $"{level:G6} {Unit}") { Label = Key }));
}
