using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.HilTests.Support;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Install;

/// <summary>
/// The JSON Schemas are written by hand, and held here to the examples and to the readers' own lists of keys and words.
/// </summary>
public class SchemaTests
{
    private const string Stray = "zzzzzz";

    private static readonly Dictionary<string, (JsonSchema Schema, JsonNode Json)> Schemas = new[]
    {
        "protocol",
        "bench",
    }.ToDictionary(kind => kind, ReadSchema);

    private static readonly (string Kind, string Path)[] Files =
    [
        .. Directory.GetFiles(Repository.PathOf("examples"), "*.yaml").Select(path => ("protocol", path)),
        .. Directory.GetFiles(Repository.PathOf("examples/benches"), "*.yaml").Select(path => ("bench", path)),
        ("protocol", Repository.PathOf("HilTests/Compatibility/Fixtures/protocol-1.yaml")),
        ("bench", Repository.PathOf("HilTests/Compatibility/Fixtures/bench-1.yaml")),
    ];

    [Fact]
    public void Every_example_is_valid() =>
        Assert.All(Files, file => Assert.True(IsValid(file.Kind, Load(File.ReadAllText(file.Path)))));

    [Theory]
    [InlineData("protocol", "steps: [{stimulus: {amplitud: 5 uA}}]")]
    [InlineData("protocol", "steps: [{stimulus: {amplitude: 5}}]")]
    [InlineData("protocol", "steps: [{procedure: {method: quick}}]")]
    [InlineData("protocol", "name: no steps")]
    [InlineData("bench", "array: {type: argus-iii}")]
    [InlineData("bench", "limits: {max_curent: 5 uA}")]
    [InlineData("bench", "limits: {max_current: 5}")]
    [InlineData("bench", "limits: {cff: participant}")]
    [InlineData("protocol", "{steps: [], limits: {max_curent: 5 uA}}")]
    [InlineData("protocol", "{steps: [], limits: {cff: 50}}")]
    public void A_wrong_key_unit_or_word_is_not(string kind, string text) => Assert.False(IsValid(kind, Load(text)));

    /// <summary>Each schema lists the limits itself, so that it can be copied or linked alone.</summary>
    [Theory]
    [InlineData("bench", "")]
    [InlineData("protocol", "steps: [], ")]
    public void Both_kinds_of_file_take_every_limit_and_no_other(string kind, string more)
    {
        var offered = Schemas[kind].Json.At("properties.limits.properties")!.AsObject().Select(pair => pair.Key);
        Assert.Equal(LimitKey.All.Select(key => key.Name).Append("profile").Order(), offered.Order());
        string limits = string.Join(", ", LimitKey.All.Select(key => $"{key.Name}: 7 {(key.Unit == "k" ? "" : key.Unit)}"));
        Assert.True(IsValid(kind, Load($"{{{more}limits: {{{limits}}}}}")));
        Assert.Equal(kind == "protocol", IsValid(kind, Load($"{{{more}limits: {{cff: participant}}}}")));
    }

    /// <summary>
    /// A stray key or word is put in each place of each example, and the reader's error says what it knows there.
    /// </summary>
    [Fact]
    public void What_a_reader_knows_the_schema_offers()
    {
        var (known, offered) = (new Dictionary<string, HashSet<string>>(), new Dictionary<string, string[]>());
        foreach (var (kind, path) in Files)
        {
            var root = Load(File.ReadAllText(path));
            foreach (var (node, rule) in Places(root, Schemas[kind].Json).ToArray())
            {
                string place = $"{kind} {rule.GetPath()}";
                offered[place] =
                [
                    .. rule["properties"]?.AsObject().Select(pair => pair.Key)
                        ?? rule["enum"]!.AsArray().Select(word => $"{word}"),
                ];
                if (
                    (!known.ContainsKey(place) || place.Contains(".test.", StringComparison.Ordinal))
                    && Ask(kind, path, root, node) is [_, ..] answer
                )
                {
                    (known[place] = known.GetValueOrDefault(place) ?? []).UnionWith(answer);
                }
            }
        }

        Assert.InRange(known.Count, 50, int.MaxValue);
        Assert.Empty(known.SelectMany(place => place.Value.Except(offered[place.Key]).Select(word => $"{place.Key}: {word}")));
    }

    private static (JsonSchema Schema, JsonNode Json) ReadSchema(string kind)
    {
        string text = File.ReadAllText(Repository.PathOf($"docs/schemas/{kind}.schema.json"));
        return (JsonSchema.FromText(text), JsonNode.Parse(text)!);
    }

    private static ImmutableArray<string> Ask(string kind, string path, JsonNode root, JsonNode node)
    {
        var copy = root.DeepClone();
        var twin = Walk(copy).ElementAt(Walk(root).ToList().IndexOf(node));
        if (twin is JsonObject keys)
        {
            keys[Stray] = 1;
        }
        else
        {
            twin.ReplaceWith(Stray);
        }

        var file = new TextFile(path, copy.ToJsonString());
        var bench = path.Contains("acceptance", StringComparison.Ordinal)
            ? BenchReader.Read(TextFile.Read(Repository.PathOf("examples/benches/dummy-load.yaml"), 1))
            : BenchReader.Default;
        return (
            Record.Exception(() => kind == "bench" ? BenchReader.Read(file) : ProtocolReader.Read(file, bench)) as InputException
        )?.Known
            ?? [];
    }

    private static IEnumerable<JsonNode> Walk(JsonNode node) =>
        (node as JsonArray ?? (node as JsonObject)?.Select(pair => pair.Value) ?? [])
            .OfType<JsonNode>()
            .SelectMany(Walk)
            .Prepend(node);

    /// <summary>Each mapping with the rule that lists its keys, and each word with the rule that lists its choices.</summary>
    private static IEnumerable<(JsonNode Node, JsonNode Rule)> Places(JsonNode? node, JsonNode? rule) =>
        (node, rule) switch
        {
            (null, _) or (_, null) => [],
            _ when rule["$ref"] is { } link => Places(node, rule.Root["definitions"]![$"{link}".Split('/')[^1]]),
            _ when rule["anyOf"] is JsonArray choices => choices.SelectMany(choice => Places(node, choice)),
            (JsonArray items, _) => items.SelectMany(item => Places(item, rule["items"])),
            (JsonObject keys, _) when rule["properties"] is { } own => keys.SelectMany(pair => Places(pair.Value, own[pair.Key]))
                .Prepend((node, rule)),
            (JsonValue, _) when rule["enum"] is not null => [(node, rule)],
            _ => [],
        };

    private static bool IsValid(string kind, JsonNode file) =>
        Schemas[kind].Schema.Evaluate(JsonSerializer.SerializeToElement(file)).IsValid;

    private static JsonNode Load(string yaml) => ToJson(YamlLoader.Load(new TextFile("file", yaml)))!;

    /// <summary>With the types that YAML's core schema gives.</summary>
    private static JsonNode? ToJson(Node node) =>
        node switch
        {
            Mapping map => new JsonObject(map.Entries.Select(entry => KeyValuePair.Create(entry.Key, ToJson(entry.Value)))),
            Sequence list => new JsonArray([.. list.Values.Select(ToJson)]),
            Scalar { Value: { } text } => double.TryParse(
                text,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double number
            )
                ? number
            : text is "true" or "false" ? text == "true"
            : (JsonNode)text,
            _ => null,
        };
}
