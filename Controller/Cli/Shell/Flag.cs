using System.CommandLine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// A flag with a value. It is read as a node, so it gets the same units, checks and messages as a key in a file.
/// </summary>
internal sealed class Flag : Option<string>
{
    /// <param name="key">The name as a key in a file. For example, <c>max_current</c> gives <c>--max-current</c>.</param>
    public Flag(string key, string hint, string help)
        : base("--" + key.Replace('_', '-'))
    {
        Key = key;
        HelpName = hint;
        Description = help;
    }

    public string Key { get; }

    /// <summary>Returns null if the flag was not given.</summary>
    public Node? In(ParseResult parsed) => parsed.GetValue(this) is { } text ? new Scalar(new Location(Name), text) : null;
}
