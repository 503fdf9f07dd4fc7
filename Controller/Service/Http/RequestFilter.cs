using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Http;

/// <summary>The right that a route requires. A route without this metadata is for operators only.</summary>
/// <param name="Right">Null for a route that holds no data, and needs no token.</param>
/// <param name="TakesKey">Whether a run's own key will do in place of a token.</param>
internal sealed record RouteAccess(Right? Right, bool TakesKey = false);

/// <summary>The caller's role, and the number of stops when the request arrived.</summary>
internal sealed record Caller(Role Role, long StopsBefore)
{
    public static Caller Of(HttpContext context) => context.Features.Get<Caller>()!;
}

/// <summary>
/// Runs before every route. It checks the Host and Origin headers, the token, the role and the rate. It turns a failure into a
/// problem details response.
/// </summary>
internal sealed class RequestFilter(BenchService service)
{
    private const string Scheme = "Bearer ",
        Policy =
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; font-src 'self'; "
            + "connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public async Task Invoke(HttpContext context, RequestDelegate next)
    {
        var (response, headers) = (context.Response, context.Response.Headers);
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "no-referrer";
        try
        {
            Admit(context);
            await next(context);
            if (response is { StatusCode: 404 or 405, HasStarted: false })
            {
                string asked = Spelling.Quote($"{context.Request.Method} {context.Request.Path}");
                throw new RequestException(
                    (HttpStatusCode)response.StatusCode,
                    $"There is no route {asked}. See /api/openapi.json."
                );
            }
        }
        catch (Exception) when (context.RequestAborted.IsCancellationRequested)
        {
            // The client has disconnected.
        }
        catch (Exception failure) when (!response.HasStarted)
        {
            await Refuse(
                context,
                failure is BadHttpRequestException bad
                    ? new((HttpStatusCode)bad.StatusCode, bad.Message)
                    : RequestException.Of(failure, service.Options.Log)
            );
        }
    }

    private Task Refuse(HttpContext context, RequestException refusal)
    {
        service.Metrics.Rejected(refusal);
        context.Response.Headers.WWWAuthenticate = refusal.Status == 401 ? "Bearer" : null;
        context.Response.Headers.RetryAfter = refusal.Status == 429 ? "1" : null;
        Dictionary<string, object?> more = refusal.Line is null ? [] : new() { ["line"] = refusal.Line };
        return TypedResults.Problem(refusal.Message, statusCode: refusal.Status, extensions: more).ExecuteAsync(context);
    }

    private void Admit(HttpContext context)
    {
        var request = context.Request;
        if (!IsOurName(request.Host.Host.Trim('[', ']')))
        {
            throw new RequestException(HttpStatusCode.Forbidden, "The Host header is not a name of this service.");
        }

        if (
            request.Headers.Origin is { Count: > 0 } origin
            && !string.Equals(origin, $"{request.Scheme}://{request.Host}", StringComparison.OrdinalIgnoreCase)
        )
        {
            throw new RequestException(HttpStatusCode.Forbidden, "Pages of another origin may not use this service.");
        }

        var needs = context.GetEndpoint() is RouteEndpoint route
            ? route.Metadata.GetMetadata<RouteAccess>() ?? new(Right.Operate)
            : new(Right.Identify);
        if (needs.Right is { } right)
        {
            var role = service.Access.Admit(RoleOf(request, needs), right, HttpMethods.IsGet(request.Method));
            context.Features.Set(new Caller(role, service.Queue.Stops));
        }
    }

    /// <summary>
    /// Refusing other host names prevents DNS rebinding, in which another site's name is pointed at this service.
    /// </summary>
    private bool IsOurName(string name) =>
        name.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (
            IPAddress.TryParse(name, out var address)
            && (IPAddress.IsLoopback(address) || address.Equals(service.Options.Address))
        )
        || (Uri.CheckHostName(name) != UriHostNameType.Unknown && service.Options.Certificate?.MatchesHostname(name) is true);

    private Role? RoleOf(HttpRequest request, RouteAccess needs)
    {
        string header = request.Headers.Authorization.ToString();
        if (header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return service.Access.Tokens.RoleOf(header[Scheme.Length..].Trim());
        }

        if (needs.TakesKey && service.Access.Tokens.IsKeyTo((string)request.RouteValues["id"]!, request.Query["key"].ToString()))
        {
            return Role.Viewer;
        }

        return null;
    }
}
