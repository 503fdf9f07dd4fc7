using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Custom;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads a line such as <c>AMP {channel} {amplitude:uA}</c>. A literal brace is written twice.</summary>
internal sealed partial class TextTemplateReader(double stepUa, double tickUs)
{
    private static readonly OrderedDictionary<string, TrainField> Fields = new(
        Enum.GetValues<TrainField>().Select(field => KeyValuePair.Create(NameOf(field), field))
    );

    public static string NameOf(TrainField field) => Json.Word(field).Replace('-', '_');

    public TextTemplate Read(Node node)
    {
        string text =
            node is Scalar
                ? node.Text()
                : throw node.Error("a line of text is needed here; put it in quotes if it has braces or commas");
        if (text.Trim().Length == 0 || text.Any(c => c is (< ' ' and not '\t') or > '~'))
        {
            throw node.Error("a line must be plain ASCII, not empty, and have no line end of its own");
        }

        return new TextTemplate([
            .. Piece()
                .Matches(text)
                .Select(match =>
                    match.Value switch
                    {
                        "{{" or "}}" => new TextPiece(match.Value[..1]),
                        "{" or "}" => throw node.Error(
                            $"{Spelling.Quote(text)} has a lone brace; write it twice if the device needs it"
                        ),
                        ['{', .. var inner, '}'] => ReadField(node, inner.Split(':', 2)),
                        _ => new TextPiece(match.Value),
                    }
                ),
        ]);
    }

    private TextPiece ReadField(Node node, string[] parts)
    {
        string name = parts[0].Trim();
        string? unit = parts.ElementAtOrDefault(1);
        var field = Fields.TryGetValue(name, out var known)
            ? known
            : throw node.Error($"{Spelling.Quote(name)} is no value of a train; {Spelling.Hint(name, Fields.Keys)}");
        if (field == TrainField.Polarity)
        {
            return unit?.Split('|') is [var cathodic, var anodic] && cathodic != anodic
                ? new TextPiece(cathodic, field, Anodic: anodic)
                : throw node.Error("the polarity needs its two texts, for cathodic first and for anodic first: {polarity:C|A}");
        }

        var (dimension, own, size) = field switch
        {
            TrainField.Channel or TrainField.Pulses => (Dimension.Number, null, 1),
            <= TrainField.SecondCurrent => (Dimension.Current, "steps", stepUa),
            TrainField.Frequency => (Dimension.Frequency, null, 1),
            _ => (Dimension.Time, (string?)"ticks", tickUs),
        };
        if ((dimension == Dimension.Number) != unit is null)
        {
            throw node.Error(
                unit is null
                    ? $"{{{name}}} needs the unit that the device takes, as in {{{name}:{dimension.Units[0].Symbol}}}"
                    : $"{{{name}}} takes no unit"
            );
        }

        bool native = unit is null || unit.Trim() == own;
        return new TextPiece(
            "",
            field,
            (decimal)(
                native ? size : Quantity.Parse($"1 {unit}", dimension, cause => node.Error($"the unit of {{{name}}}: {cause}"))
            )
        );
    }

    [GeneratedRegex(@"\{\{|\}\}|\{[^{}]*\}|[^{}]+|.")]
    private static partial Regex Piece();
}
