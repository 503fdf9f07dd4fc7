using MQTTnet;
using MQTTnet.Protocol;
using RetinaHil.Controller.Service.Access;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>The topics of one bench, and what each asks of a client.</summary>
internal sealed class Topics(string bench)
{
    public const string Root = "retinahil/",
        AllStates = Root + "+/state",
        Stop = "command/stop",
        Response = "participant/response";

    private static readonly Dictionary<string, Right> Inbound = new()
    {
        [Stop] = Right.Stop,
        ["command/status"] = Right.Watch,
        ["command/check"] = Right.Watch,
        ["command/predict"] = Right.Watch,
        ["command/arm"] = Right.Operate,
        ["command/clear-fault"] = Right.Operate,
        ["command/reset-totals"] = Right.Operate,
        ["command/run"] = Right.Operate,
        ["command/resume"] = Right.Operate,
        [Response] = Right.Answer,
    };

    private readonly string prefix = $"{Root}{bench}/";

    public static IEnumerable<string> Commands => Inbound.Keys;

    public string State => prefix + "state";

    public string Reply => prefix + "reply";

    public string Cue => prefix + "participant/cue";

    public string ParticipantReply => prefix + "participant/reply";

    public string[] Listened => [prefix + "command/#", prefix + Response];

    /// <summary>Null if there is no such command.</summary>
    public static Right? RightTo(string command) => Inbound.TryGetValue(command, out var right) ? right : null;

    /// <summary>
    /// Whether the topic is a command or a response for any bench. Such a message may carry that bench's token.
    /// </summary>
    public static bool IsInbound(string topic) => topic.Split('/') is [_, _, "command", ..] or [_, _, "participant", "response"];

    /// <summary>Null if it is no bench's state.</summary>
    public static string? BenchOfState(string topic) => topic.Split('/') is ["retinahil", var bench, "state"] ? bench : null;

    public static MqttApplicationMessage Message(string topic, byte[] json, bool atLeastOnce = true, bool retain = false) =>
        new MqttApplicationMessageBuilder()
            .WithTopic(topic)
            .WithPayload(json)
            .WithQualityOfServiceLevel(atLeastOnce ? MqttQualityOfServiceLevel.AtLeastOnce : MqttQualityOfServiceLevel.AtMostOnce)
            .WithRetainFlag(retain)
            .Build();

    public string Telemetry(string kind) => $"{prefix}telemetry/{kind}";

    public string Result(string runId) => $"{prefix}results/{runId}";

    /// <summary>What follows this bench's name; null for any other topic.</summary>
    public string? Own(string topic) => topic.StartsWith(prefix, StringComparison.Ordinal) ? topic[prefix.Length..] : null;
}
