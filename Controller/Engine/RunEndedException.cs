namespace RetinaHil.Controller.Engine;

/// <summary>A trip or a stop ends the run early, with the outputs off. The message is the run's.</summary>
internal sealed class RunEndedException(string message) : Exception(message)
{
    /// <summary>True if nothing went wrong, and Safety allows no more.</summary>
    public bool IsRefusal { get; init; }
}
