using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using MQTTnet;
using MQTTnet.Protocol;

namespace RetinaHil.HilTests.Service;

/// <summary>An MQTT 5 client of a broker on loopback, which keeps all that it hears.</summary>
internal sealed class Peer : IDisposable
{
    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();

    private Peer() =>
        client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            Heard.Enqueue((message.Topic, JsonNode.Parse(message.ConvertPayloadToString() ?? "{}")!));
            return Task.CompletedTask;
        };

    public ConcurrentQueue<(string Topic, JsonNode Data)> Heard { get; } = new();

    public MqttClientConnectResultCode Admission { get; private set; }

    public bool IsConnected => client.IsConnected;

    public static long Soon => DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 300;

    public static async Task<Peer> Connect(int? port, string? password = null, Action<MqttClientOptionsBuilder>? adjust = null)
    {
        var (peer, options) = (
            new Peer(),
            new MqttClientOptionsBuilder().WithTcpServer("127.0.0.1", port).WithTimeout(Served.Patience)
        );
        options = password is null ? options : options.WithCredentials("anyone", password);
        adjust?.Invoke(options);
        peer.Admission = (await peer.client.ConnectAsync(options.Build())).ResultCode;
        return peer;
    }

    /// <summary>Whether it was granted.</summary>
    public async Task<bool> Subscribe(string filter) =>
        (await client.SubscribeAsync(filter, MqttQualityOfServiceLevel.AtLeastOnce)).Items.Single().ResultCode
        <= MqttClientSubscribeResultCode.GrantedQoS2;

    /// <summary>Whether the broker took it.</summary>
    public async Task<bool> Publish(string topic, object payload, bool retain = false) =>
        (
            await client.PublishStringAsync(
                topic,
                payload as string ?? JsonSerializer.Serialize(payload),
                MqttQualityOfServiceLevel.AtLeastOnce,
                retain
            )
        ).IsSuccess;

    /// <summary>Publishes, and returns the next reply on either reply topic, which it must have subscribed to.</summary>
    public async Task<JsonNode> Ask(string topic, object payload, bool retain = false)
    {
        JsonNode[] Replies() => [.. Heard.Where(m => m.Topic.EndsWith("/reply", StringComparison.Ordinal)).Select(m => m.Data)];
        int before = Replies().Length;
        await Publish(topic, payload, retain);
        await Served.Until(() => Replies().Length > before);
        return Replies()[before];
    }

    /// <summary>The first such message, past or future.</summary>
    public async Task<JsonNode> Hears(string topic, Func<JsonNode, bool>? wanted = null)
    {
        JsonNode? Find() => Heard.FirstOrDefault(m => m.Topic == topic && wanted?.Invoke(m.Data) is not false).Data;
        await Served.Until(() => Find() is not null);
        return Find()!;
    }

    public void Dispose() => client.Dispose();
}
