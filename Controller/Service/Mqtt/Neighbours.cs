using System.Buffers;
using System.Text.Json;
using MQTTnet;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <param name="Status">As that bench published it; null if it is offline.</param>
internal sealed record Neighbour(string Id, bool Online, bool Self, JsonElement? Status);

internal sealed record Neighbourhood(ImmutableArray<Neighbour> Benches);

/// <summary>The other benches on the broker, from their retained states. They are only shown, and nothing acts on them.</summary>
internal sealed class Neighbours(string ownId, BenchQueue queue, Feed feed)
{
    private const int Most = 256,
        MostBytes = 64 * 1024;

    private readonly SortedDictionary<string, Neighbour> others = new(StringComparer.Ordinal);

    public Neighbourhood List()
    {
        var own = new Neighbour(ownId, Online: true, Self: true, JsonSerializer.SerializeToElement(queue.Status, Json.Compact));
        lock (others)
        {
            return new([own, .. others.Values]);
        }
    }

    /// <summary>Notes another bench's state. An empty or malformed state removes that bench from the list.</summary>
    public void Receive(MqttApplicationMessage message)
    {
        if (Topics.BenchOfState(message.Topic) is not { } id || id == ownId)
        {
            return;
        }

        var neighbour = Read(id, message.Payload);
        lock (others)
        {
            others.Remove(id);
            if (neighbour is not null && others.Count < Most)
            {
                others[id] = neighbour;
            }
        }

        feed.Publish(new(LiveEvent.Benches, List) { IsDroppable = neighbour?.Online is true });
    }

    /// <summary>Clears the list when the broker is lost, because the states are no longer updated.</summary>
    public void Forget()
    {
        lock (others)
        {
            others.Clear();
        }

        feed.Publish(new(LiveEvent.Benches, List));
    }

    private static Neighbour? Read(string id, ReadOnlySequence<byte> payload)
    {
        try
        {
            var state = payload.Length <= MostBytes ? JsonSerializer.Deserialize<JsonElement>(payload.ToArray()) : default;
            bool online = state.GetProperty("online").GetBoolean();
            return new(id, online, Self: false, online ? state : null);
        }
        catch (Exception foreign) when (foreign is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            return null;
        }
    }
}
