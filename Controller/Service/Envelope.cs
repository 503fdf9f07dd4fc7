using System.Net;
using System.Text.Json;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service;

/// <summary>The keys of a request or a command, in JSON or YAML.</summary>
internal static class Envelope
{
    /// <summary>For one that carries no protocol, and is read on the thread that received it.</summary>
    public const int SmallBytes = 4096;

    private static readonly Location At = new("the request");

    /// <summary>An empty one has no keys.</summary>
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

    /// <summary>JSON is nearly YAML, but for its tabs and its escaped surrogate pairs. Null if this is no JSON object.</summary>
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

    /// <summary>An object stays as its text, which is how a protocol can be sent as one.</summary>
    private static Scalar ValueOf(JsonElement value) => new(At, value.ValueKind == JsonValueKind.Null ? null : value.ToString());
}
