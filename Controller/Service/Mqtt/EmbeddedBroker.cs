using MQTTnet;
using MQTTnet.Protocol;
using MQTTnet.Server;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Our own broker. A client's password is its token, and its role decides what it may publish and subscribe to. A
/// command for this bench goes to the bench alone: it is never retained, and no subscriber sees it.
/// </summary>
internal sealed class EmbeddedBroker : IAsyncDisposable
{
    private const int MostRetainedResults = 100;

    private readonly Neighbours neighbours;
    private readonly Topics topics;
    private readonly BrokerPort port;
    private readonly MqttServer server;
    private readonly Commands commands;
    private readonly MqttPublisher publisher;
    private readonly List<string> results = [];
    private readonly CancellationTokenSource ending = new();
    private Task publishing = Task.CompletedTask;

    private EmbeddedBroker(BenchService service, Neighbours neighbours)
    {
        (this.neighbours, topics) = (neighbours, new(service.Options.Id));
        port = new BrokerPort(service);
        var options = new MqttServerOptionsBuilder()
            .WithoutDefaultEndpoint()
            .WithDefaultCommunicationTimeout(TimeSpan.FromSeconds(10))
            .WithMaxPendingMessagesPerClient(1000)
            .Build();
        server = new MqttServerFactory().CreateMqttServer(options, [port]);
        server.ValidatingConnectionAsync += Synchronously<ValidatingConnectionEventArgs>(Validate);
        server.InterceptingSubscriptionAsync += Synchronously<InterceptingSubscriptionEventArgs>(Subscribe);
        server.InterceptingPublishAsync += Synchronously<InterceptingPublishEventArgs>(Receive);
        server.InterceptingClientEnqueueAsync += Synchronously<InterceptingClientApplicationMessageEnqueueEventArgs>(delivery =>
            delivery.AcceptEnqueue =
                !Topics.IsInbound(delivery.ApplicationMessage.Topic)
                || RoleTaggedConnection.RoleOf(delivery.ReceiverClientId) == Role.Operator
        );
        commands = new(service, topics, reply => _ = Inject(reply, default));
        publisher = new(service, topics, Publish);
    }

    public int Port => port.Number;

    /// <exception cref="InputException">The port cannot be had.</exception>
    public static async Task<EmbeddedBroker> Start(BenchService service, Neighbours neighbours)
    {
        var broker = new EmbeddedBroker(service, neighbours);
        await broker.server.StartAsync();
        service.Queue.SetBroker(BrokerState.Embedded);

        // Retained messages do not survive a restart, so the latest results are published again.
        foreach (var result in service.Ledger.Sent(MostRetainedResults))
        {
            await broker.publisher.Send(result, default);
        }

        broker.publishing = broker.KeepPublishing();
        return broker;
    }

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        await publishing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await commands.DisposeAsync();
        await publisher.SignOff(default).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Drain();
        await server.StopAsync();
        server.Dispose();
        port.Dispose();
        ending.Dispose();
    }

    private static Func<T, Task> Synchronously<T>(Action<T> handle) =>
        liveEvent =>
        {
            handle(liveEvent);
            return Task.CompletedTask;
        };

    private static void Validate(ValidatingConnectionEventArgs connection) =>
        connection.ReasonCode = RoleTaggedConnection.RoleOf(connection.ClientId) is null
            ? MqttConnectReasonCode.BadUserNameOrPassword
            : MqttConnectReasonCode.Success;

    private void Subscribe(InterceptingSubscriptionEventArgs subscription)
    {
        string filter = subscription.TopicFilter.Topic;
        bool isForParticipant =
            filter == topics.Cue || (filter + "/").StartsWith(topics.ParticipantReply + "/", StringComparison.Ordinal);
        if (
            RoleTaggedConnection.RoleOf(subscription.ClientId)?.Has(isForParticipant ? Right.ReceiveCues : Right.Watch)
            is not true
        )
        {
            subscription.ProcessSubscription = false;
            subscription.Response.ReasonCode = MqttSubscribeReasonCode.NotAuthorized;
        }
    }

    /// <summary>
    /// Handles every published message, including a last will. Operators may publish under other bench names, so that several
    /// benches can share this broker.
    /// </summary>
    private void Receive(InterceptingPublishEventArgs published)
    {
        var message = published.ApplicationMessage;
        if (RoleTaggedConnection.RoleOf(published.ClientId) is not { } role)
        {
            // Only our own messages have no role.
            return;
        }

        string topic = message.Topic ?? "";
        if (topics.Own(topic) is { } name && Topics.IsInbound(topic))
        {
            commands.Receive(message, role);
            published.ProcessPublish = false;
            published.Response.ReasonCode = role.Has(Topics.RightTo(name) ?? Right.Identify)
                ? MqttPubAckReasonCode.Success
                : MqttPubAckReasonCode.NotAuthorized;
        }
        else if (role == Role.Operator && topics.Own(topic) is null && topic.StartsWith(Topics.Root, StringComparison.Ordinal))
        {
            neighbours.Receive(message);
        }
        else
        {
            published.ProcessPublish = false;
            published.Response.ReasonCode = MqttPubAckReasonCode.NotAuthorized;
        }
    }

    private async Task KeepPublishing()
    {
        while (true)
        {
            await publisher.Run(ending.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await Task.Delay(TimeSpan.FromMilliseconds(200), ending.Token);
        }
    }

    /// <summary>MQTTnet never expires a retained message, so the oldest results are removed here.</summary>
    private async Task Publish(MqttApplicationMessage message, CancellationToken cancel)
    {
        await Inject(message, cancel);
        if (message.Retain && message.Topic != topics.State)
        {
            results.Remove(message.Topic);
            results.Add(message.Topic);
            if (results.Count > MostRetainedResults)
            {
                await server.UpdateRetainedMessageAsync(Topics.Message(results[0], [], retain: true));
                results.RemoveAt(0);
            }
        }
    }

    private async Task Inject(MqttApplicationMessage message, CancellationToken cancel) =>
        await server.InjectApplicationMessage(new InjectedMqttApplicationMessage(message) { SenderClientId = "bench" }, cancel);

    /// <summary>Gives the last messages up to a second to leave.</summary>
    private async Task Drain()
    {
        for (int tries = 0; tries < 20; tries++)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(50));
            if ((await server.GetSessionsAsync()).All(session => session.PendingApplicationMessagesCount == 0))
            {
                return;
            }
        }
    }
}
