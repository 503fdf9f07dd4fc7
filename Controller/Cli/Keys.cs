namespace RetinaHil.Controller.Cli;

/// <summary>Standard input, as single keys.</summary>
/// <param name="piped">Null for a keyboard. Otherwise the first letter of each line stands for a key.</param>
internal sealed class Keys(TextReader? piped)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(2);

    public bool AreTyped => piped is null;

    /// <summary>Null at the end of piped input, or once cancelled.</summary>
    public char? Read(CancellationToken cancel)
    {
        if (piped is not null)
        {
            return piped.ReadLine() is { } line ? line.Trim().FirstOrDefault() : null;
        }

        // A waiting ReadKey could not be called off, and would take a key that is meant for the shell.
        while (!Console.KeyAvailable)
        {
            if (cancel.WaitHandle.WaitOne(Poll))
            {
                return null;
            }
        }

        return Console.ReadKey(intercept: true).KeyChar;
    }
}
