using System.Text.RegularExpressions;
using YamlDotNet.Core;
using Events = YamlDotNet.Core.Events;

namespace RetinaHil.Controller.Input;

/// <summary>
/// Turns YAML into nodes with line numbers, within fixed limits. Scalars stay text: their reader knows their type.
/// </summary>
internal sealed partial class YamlLoader
{
    public const int MaxMegabytes = 1,
        MaxDepth = 32,
        MaxAliases = 1000,
        MaxNodes = 200_000;

    private readonly string path;
    private readonly Parser parser;
    private readonly Dictionary<AnchorName, (Node Node, int Size)> anchors = [];
    private int aliases,
        nodes;
    private Events.Scalar? lastInFlow;

    private YamlLoader(TextFile file)
    {
        path = file.Path;
        parser = new Parser(new StringReader(file.Text));
    }

    public static Node Load(TextFile file)
    {
        var loader = new YamlLoader(file);
        try
        {
            return loader.ReadDocument();
        }
        catch (YamlException invalid)
        {
            throw NotYaml(file, (int)invalid.Start.Line, invalid.Message);
        }
        catch (InvalidOperationException)
        {
            // The scanner gives up this way on some unclosed brackets, without a position.
            throw NotYaml(file, (int)(loader.parser.Current?.End.Line ?? 1), "A bracket or a quote is not closed.");
        }
    }

    /// <summary>Whether the text means "no value" when it has no quotes.</summary>
    public static bool IsNullWord(string text) => text is "" or "~" or "null" or "Null" or "NULL";

    private static InputException NotYaml(TextFile file, int line, string detail)
    {
        string[] lines = file.Text.Split('\n');
        int odd = Array.FindIndex(lines, OddSpace().IsMatch);

        // The scanner places a tab at the start of the mapping that holds it.
        return odd >= 0 && (odd <= line || detail.Contains(" tab ", StringComparison.Ordinal))
            ? new Location(file.Path, odd + 1).Error(
                "a tab or a special space indents this line or follows its key; YAML takes plain spaces there"
            )
            : new Location(file.Path, line).Error($"this is not valid YAML. {detail}");
    }

    [GeneratedRegex(@"^[ -]*[^\S ]\s*\S|^[ -]*\w+:[^\S \t]", RegexOptions.NonBacktracking)]
    private static partial Regex OddSpace();

    private Node ReadDocument()
    {
        parser.Consume<Events.StreamStart>();
        Node? root = null;
        while (parser.TryConsume<Events.DocumentStart>(out _))
        {
            var node = ReadNode(1, inFlow: false);
            parser.Consume<Events.DocumentEnd>();
            if (node is not Scalar { Value: null })
            {
                root = root is null ? node : throw node.Error("the file holds a second YAML document; only one is read");
            }
        }

        return root ?? throw new Location(path, 1).Error("the file is empty");
    }

    private Node ReadNode(int depth, bool inFlow)
    {
        var start = parser.Consume<Events.ParsingEvent>();
        var at = new Location(path, (int)start.Start.Line);
        if (start is Events.AnchorAlias alias)
        {
            return Resolve(alias, at);
        }

        if (depth > MaxDepth)
        {
            throw at.Error($"the nesting is deeper than the limit of {MaxDepth}");
        }

        var header = (Events.NodeEvent)start;
        if (!header.Tag.IsEmpty && header.Tag != "tag:yaml.org,2002:str")
        {
            throw at.Error($"the YAML tag {Spelling.Quote(header.Tag.Value)} is not supported");
        }

        int before = nodes;
        CountNodes(1, at);
        Node node = start switch
        {
            Events.SequenceStart list => ReadSequence(at, depth, list.Style == Events.SequenceStyle.Flow),
            Events.MappingStart map => ReadMapping(at, depth, map.Style == Events.MappingStyle.Flow),
            _ => ReadScalar((Events.Scalar)start, at, inFlow),
        };
        if (!header.Anchor.IsEmpty)
        {
            anchors[header.Anchor] = (node, nodes - before);
        }

        return node;
    }

    private Node Resolve(Events.AnchorAlias alias, Location at)
    {
        if (++aliases > MaxAliases)
        {
            throw at.Error($"the file has more than the limit of {MaxAliases} aliases");
        }

        if (!anchors.TryGetValue(alias.Value, out var target))
        {
            throw at.Error($"the alias {Spelling.Quote("*" + alias.Value)} has no finished anchor before it");
        }

        CountNodes(target.Size, at);
        return target.Node;
    }

    private void CountNodes(int count, Location at)
    {
        if ((nodes += count) > MaxNodes)
        {
            throw at.Error($"with its aliases expanded, the file holds more than the limit of {MaxNodes} values");
        }
    }

    private Scalar ReadScalar(Events.Scalar scalar, Location at, bool inFlow)
    {
        // Within brackets YAML itself splits "0,5 mA" at the comma, and both halves could pass for values.
        bool plain = scalar.Style == ScalarStyle.Plain;
        if (
            inFlow
            && plain
            && lastInFlow is { } left
            && left.End.Index + 1 == scalar.Start.Index
            && left.Value.Length > 0
            && left.Value.All(c => char.IsAsciiDigit(c) || c is '-' or '+')
            && scalar.Value.Length > 0
            && char.IsAsciiDigit(scalar.Value[0])
        )
        {
            throw at.Error(
                $"{Spelling.Quote($"{left.Value},{scalar.Value}")} looks like a decimal comma; "
                    + "write a decimal point, or put a space after the comma between two values"
            );
        }

        lastInFlow = inFlow && plain ? scalar : null;
        return new Scalar(at, plain && IsNullWord(scalar.Value) ? null : scalar.Value);
    }

    private Sequence ReadSequence(Location at, int depth, bool flow)
    {
        var items = ImmutableArray.CreateBuilder<Node>();
        while (!parser.TryConsume<Events.SequenceEnd>(out _))
        {
            items.Add(ReadNode(depth + 1, flow));
        }

        return new Sequence(at, items.ToImmutable());
    }

    private Mapping ReadMapping(Location at, int depth, bool flow)
    {
        var entries = new OrderedDictionary<string, Entry>();
        while (!parser.TryConsume<Events.MappingEnd>(out _))
        {
            var keyNode = ReadNode(depth + 1, flow);
            string key = (keyNode as Scalar)?.Value ?? throw keyNode.Error("a key must be a plain word");
            var value = ReadNode(depth + 1, flow) with { Label = key };
            if (!entries.TryAdd(key, new Entry(key, keyNode.At, value)))
            {
                throw keyNode.Error($"duplicate key {Spelling.Quote(key)}; it is already set on line {entries[key].At.Line}");
            }
        }

        // A merge key brings in another mapping's entries, except those that this one sets itself.
        if (entries.Remove("<<", out var merge))
        {
            foreach (
                var entry in merge
                    .Value.Items()
                    .SelectMany(m => (m as Mapping ?? throw m.Error("only a mapping can be merged")).Entries)
            )
            {
                entries.TryAdd(entry.Key, entry);
            }
        }

        return new Mapping(at, [.. entries.Values]);
    }
}
