using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;

namespace RetinaHil.HilTests.Service;

/// <summary>An event stream, through .NET's own parser of the format.</summary>
internal sealed class EventReader(HttpResponseMessage response, IAsyncEnumerator<SseItem<string>> events) : IDisposable
{
    /// <summary>All that has been read, but for pings.</summary>
    public List<(string Name, JsonNode Data)> Seen { get; } = [];

    public static async Task<EventReader> Open(HttpClient http, string path, string token)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, path) { Headers = { Authorization = new("Bearer", token) } };
        var response = (await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead)).EnsureSuccessStatusCode();
        return new(response, SseParser.Create(await response.Content.ReadAsStreamAsync()).EnumerateAsync().GetAsyncEnumerator());
    }

    public async Task<JsonNode> Next(string name, Func<JsonNode, bool>? wanted = null)
    {
        using var hang = new CancellationTokenSource(Served.Patience);
        while (await events.MoveNextAsync().AsTask().WaitAsync(hang.Token))
        {
            var (type, data) = (events.Current.EventType, JsonNode.Parse(events.Current.Data)!);
            Seen.AddRange(type == "ping" ? [] : [(type, data)]);
            if (type == name && wanted?.Invoke(data) is not false)
            {
                return data;
            }
        }

        throw new EndOfStreamException($"The stream ended before a '{name}'.");
    }

    public void Dispose() => response.Dispose();
}
