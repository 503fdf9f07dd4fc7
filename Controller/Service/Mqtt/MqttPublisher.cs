using System.Text.Json;
using MQTTnet;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Publishes the bench's events to a broker, over one connection. It is an ordinary listener of the feed, so a slow broker
/// loses telemetry and never delays the bench. Results come from the ledger, so none is lost.
/// </summary>
/// <param name="publish">Returns when the broker has the message, and throws if it has not.</param>
internal sealed class MqttPublisher(
    BenchService service,
    Topics topics,
    Func<MqttApplicationMessage, CancellationToken, Task> publish
)
{
    /// <summary>How long a broker keeps a result for subscribers that come late.</summary>
    private static readonly TimeSpan ResultLife = TimeSpan.FromDays(7);

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(1);

    private long lastState;

    /// <summary>The offline state. It is the last will, and is also published when the service ends normally.</summary>
    public static MqttApplicationMessage Offline(ServiceOptions options, Topics topics) =>
        Topics.Message(
            topics.State,
            JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    Bench = options.Bench.Name,
                    options.Id,
                    Online = false,
                    State = "offline",
                },
                Json.Compact
            ),
            retain: true
        );

    /// <summary>Goes on until it is cancelled, falls too far behind, or cannot publish.</summary>
    public async Task Run(CancellationToken cancel)
    {
        using var bench = service.Feed.Listen();
        using var remote = service.RemoteParticipant.Cues.Listen();
        using var over = CancellationTokenSource.CreateLinkedTokenSource(cancel, bench.CutOff, remote.CutOff);

        // Cues are sent independently of telemetry. Otherwise they would come later after a stimulus than after a catch trial.
        Task[] both = [SendBenchEvents(bench, over.Token), SendCues(remote, over.Token)];
        var first = await Task.WhenAny(both);
        await over.CancelAsync();
        await Task.WhenAll(both).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await first;
    }

    public async Task SignOff(CancellationToken cancel)
    {
        await SendResults(cancel);
        await publish(Offline(service.Options, topics), cancel);
    }

    public Task Send(RunResult result, CancellationToken cancel)
    {
        var message = Topics.Message(
            topics.Result(result.RunId),
            JsonSerializer.SerializeToUtf8Bytes(result, Json.Compact),
            retain: true
        );
        message.MessageExpiryInterval = (uint)ResultLife.TotalSeconds;
        return publish(message, cancel);
    }

    private async Task SendBenchEvents(Feed.Listener listener, CancellationToken cancel)
    {
        await SendState(LiveEvent.Of(service.Queue.Status), cancel);
        await SendResults(cancel);
        await foreach (var liveEvent in listener.Events.ReadAllAsync(cancel))
        {
            switch (liveEvent.Name)
            {
                case LiveEvent.Ping or LiveEvent.Benches:
                case LiveEvent.State
                    when liveEvent.IsDroppable && service.Options.Time.GetElapsedTime(lastState) < ProgressInterval:
                    break;
                case LiveEvent.State:
                    await SendState(liveEvent, cancel);
                    break;
                case LiveEvent.Result:
                    await SendResults(cancel);
                    break;
                default:
                    await publish(
                        Topics.Message(topics.Telemetry(liveEvent.Name), await liveEvent.ToJson(), atLeastOnce: false),
                        cancel
                    );
                    break;
            }
        }
    }

    private async Task SendCues(Feed.Listener listener, CancellationToken cancel)
    {
        await foreach (var cue in listener.Events.ReadAllAsync(cancel))
        {
            if (cue.Name == LiveEvent.Cue)
            {
                await publish(Topics.Message(topics.Cue, await cue.ToJson(), atLeastOnce: false), cancel);
            }
        }
    }

    private async Task SendState(LiveEvent state, CancellationToken cancel)
    {
        lastState = service.Options.Time.GetTimestamp();
        await publish(Topics.Message(topics.State, await state.ToJson(), retain: true), cancel);
    }

    private async Task SendResults(CancellationToken cancel)
    {
        while (service.Ledger.Unsent() is { Count: > 0 } unsent)
        {
            foreach (var result in unsent)
            {
                await Send(result, cancel);
                service.Ledger.MarkSent(result);
            }
        }
    }
}
