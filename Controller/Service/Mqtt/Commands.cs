using System.Buffers;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using MQTTnet;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Executes the MQTT commands for this bench, and replies. A broker may retain, delay or repeat a message. So a command that
/// can lead to a stimulus needs an id and an expiry time, and is refused if it is retained. A stop needs none of these.
/// </summary>
internal sealed class Commands : IAsyncDisposable
{
    public const int MostBytes = YamlLoader.MaxMegabytes * TextFile.Megabyte;

    private const int MostWaiting = 64;

    /// <summary>How far ahead a command's expiry time may be. This also reveals a large clock error at either end.</summary>
    private static readonly TimeSpan LongestExpiry = TimeSpan.FromMinutes(10);

    private readonly BenchService service;
    private readonly Topics topics;
    private readonly Action<MqttApplicationMessage> send;
    private readonly Channel<Received> commandQueue = Channel.CreateBounded<Received>(MostWaiting),
        queryQueue = Channel.CreateBounded<Received>(MostWaiting);
    private readonly CancellationTokenSource ending = new();
    private readonly Task working;

    /// <param name="send">Must neither wait nor throw.</param>
    public Commands(BenchService service, Topics topics, Action<MqttApplicationMessage> send)
    {
        (this.service, this.topics, this.send) = (service, topics, send);
        working = Task.WhenAll(
            Supervisor.Run(service, "MQTT command loop", () => Work(commandQueue), ending.Token),
            Supervisor.Run(service, "MQTT query loop", () => Work(queryQueue), ending.Token)
        );
    }

    /// <summary>
    /// A stop or a response is done before this returns. The others are done later, in the order in which they came.
    /// </summary>
    /// <param name="role">The connection's role. Null on the lab's broker, where each message carries a token.</param>
    public void Receive(MqttApplicationMessage message, Role? role)
    {
        string name = topics.Own(message.Topic) ?? "";
        var received = new Received(name, message, role, service.Queue.Stops);
        if (message.Payload.IsEmpty && message.Retain && name != Topics.Stop)
        {
            // This is how a retained command is taken off a broker.
            return;
        }

        // Viewers and participants must not be able to fill the operator's queue.
        bool isOperatorCommand = Topics.RightTo(name) == Right.Operate && role is null or Role.Operator;
        if (name is Topics.Stop or Topics.Response)
        {
            _ = Answer(received);
        }
        else if (!(isOperatorCommand ? commandQueue : queryQueue).Writer.TryWrite(received))
        {
            Reply(received, null, role, Refusal(RequestException.Busy("Too many commands are waiting.")));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        await working.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ending.Dispose();
    }

    private static byte[] ProtocolOf(Mapping keys) => Encoding.UTF8.GetBytes(keys.Required("protocol").Text());

    private static JsonObject Success(object answer)
    {
        var reply = JsonSerializer.SerializeToNode(answer, Json.Compact)!;
        return new() { ["status"] = 200, ["result"] = reply };
    }

    /// <summary>Parses the payload. A stop is accepted even if its payload is not valid.</summary>
    private static Mapping KeysOf(Received received)
    {
        try
        {
            int most = received.Name is Topics.Stop or Topics.Response ? RequestBody.SmallBytes : MostBytes;
            var node = RequestBody.Read(received.Message.Payload.ToArray(), most);
            return node as Mapping ?? node.Keys("id");
        }
        catch (Exception bad) when (bad is InputException or RequestException && received.Name == Topics.Stop)
        {
            return new Mapping(new Location("the request"), []);
        }
    }

    private async Task Work(Channel<Received> waiting)
    {
        await foreach (var received in waiting.Reader.ReadAllAsync(ending.Token))
        {
            await Answer(received);
        }
    }

    private async Task Answer(Received received)
    {
        var (id, role) = ((string?)null, received.Role);
        JsonObject reply;
        try
        {
            var right = Topics.RightTo(received.Name);
            if (role is not null && received.Message.Payload.Length > RequestBody.SmallBytes)
            {
                // Check the role first, so that a large payload is not parsed only to be refused.
                Rights.Demand(role, right ?? Right.Identify);
            }

            var keys = KeysOf(received);
            id = keys["id"] is Scalar { Value: { Length: <= BenchCommands.LongestKey } given } ? given : null;
            role ??= service.Access.Tokens.RoleOf((keys["token"] as Scalar)?.Value);
            var sender = Rights.Demand(role, right ?? Right.Identify);
            reply =
                right == Right.Operate ? await ExecuteOnce(received, keys, sender) : Success(await Ask(received, keys, sender));
        }
        catch (Exception failure)
        {
            reply = Refusal(failure);
        }

        Reply(received, id, role, reply);
    }

    private void Admit(Received received, Role sender)
    {
        service.Access.Admit(sender, Topics.RightTo(received.Name) ?? Right.Identify, isRead: false);
        if (received.Message.Retain && received.Name != Topics.Stop)
        {
            throw RequestException.Conflict("A retained command is never carried out.");
        }
    }

    private async Task<object> Ask(Received received, Mapping keys, Role sender)
    {
        Mapping Only(params string[] known) => keys.Keys([.. known, "id", "token", "expires"]);
        Admit(received, sender);
        switch (received.Name)
        {
            case Topics.Stop:
                service.Queue.Stop();
                return new { Stopped = true };
            case Topics.Response:
                service.RemoteParticipant.Respond(Only(RemoteParticipant.Keys), sender);
                return new { Accepted = true };
            case "command/status":
                return service.Queue.Status;
            case "command/check":
                return await service.BenchCommands.Check(ProtocolOf(Only("protocol")), ending.Token);
            case "command/predict":
                return await service.BenchCommands.Predict(ProtocolOf(Only("protocol")), ending.Token);
            default:
                throw new RequestException(
                    HttpStatusCode.NotFound,
                    $"There is no such command; {Spelling.Hint(received.Name, Topics.Commands)}"
                );
        }
    }

    /// <summary>
    /// The id is recorded before any other check, including the rate limit. So a repeat of a refused command cannot fire later,
    /// and a repeat of a command that fired is never reported as refused.
    /// </summary>
    private async Task<JsonObject> ExecuteOnce(Received received, Mapping keys, Role sender)
    {
        string id = BenchCommands.ReadKey(keys.Required("id"));
        if (!service.Ledger.IsNew(id, service.Options.Time.GetUtcNow(), out string? earlier))
        {
            var again = earlier is null
                ? Refusal(
                    RequestException.Conflict(
                        "The service ended while it had this command. See its runs before you send another."
                    )
                )
                : JsonNode.Parse(earlier)!.AsObject();
            again["repeated"] = true;
            return again;
        }

        JsonObject reply;
        try
        {
            Admit(received, sender);
            using var expiry = new CancellationTokenSource(TimeToExpiry(keys.Required("expires")), service.Options.Time);
            using var over = CancellationTokenSource.CreateLinkedTokenSource(expiry.Token, ending.Token);
            reply = Success(await Execute(received, keys, over.Token));
        }
        catch (Exception failure)
        {
            reply = Refusal(failure);
        }

        service.Ledger.Replied(id, reply.ToJsonString());
        return reply;
    }

    private async Task<object> Execute(Received received, Mapping keys, CancellationToken cancel)
    {
        Mapping Only(params string[] known) => keys.Keys([.. known, "id", "token", "expires"]);
        switch (received.Name)
        {
            case "command/arm":
                return service.BenchCommands.Arm(Only("for")["for"], received.StopsBefore);
            case "command/run":
                return await service.BenchCommands.Submit(
                    ProtocolOf(Only("protocol", "seed")),
                    keys["seed"],
                    null,
                    received.StopsBefore,
                    cancel
                );
            case "command/resume":
                return await service.BenchCommands.Resume(
                    Only("run_id").Required("run_id").Text(),
                    null,
                    received.StopsBefore,
                    cancel
                );
            case "command/reset-totals":
                return await service.BenchCommands.ResetTotals(Only("reason", "only"), cancel);
            default:
                Only();
                return await service.BenchCommands.ClearFault(cancel);
        }
    }

    private TimeSpan TimeToExpiry(Node expires)
    {
        double now = service.Options.Time.GetUtcNow().ToUnixTimeMilliseconds() / 1e3,
            left = expires.Signed(Dimension.Number) - now;
        string clock = $"By the bench's clock it is now {now:F0}, in Unix seconds";
        if (left <= 0)
        {
            throw new RequestException(HttpStatusCode.Gone, $"The command has expired. {clock}.");
        }

        if (left > LongestExpiry.TotalSeconds)
        {
            throw expires.Error($"this may be {LongestExpiry.TotalMinutes} min ahead at most. {clock}");
        }

        return TimeSpan.FromSeconds(left);
    }

    private JsonObject Refusal(Exception failure)
    {
        var refusal =
            failure is OperationCanceledException
                ? new RequestException(
                    HttpStatusCode.Gone,
                    "The command expired, or the service ended, before it was carried out."
                )
                : RequestException.Of(failure, service.Options.Log);
        service.Metrics.Rejected(refusal);
        return new()
        {
            ["status"] = refusal.Status,
            ["detail"] = refusal.Message,
            ["line"] = refusal.Line,
        };
    }

    /// <summary>
    /// A response topic must be under our reply topic. Otherwise a sender could make us publish where it has no right to.
    /// </summary>
    private void Reply(Received received, string? id, Role? role, JsonObject reply)
    {
        string usual = role == Role.Participant || received.Name == Topics.Response ? topics.ParticipantReply : topics.Reply;
        string topic =
            received.Message.ResponseTopic is { } asked
            && asked.StartsWith(usual + "/", StringComparison.Ordinal)
            && !asked.AsSpan().ContainsAny('#', '+')
                ? asked
                : usual;
        reply.Insert(0, "id", id);
        reply.Insert(1, "command", received.Name[(received.Name.IndexOf('/', StringComparison.Ordinal) + 1)..]);
        var message = Topics.Message(topic, JsonSerializer.SerializeToUtf8Bytes(reply));
        message.CorrelationData = received.Message.CorrelationData;
        send(message);
    }

    private sealed record Received(string Name, MqttApplicationMessage Message, Role? Role, long StopsBefore);
}
