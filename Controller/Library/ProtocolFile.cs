using RetinaHil.Controller.Input;
using RetinaHil.Controller.Library;

namespace RetinaHil.Controller;

/// <summary>The steps to run. What they mean depends on the bench, so mistakes show when a bench checks or runs them.</summary>
public sealed class ProtocolFile
{
    private ProtocolFile(TextFile file) => File = file;

    /// <summary>As a run's record keeps it. Saved to a file, it also runs from the command line.</summary>
    public string Text => File.Text;

    internal TextFile File { get; }

    /// <summary>Reads a protocol file.</summary>
    /// <exception cref="InputException">The file cannot be read as text.</exception>
    public static ProtocolFile Load(string path) => new(Document.Load(path));

    /// <summary>Takes the text of a protocol file. Paths in it are relative to the current folder.</summary>
    public static ProtocolFile Parse(string yaml) => new(Document.Parse("protocol", yaml));

    /// <summary>
    /// Makes a protocol from objects, lists and dictionaries that have the keys and values of a protocol
    /// file. A public property or field such
    /// as <c>WaiveCff</c> is the key <c>waive_cff</c>, and one that is null is left out.
    /// </summary>
    public static ProtocolFile Build(object keys) => new(Document.Build("protocol", keys));
}
