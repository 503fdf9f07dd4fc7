using System.Buffers;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;

namespace RetinaHil.Controller.Service.Http;

/// <summary>
/// Reads a request as the command line reads files and flags: any content type, and the same units and messages.
/// </summary>
internal static class Requests
{
    public static TBuilder For<TBuilder>(this TBuilder route, Right? right, string summary, bool takesKey = false)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new RouteAccess(right, takesKey)).WithSummary(summary);

    public static Node? Value(string name, string? text) => text is null ? null : new Scalar(new Location(name), text);

    public static async Task<byte[]> ReadBody(this HttpContext context)
    {
        const int most = YamlLoader.MaxMegabytes * TextFile.Megabyte;
        if (context.Request.ContentLength > most)
        {
            throw RequestException.TooLarge();
        }

        var reader = context.Request.BodyReader;
        var read = await reader.ReadAtLeastAsync(most + 1, context.RequestAborted);
        byte[]? body = read.Buffer.Length <= most ? read.Buffer.ToArray() : null;
        reader.AdvanceTo(read.Buffer.End);
        return body ?? throw RequestException.TooLarge();
    }

    /// <summary>A small body of JSON or YAML. An empty one has no keys.</summary>
    public static async Task<Mapping> ReadKeys(this HttpContext context, params string[] known) =>
        RequestBody.Read(await context.ReadBody(), RequestBody.SmallBytes).Keys(known);
}
