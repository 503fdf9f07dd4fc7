using RetinaHil.Controller.Input;

namespace RetinaHil.Controller;

/// <summary>Bad input. The message names its place and its cause. It is thrown only before anything has fired.</summary>
public sealed class InputException : Exception
{
    internal InputException(Location at, string cause)
        : base($"{at}: {cause}") => (At, Cause) = (at, cause);

    internal Location At { get; }

    internal string Cause { get; }

    /// <summary>After a key or a word that is not known, those that are. The JSON Schemas are held to these.</summary>
    internal ImmutableArray<string> Known { get; init; } = [];
}
