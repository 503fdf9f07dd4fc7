using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Http;

/// <summary>The routes of the bench as it is now.</summary>
internal static class BenchRoutes
{
    public static void Map(IEndpointRouteBuilder app, BenchService service, Neighbours neighbours, EventStreams streams)
    {
        var queue = service.Queue;
        app.MapGet("/health", () => new { Ok = true }).For(null, "That the service answers, and nothing more");
        app.MapGet("/metrics", (HttpContext context) => Metrics(service, context.RequestAborted))
            .For(Right.Watch, "Prometheus metrics")
            .Produces<string>(contentType: "text/plain");
        app.MapOpenApi("/api/openapi.json").For(Right.Watch, "This document");
        app.MapGet("/api/role", (HttpContext context) => new { Caller.Of(context).Role }).For(Right.Identify, "The token's role");
        app.MapGet("/api/status", () => queue.Status).For(Right.Watch, "The state, the arm, the run and the queue");
        app.MapGet("/api/bench", () => service.Bench).For(Right.Watch, "The devices, the electrodes and the limits");
        app.MapGet("/api/benches", neighbours.List).For(Right.Watch, "The benches on the broker");

        app.MapPost("/api/stop", () => Stop(queue)).For(Right.Stop, "End the run, empty the queue and disarm");
        app.MapPost("/api/disarm", () => Disarm(queue)).For(Right.Operate, "As stop, and answers with the status");
        app.MapPost("/api/arm", async Task<Status> (HttpRequest request) =>
                service.BenchCommands.Arm(
                    (await request.HttpContext.ReadKeys("for"))["for"],
                    Caller.Of(request.HttpContext).StopsBefore
                )
            )
            .For(Right.Operate, "Let runs start on real devices, for a time")
            .WithMetadata(new Body("application/json", """{"for": "10 min"}""", IsRequired: false));
        app.MapPost("/api/clear-fault", service.BenchCommands.ClearFault)
            .For(Right.Operate, "Clear a latched fault, once its cause is mended");
        app.MapGet("/api/totals", service.BenchCommands.Totals)
            .For(Right.Watch, "The charge, pulses and light that the bench has given");
        app.MapPost("/api/reset-totals", async Task<TotalsRecord> (HttpRequest request) =>
                await service.BenchCommands.ResetTotals(
                    await request.HttpContext.ReadKeys("reason", "only"),
                    request.HttpContext.RequestAborted
                )
            )
            .For(Right.Operate, "Set the totals to zero, for a new eye, sample or array")
            .WithMetadata(new Body("application/json", """{"reason": "second eye"}"""));
        MapLive(app, service, streams);
    }

    private static void MapLive(IEndpointRouteBuilder app, BenchService service, EventStreams streams)
    {
        app.MapGet("/api/events", (HttpRequest request) => streams.Serve(request.HttpContext, service.Feed, service.Queue))
            .For(Right.Watch, "Server-sent events: state, run, step, capture, light, flash, trial, result, benches and ping")
            .Produces<string>(contentType: EventStreams.ContentType);
        app.MapGet("/api/participant/events", (HttpRequest request) =>
                streams.Serve(request.HttpContext, service.RemoteParticipant.Cues, null)
            )
            .For(Right.ReceiveCues, "Server-sent events for the participant: cue and ping")
            .Produces<string>(contentType: EventStreams.ContentType);
        app.MapPost("/api/responses", async (HttpRequest request) =>
            {
                service.RemoteParticipant.Respond(
                    await request.HttpContext.ReadKeys(RemoteParticipant.Keys),
                    Caller.Of(request.HttpContext).Role
                );
                return new { Accepted = true };
            })
            .For(Right.Answer, "Answer the open question, or pause or resume")
            .WithMetadata(new Body("application/json", """{"question": 1234, "answer": "yes"}"""));
    }

    /// <summary>The answer is always the same, so it tells a participant nothing.</summary>
    private static Stopping Stop(BenchQueue queue)
    {
        queue.Stop();
        return new(Stopped: true);
    }

    private static Status Disarm(BenchQueue queue)
    {
        queue.Stop();
        return queue.Status;
    }

    private static IResult Metrics(BenchService service, CancellationToken cancel) =>
        Results.Stream(
            body => service.Metrics.Write(body, service.Queue.Status, service.Feed.Listeners, cancel),
            "text/plain; version=0.0.4; charset=utf-8"
        );

    private sealed record Stopping(bool Stopped);
}
