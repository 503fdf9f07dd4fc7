using System.Text.Json;
using System.Text.Json.Serialization;

namespace RetinaHil.Controller.Input;

/// <summary>The one JSON dialect of the store, the exports and <c>--json</c>: snake-case keys and kebab-case words.</summary>
internal static class Json
{
    public static JsonSerializerOptions Compact { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower) },
        };

    public static JsonSerializerOptions Indented { get; } = new(Compact) { WriteIndented = true };

    public static string Word(Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());
}
