using RetinaHil.Controller.Input;

namespace RetinaHil.Controller;

/// <summary>How far a run has come.</summary>
/// <param name="Step">The step that is playing, from 1.</param>
/// <param name="Steps">How many the protocol has, with its sweeps and repeats written out.</param>
/// <param name="Share">Of the whole run's time, from 0 to 1.</param>
public readonly record struct RunProgress(int Step, int Steps, double Share);

/// <summary>What a run needs besides its protocol and its bench.</summary>
public sealed class RunOptions
{
    /// <summary>Takes the run store and the report, as <c>--out</c> does. The default is <c>retinahil-out</c>.</summary>
    public string Folder { get; init; } = OutputFolder.Default;

    /// <summary>Of the virtual bench's noise and the order of trials. Null for 1, or for a new one if a person answers.</summary>
    public int? Seed { get; init; }

    /// <summary>A code such as P07, never a name, in place of the protocol's.</summary>
    public string? Participant { get; init; }

    /// <summary>
    /// Makes the responder who answers the protocol's procedures, in place of the protocol's <c>responses</c>. Its stop
    /// key works in every step. The run disposes it.
    /// </summary>
    public Func<Responder>? Responder { get; init; }

    /// <summary>
    /// Is told on the thread that watches the devices, so it must return at once, as <see cref="Progress{T}"/> does. If it
    /// throws, the run is stopped and recorded, and then throws the same.
    /// </summary>
    public IProgress<RunProgress>? Progress { get; init; }

    /// <summary>Gets warnings and requests for the operator. By default they go to standard error.</summary>
    public Action<string> OnMessage { get; init; } = message => Console.Error.WriteLine(message);
}
