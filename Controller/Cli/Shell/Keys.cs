namespace RetinaHil.Controller.Cli.Shell;

/// <summary>Standard input: single keys from a keyboard, or lines from a pipe.</summary>
/// <param name="piped">Null for a keyboard.</param>
internal sealed class Keys(TextReader? piped)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(2);

    public bool AreTyped => piped is null;

    /// <summary>The next piped line that is not blank; null at the end.</summary>
    public string? ReadLine()
    {
        string? line;
        while ((line = piped?.ReadLine()) is not null && string.IsNullOrWhiteSpace(line)) { }

        return line;
    }

    /// <summary>Waits for a key press. Returns null when cancelled.</summary>
    /// <exception cref="IOException">The keys go to another program.</exception>
    public static char? Read(CancellationToken cancel)
    {
        // This loop polls because a blocked ReadKey cannot be cancelled, and would consume a key meant for the shell.
        while (true)
        {
            if (JobControl.IsInBackground)
            {
                throw new IOException("this job is in the background, where no key reaches it");
            }

            if (Console.KeyAvailable)
            {
                return Console.ReadKey(intercept: true).KeyChar;
            }

            if (cancel.WaitHandle.WaitOne(Poll))
            {
                return null;
            }
        }
    }
}
