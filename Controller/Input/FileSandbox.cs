namespace RetinaHil.Controller.Input;

/// <summary>
/// Limits the reading of a protocol that came over the network. It may open only the files of one folder, and may take only a
/// limited time. The sandbox is an <see cref="AsyncLocal{T}"/> that is checked wherever a file is opened, so it applies to
/// every reader.
/// </summary>
internal sealed class FileSandbox : IDisposable
{
    private const int MostLinks = 40;

    private static readonly AsyncLocal<FileSandbox?> Current = new();

    private readonly string folder;
    private readonly string[] secrets;
    private readonly CancellationToken cancel;

    /// <param name="secrets">Files and folders that stay out of reach even inside the folder.</param>
    public FileSandbox(string folder, IEnumerable<string> secrets, CancellationToken cancel)
    {
        (this.folder, this.secrets, this.cancel) = (Resolve(folder), [.. secrets.Select(Resolve)], cancel);
        Current.Value = this;
    }

    /// <summary>Call this inside any loop whose length a protocol controls.</summary>
    /// <exception cref="OperationCanceledException">The sandbox's time is up.</exception>
    public static void CheckTime() => Current.Value?.cancel.ThrowIfCancellationRequested();

    /// <summary>The refusal is the same whether or not there is such a file.</summary>
    /// <exception cref="InputException">The path leads out of the sandbox.</exception>
    public static void Admit(string path)
    {
        CheckTime();
        if (Current.Value is { } sandbox && !sandbox.Holds(path))
        {
            throw new Location(path).Error("a protocol sent to the service can name only data files in the service's own folder");
        }
    }

    public void Dispose() => Current.Value = null;

    private static bool IsWithin(string path, string top, StringComparison comparison) =>
        (path + Path.DirectorySeparatorChar).StartsWith(
            top.TrimEnd(Path.DirectorySeparatorChar) + Path.DirectorySeparatorChar,
            comparison
        );

    /// <summary>The real path, with every symbolic link followed as the operating system would follow it.</summary>
    private static string Resolve(string path)
    {
        var parts = new Stack<string>();
        string here = "";
        void Enter(string next)
        {
            string root = Path.GetPathRoot(next) ?? "";
            here = root.Length > 0 ? root : here;
            foreach (string part in next[root.Length..].Split(['/', Path.DirectorySeparatorChar]).Reverse())
            {
                parts.Push(part);
            }
        }

        Enter(Path.GetFullPath(path));
        for (int links = 0; parts.TryPop(out string? part);)
        {
            string next = Path.GetFullPath(Path.Join(here, part));
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                here = next;
                continue;
            }

            Enter(++links <= MostLinks ? target : throw new IOException("The links go round in a circle."));
        }

        return here;
    }

    private bool Holds(string path)
    {
        try
        {
            // A network path is refused by its name alone, because resolving its links would already open a connection.
            if (Path.GetFullPath(path).StartsWith(@"\\", StringComparison.Ordinal))
            {
                return false;
            }

            string real = Resolve(path);
            return IsWithin(real, folder, StringComparison.Ordinal)
                && !secrets.Any(secret => IsWithin(real, secret, StringComparison.OrdinalIgnoreCase));
        }
        catch (Exception odd) when (odd is ArgumentException or IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
