using System.Security.Cryptography.X509Certificates;
using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using Polly;
using Polly.Retry;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>The bench as a client of the lab's own broker. It keeps trying for as long as the service runs.</summary>
internal sealed class LabBroker : IAsyncDisposable
{
    private static readonly TimeSpan BrokerTimeout = TimeSpan.FromSeconds(10),
        SignOffTimeout = TimeSpan.FromSeconds(3);

    private readonly BenchService service;
    private readonly Neighbours neighbours;
    private readonly BrokerAddress address;
    private readonly Topics topics;
    private readonly Commands commands;
    private readonly Channel<MqttApplicationMessage> replies = Channel.CreateBounded<MqttApplicationMessage>(
        new BoundedChannelOptions(64) { FullMode = BoundedChannelFullMode.DropOldest }
    );
    private readonly CancellationTokenSource ending = new();
    private readonly Task running;
    private string? lastFailure;

    public LabBroker(BenchService service, Neighbours neighbours, BrokerAddress address)
    {
        (this.service, this.neighbours, this.address, topics) = (service, neighbours, address, new(service.Options.Id));
        commands = new(service, topics, reply => replies.Writer.TryWrite(reply));
        service.Queue.SetBroker(BrokerState.Away);
        running = Task.Run(() => Supervisor.Run(service, "MQTT client", Run, ending.Token));
    }

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await commands.DisposeAsync();
        ending.Dispose();
    }

    private static async Task Publish(IMqttClient client, MqttApplicationMessage message, CancellationToken cancel)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        timeout.CancelAfter(BrokerTimeout);
        if (await client.PublishAsync(message, timeout.Token) is { IsSuccess: false } refused)
        {
            throw new MqttCommunicationException($"it refuses {message.Topic}: {refused.ReasonCode}");
        }
    }

    private async Task Run()
    {
        var retry = new ResiliencePipelineBuilder<IMqttClient>()
            .AddRetry(
                new RetryStrategyOptions<IMqttClient>
                {
                    ShouldHandle = attempt => new(attempt.Outcome.Exception is not null && !ending.IsCancellationRequested),
                    MaxRetryAttempts = int.MaxValue,
                    BackoffType = DelayBackoffType.Exponential,
                    Delay = TimeSpan.FromMilliseconds(200),
                    MaxDelay = TimeSpan.FromSeconds(5),
                    UseJitter = true,
                    OnRetry = attempt =>
                    {
                        LogFailure(attempt.Outcome.Exception!);
                        return default;
                    },
                }
            )
            .Build();
        while (true)
        {
            using (var client = await retry.ExecuteAsync(Connect, ending.Token))
            {
                await Exchange(client);
            }

            // A broker that takes a connection and then drops it must not be asked again at once.
            await Task.Delay(TimeSpan.FromSeconds(1), ending.Token);
        }
    }

    private async ValueTask<IMqttClient> Connect(CancellationToken cancel)
    {
        var client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += received =>
        {
            Receive(received.ApplicationMessage);
            return Task.CompletedTask;
        };
        try
        {
            using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            timeout.CancelAfter(BrokerTimeout);
            if (
                await client.ConnectAsync(ClientOptions(), timeout.Token) is
                { ResultCode: not MqttClientConnectResultCode.Success } refused
            )
            {
                throw new MqttCommunicationException($"it refuses the connection: {refused.ResultCode}");
            }

            // Only MQTT 5 shows that a live message was published with the retain flag. Messages that the broker has
            // stored are not requested.
            var wanted = new MqttClientSubscribeOptionsBuilder();
            foreach (string topic in topics.Listened)
            {
                wanted.WithTopicFilter(
                    topic,
                    MqttQualityOfServiceLevel.AtLeastOnce,
                    retainAsPublished: true,
                    retainHandling: MqttRetainHandling.DoNotSendOnSubscribe
                );
            }

            var granted = await client.SubscribeAsync(wanted.WithTopicFilter(Topics.AllStates).Build(), timeout.Token);
            return
                granted.Items.SkipLast(1).FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2)
                    is { } denied
                ? throw new MqttCommunicationException($"it refuses {denied.TopicFilter.Topic}: {denied.ResultCode}")
                : client;
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    private void Receive(MqttApplicationMessage message)
    {
        if (Topics.IsInbound(message.Topic))
        {
            commands.Receive(message, null);
        }
        else
        {
            neighbours.Receive(message);
        }
    }

    private async Task Exchange(IMqttClient client)
    {
        var lost = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        client.DisconnectedAsync += gone =>
            Task.FromResult(
                lost.TrySetException(
                    new MqttCommunicationException(
                        gone.Reason == MqttClientDisconnectReason.SessionTakenOver
                            ? "another bench has the same name; give each its own with --name"
                            : "the connection was lost"
                    )
                )
            );
        service.Options.Log($"broker {address}: connected");
        service.Queue.SetBroker(BrokerState.Connected);
        lastFailure = null;
        var publisher = new MqttPublisher(service, topics, (message, cancel) => Publish(client, message, cancel));
        using var over = CancellationTokenSource.CreateLinkedTokenSource(ending.Token);
        Task[] sending = [publisher.Run(over.Token), SendReplies(client, over.Token)];
        var first = await Task.WhenAny([.. sending, lost.Task]);
        await over.CancelAsync();
        await Task.WhenAll(sending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (ending.IsCancellationRequested)
        {
            // If this fails, the last will still reports the bench as offline, and the ledger keeps the results for
            // the next start.
            using var signOff = new CancellationTokenSource(SignOffTimeout);
            await publisher.SignOff(signOff.Token);
            await client.DisconnectAsync(new(), signOff.Token);
            return;
        }

        LogFailure(first.Exception?.GetBaseException() ?? new TimeoutException("it does not keep up"));
        service.Queue.SetBroker(BrokerState.Away);
        neighbours.Forget();
    }

    private async Task SendReplies(IMqttClient client, CancellationToken cancel)
    {
        await foreach (var reply in replies.Reader.ReadAllAsync(cancel))
        {
            // A reply that the broker refuses is no reason to leave it: the sender chose the topic.
            await client.PublishAsync(reply, cancel);
        }
    }

    /// <summary>Logs each cause only once in a row, so that an unreachable broker does not fill the log.</summary>
    private void LogFailure(Exception failure)
    {
        string cause = failure is OperationCanceledException ? "it does not answer" : failure.GetBaseException().Message;
        if (cause != lastFailure)
        {
            service.Options.Log(
                $"broker {address}: {(lastFailure = cause).TrimEnd('.')}. Runs go on, and their results are sent later."
            );
        }
    }

    /// <summary>A clean start, so that the broker keeps no command for us while we are away.</summary>
    private MqttClientOptions ClientOptions()
    {
        var will = MqttPublisher.Offline(service.Options, topics);
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(address.Host, address.Port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithClientId($"retinahil-{service.Options.Id}")
            .WithCleanStart()
            .WithKeepAlivePeriod(BrokerTimeout)
            .WithTimeout(BrokerTimeout)
            .WithMaximumPacketSize(BoundedChannel.MostPacketBytes)
            .WithWillTopic(will.Topic)
            .WithWillPayload(System.Buffers.BuffersExtensions.ToArray(will.Payload))
            .WithWillQualityOfServiceLevel(will.QualityOfServiceLevel)
            .WithWillRetain();
        options = address.User is null ? options : options.WithCredentials(address.User, address.Password);
        return (address.UsesTls ? options.WithTlsOptions(Secure) : options).Build();
    }

    private void Secure(MqttClientTlsOptionsBuilder tls)
    {
        // A lab's own authority publishes no revocation list, and a bench may have no way out to ask for one.
        tls.UseTls().WithRevocationMode(X509RevocationMode.NoCheck).WithClientCertificates(address.Identity);
        if (address.Authorities.Count > 0)
        {
            tls.WithTrustChain(address.Authorities);
        }
    }
}
