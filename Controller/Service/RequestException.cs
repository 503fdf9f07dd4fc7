using System.Data.Common;
using System.Net;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.Controller.Service;

/// <summary>A request that is turned down, with nothing fired. MQTT replies carry the same status as HTTP.</summary>
internal sealed class RequestException(HttpStatusCode status, string detail) : Exception(detail)
{
    public int Status => (int)status;

    /// <summary>The line of the request's text that caused the error.</summary>
    public int? Line { get; init; }

    public static RequestException Conflict(string detail) => new(HttpStatusCode.Conflict, detail);

    public static RequestException Busy(string detail) => new(HttpStatusCode.TooManyRequests, detail);

    public static RequestException NoRun(string runId) =>
        new(HttpStatusCode.NotFound, $"There is no record of a run {Spelling.Quote(runId)}.");

    public static RequestException TooLarge() =>
        new(HttpStatusCode.RequestEntityTooLarge, $"The body is larger than the limit of {YamlLoader.MaxMegabytes} MB.");

    /// <summary>Turns any failure into the reply for the sender. An unexpected exception is logged in full.</summary>
    public static RequestException Of(Exception failure, Action<string> log)
    {
        switch (failure)
        {
            case RequestException known:
                return known;
            case InputException bad:
                return new(HttpStatusCode.BadRequest, bad.Message) { Line = bad.At.Line };
            case DeviceException or IOException or UnauthorizedAccessException or DbException:
                return new(HttpStatusCode.ServiceUnavailable, failure.Message);
            default:
                log($"internal error: {failure}");
                return new(HttpStatusCode.InternalServerError, $"internal error: {failure.Message}");
        }
    }
}
