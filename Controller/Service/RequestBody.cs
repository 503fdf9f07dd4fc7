using System.Net;
using System.Text.Json;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service;

/// <summary>Reads the keys of an HTTP request or an MQTT command, in JSON or YAML.</summary>
internal static class RequestBody
{
    /// <summary>The size limit of a body that holds no protocol. Such a body is parsed on the thread that received it.</summary>
    public const int SmallBytes = 4096;

    private static readonly Location At = new("the request");

    /// <summary>An empty body gives a mapping with no keys.</summary>
    public static Node Read(ReadOnlySpan<byte> bytes, int mostBytes)
    {
        if (bytes.Length > mostBytes)
        {
            throw new RequestException(
                HttpStatusCode.RequestEntityTooLarge,
                $"This is larger than the limit of {mostBytes} bytes."
            );
        }

        var file = TextFile.Decode(At.Source, bytes);
        return string.IsNullOrWhiteSpace(file.Text) ? new Mapping(At, []) : FromJson(file.Text) ?? YamlLoader.Load(file);
    }

    /// <summary>
    /// Null if the text is no JSON object. The YAML parser cannot read JSON's tabs and escaped surrogate pairs.
    /// </summary>
    private static Mapping? FromJson(string text)
    {
        try
        {
            var keys = JsonSerializer.Deserialize<Dictionary<string, JsonElement>>(text, JsonSerializerOptions.Strict);
            return keys is null
                ? null
                : new(At, [.. keys.Select(key => new Entry(key.Key, At, ValueOf(key.Value) with { Label = key.Key }))]);
        }
        catch (Exception other) when (other is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>A nested object is kept as its JSON text, so a client can send a protocol as an object.</summary>
    private static Scalar ValueOf(JsonElement value) => new(At, value.ValueKind == JsonValueKind.Null ? null : value.ToString());
}
