using YamlDotNet.Core;
using Events = YamlDotNet.Core.Events;

namespace RetinaHil.Controller.Input;

/// <summary>Writes YAML that <see cref="YamlLoader"/> reads back unchanged.</summary>
internal static class YamlWriter
{
    /// <summary>A file's keys, and the items of their lists, each get a line. Anything deeper stays on that line.</summary>
    private const int FileBlockLevels = 2;

    private static readonly EmitterSettings Settings = new EmitterSettings()
        .WithBestWidth(int.MaxValue)
        .WithNewLine("\n")
        .WithIndentedSequences();

    /// <summary>A mapping of the entries that have a value, in their order.</summary>
    public static Mapping Map(params (string Key, string? Text)[] entries) =>
        new(
            default,
            [
                .. from entry in entries
                where entry.Text is not null
                select new Entry(entry.Key, default, new Scalar(default, entry.Text)),
            ]
        );

    /// <summary>Adds a list under a key, unless it is empty.</summary>
    public static Mapping WithList(this Mapping map, string key, ImmutableArray<Node> items) =>
        items.IsEmpty ? map : map.With(new(key, default, new Sequence(default, items)));

    public static void Write(TextWriter output, Mapping file) => Write(output, file, FileBlockLevels);

    /// <summary>In YAML's flow style.</summary>
    public static string OneLine(Node node)
    {
        using var text = new StringWriter();
        Write(text, node, blockLevels: 0);
        return text.ToString().TrimEnd('\n');
    }

    private static void Write(TextWriter output, Node root, int blockLevels)
    {
        var emitter = new Emitter(output, Settings);
        emitter.Emit(new Events.StreamStart());
        emitter.Emit(new Events.DocumentStart());
        Emit(emitter, root, blockLevels);
        emitter.Emit(new Events.DocumentEnd(isImplicit: true));
        emitter.Emit(new Events.StreamEnd());
    }

    private static void Emit(Emitter emitter, Node node, int blockLevels)
    {
        switch (node)
        {
            case Mapping map:
                var mapStyle = blockLevels > 0 ? Events.MappingStyle.Block : Events.MappingStyle.Flow;
                emitter.Emit(new Events.MappingStart(default, default, isImplicit: true, mapStyle));
                foreach (var entry in map.Entries)
                {
                    emitter.Emit(ScalarOf(entry.Key));
                    Emit(emitter, entry.Value, blockLevels - 1);
                }

                emitter.Emit(new Events.MappingEnd());
                break;
            case Sequence list:
                var listStyle = blockLevels > 0 ? Events.SequenceStyle.Block : Events.SequenceStyle.Flow;
                emitter.Emit(new Events.SequenceStart(default, default, isImplicit: true, listStyle));
                foreach (var item in list.Values)
                {
                    Emit(emitter, item, blockLevels - 1);
                }

                emitter.Emit(new Events.SequenceEnd());
                break;
            default:
                emitter.Emit(ScalarOf(node.Text()));
                break;
        }
    }

    /// <summary>
    /// Left to itself, the emitter would write the text "null" without quotes, and would turn every kind of line end into LF.
    /// Double quotes keep any text, so all but simple words and numbers get them.
    /// </summary>
    private static Events.Scalar ScalarOf(string text)
    {
        bool isSimple =
            !YamlLoader.IsNullWord(text) && text.All(c => char.IsLetterOrDigit(c) || c is ' ' or '.' or '-' or '/' or '_');
        var style = isSimple ? ScalarStyle.Plain : ScalarStyle.DoubleQuoted;
        return new(default, default, text, style, isPlainImplicit: true, isQuotedImplicit: true);
    }
}
