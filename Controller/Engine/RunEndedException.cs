using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Engine;

/// <summary>A trip or a stop ends the run early, with the outputs off. The message is the run's.</summary>
internal sealed class RunEndedException(string message) : Exception(message)
{
    /// <summary>True if nothing went wrong, and Safety allows no more.</summary>
    public bool IsRefusal { get; private init; }

    /// <summary>Its message goes on to name the first rule that the step breaks.</summary>
    public static RunEndedException Refusal(string lead, StepRecord refused) =>
        new($"{lead}: {Wording.Violation(refused.Violations.First())}") { IsRefusal = true };

    /// <summary>Reviews again, after something has been fired. The measured loads may leave a picture no range.</summary>
    public static T OnMeasuredLoads<T>(Func<T> review)
    {
        try
        {
            return review();
        }
        catch (InputException cannot)
        {
            throw new RunEndedException($"On the measured loads, Safety allows no more. {cannot.Message}.") { IsRefusal = true };
        }
    }
}
