namespace RetinaHil.Controller.Input;

/// <summary>
/// Confines the reading of a protocol that came over the network: to the files of one folder, and to a time. It is ambient
/// and is asked where files are opened, so it holds for every reader without any of them having to know of it.
/// </summary>
internal sealed class FileSandbox : IDisposable
{
    private const int MostLinks = 40;

    private static readonly AsyncLocal<FileSandbox?> Standing = new();

    private readonly string folder;
    private readonly string[] secrets;
    private readonly CancellationToken cancel;

    /// <param name="secrets">Files and folders that stay out of reach even inside the folder.</param>
    public FileSandbox(string folder, IEnumerable<string> secrets, CancellationToken cancel)
    {
        (this.folder, this.secrets, this.cancel) = (Resolve(folder), [.. secrets.Select(Resolve)], cancel);
        Standing.Value = this;
    }

    /// <summary>To be called between the pieces of any work that a protocol can multiply.</summary>
    /// <exception cref="OperationCanceledException">The sandbox's time is up.</exception>
    public static void CheckTime() => Standing.Value?.cancel.ThrowIfCancellationRequested();

    /// <summary>The refusal is the same whether or not there is such a file.</summary>
    /// <exception cref="InputException">The path leads out of the sandbox.</exception>
    public static void Admit(string path)
    {
        CheckTime();
        if (Standing.Value is { } sandbox && !sandbox.Holds(path))
        {
            throw new Location(path).Error("a protocol sent to the service can name only data files in the service's own folder");
        }
    }

    public void Dispose() => Standing.Value = null;

    private static bool IsWithin(string path, string top, StringComparison comparison) =>
        (path + Path.DirectorySeparatorChar).StartsWith(
            top.TrimEnd(Path.DirectorySeparatorChar) + Path.DirectorySeparatorChar,
            comparison
        );

    /// <summary>
    /// With every link followed as the system follows it, in which a link's ".." starts from where the link is.
    /// </summary>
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
            // A network path is turned away by its name, since looking for links in it would already connect.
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
