using MathNet.Numerics.Distributions;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// Answers in a participant's place. It sees current as the Horsager model sees the captured waveform. That model has neither
/// light nor flicker, so for those it compares the delivered level with a threshold that it is given.
/// </summary>
internal sealed class SimulatedObserver
{
    /// <summary>The standard deviation of a judgement of two brightnesses, in log10 of the amplitude.</summary>
    private const double MatchNoise = 0.05;

    private readonly Observer observer;
    private readonly Design design;
    private readonly Perception perception;
    private readonly HorsagerModel supra;

    /// <summary>Null where the model decides.</summary>
    private readonly double? threshold;

    /// <exception cref="InputException">It has no threshold for light.</exception>
    public SimulatedObserver(Observer observer, Design design, Perception perception, bool isLight, Node procedure)
    {
        (this.observer, this.design, this.perception) = (observer, design, perception);
        supra = new(perception.Model.Variant, PerceptLevel.Supra);
        if (design.Question == Question.Flickers)
        {
            threshold = observer.CffHz;
        }
        else if (design.Question == Question.Brighter || !isLight)
        {
            threshold = null;
        }
        else
        {
            threshold = observer.Threshold?.Positive(design.Varied.Dimension)
                ?? throw procedure.Error(
                    "a simulated observer of light needs a threshold, as in "
                        + $"'participant: {{observer: {{threshold: {design.Varied.Dimension.Example}}}}}'"
                );
        }
    }

    /// <summary>Its true threshold for the ideal waveform; null if that is not among the levels, or in a match.</summary>
    public double? ThresholdFor(ThresholdSearch search) =>
        design.Question == Question.Brighter
            ? null
            : threshold
                ?? ModelledThreshold
                    .Find(design, search.Condition, search.LevelGrid, perception.Model, ThetaOf(search.Record.Electrode!))
                    ?.Level;

    /// <param name="test">Null for a catch trial.</param>
    public double ChanceOfYes(PresentedInterval? test, PresentedInterval? standard)
    {
        if (standard is not null)
        {
            double lapse = observer.Curve.Lapses / 2;
            return lapse + (1 - 2 * lapse) * Normal.CDF(0, MatchNoise, Math.Log10(Brightness(test!) / Brightness(standard)));
        }

        if (test is null)
        {
            return observer.Curve.ChanceOfYes(null);
        }

        double timesThreshold = threshold is { } known
            ? design.Varied.InvertIfFalling(test.Delivered(design.Varied.Variable) / known)
            : 1 / perception.Model.ScaleToReach(Peak(perception.Model, test), ThetaOf(test.Record.Trains[0].Electrode));
        return observer.Curve.ChanceOfYes(timesThreshold);
    }

    private static double Peak(HorsagerModel model, PresentedInterval shown)
    {
        var train = shown.Planned.Step.Trains.First();
        int pulses = ModelledThreshold.PulsesOf(train);
        return model.PeakResponse(
            shown.Captured?.ToWaveform(pulses) ?? Waveform.Of(new Train(train.Electrode, shown.Pulse, train.Timing), pulses)
        );
    }

    /// <summary>On a scale that is proportional to the level. Light is judged by its mean, which is Talbot's law.</summary>
    private double Brightness(PresentedInterval shown) =>
        shown.Record.Light is { } light
            ? shown.Delivered(Variable.Irradiance) * (light.PulseUs * light.FrequencyHz / 1e6 ?? 1)
            : 1 / supra.ScaleToReach(Peak(supra, shown), 1);

    private double ThetaOf(string electrode) =>
        observer.Thetas.TryGetValue(electrode, out double own) ? own : observer.Theta ?? perception.ThetaOf(electrode).Value;
}
