using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Http;

/// <summary>The routes of protocols and their runs.</summary>
internal static class RunRoutes
{
    private const string KeyHeader = "Idempotency-Key",
        ReportPolicy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'";

    private static readonly Body Protocol = new(
        "application/yaml",
        "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]"
    );

    public static void Map(IEndpointRouteBuilder app, BenchService service)
    {
        var (benchCommands, archive) = (service.BenchCommands, service.Archive);
        app.MapPost("/api/check", async (HttpContext context, CancellationToken cancel) =>
                await benchCommands.Check(await context.ReadBody(), cancel)
            )
            .For(Right.Watch, "Put a protocol to Safety. Fires nothing")
            .WithMetadata(Protocol);
        app.MapPost("/api/predict", async (HttpContext context, CancellationToken cancel) =>
                await benchCommands.Predict(await context.ReadBody(), cancel)
            )
            .For(Right.Watch, "The Horsager threshold of each train of a protocol. Fires nothing")
            .WithMetadata(Protocol);
        app.MapPost("/api/runs", async (HttpContext context, string? seed, [FromHeader(Name = KeyHeader)] string? key) =>
                Answer(
                    await benchCommands.Submit(
                        await context.ReadBody(),
                        Requests.Value("seed", seed),
                        ReadKey(key),
                        Caller.Of(context).StopsBefore,
                        context.RequestAborted
                    )
                )
            )
            .For(Right.Operate, "Queue a protocol. Under a key that was seen before, nothing is queued and the status is 200")
            .WithMetadata(Protocol)
            .Produces<Receipt>(StatusCodes.Status202Accepted)
            .Produces<Receipt>();
        app.MapPost("/api/runs/{id}/resume", async (HttpContext context, string id, [FromHeader(Name = KeyHeader)] string? key) =>
                Answer(await benchCommands.Resume(id, ReadKey(key), Caller.Of(context).StopsBefore, context.RequestAborted))
            )
            .For(Right.Operate, "Queue the rest of a run whose procedure was stopped or interrupted")
            .Produces<Receipt>(StatusCodes.Status202Accepted)
            .Produces<Receipt>();
        MapStored(app, archive);
    }

    private static void MapStored(IEndpointRouteBuilder app, Archive archive)
    {
        app.MapGet("/api/runs", (string? offset, string? limit, CancellationToken cancel) =>
                archive.List(
                    Requests.Value("offset", offset)?.Count(0, int.MaxValue) ?? 0,
                    Requests.Value("limit", limit)?.Count(1, 1000) ?? 50,
                    cancel
                )
            )
            .For(Right.Watch, "The stored runs, newest first");
        app.MapGet("/api/runs/{id}", (string id, CancellationToken cancel) => archive.Describe(id, cancel))
            .For(Right.Watch, "A run's state; once it has ended, its verdict, its record and links to its files")
            .Produces<RunRecord>();
        app.MapGet("/api/runs/{id}/report", async (HttpContext context, string id) =>
            {
                var report = await archive.Report(id, context.RequestAborted);
                context.Response.Headers.ContentSecurityPolicy = ReportPolicy;
                return Results.Stream(report, "text/html; charset=utf-8");
            })
            .For(Right.Watch, "A run's report", takesKey: true)
            .Produces<string>(contentType: "text/html");
        app.MapGet("/api/runs/{id}/export", (string id, string? format, CancellationToken cancel) =>
                Export(archive, id, format, cancel)
            )
            .For(Right.Watch, "A run's files, by format: csv (a zip of tables, the default), json or junit", takesKey: true)
            .Produces<Stream>(StatusCodes.Status200OK, "application/zip", "application/json", "application/xml");
    }

    private static async Task<IResult> Export(Archive archive, string id, string? format, CancellationToken cancel) =>
        Requests.Value("format", format)?.OneOf(("csv", "csv"), ("json", "json"), ("junit", "junit")) switch
        {
            "json" => Results.Stream(await archive.ExportJson(id, cancel), "application/json", $"{id}.json"),
            "junit" => Results.Stream(await archive.ExportJUnit(id, cancel), "application/xml", $"{id}.xml"),
            _ => Results.Stream(await archive.ExportCsv(id, cancel), "application/zip", $"{id}-csv.zip"),
        };

    private static string? ReadKey(string? header) =>
        Requests.Value(KeyHeader, header) is { } key ? BenchCommands.ReadKey(key) : null;

    private static IResult Answer(Receipt receipt) =>
        receipt.Repeated ? Results.Ok(receipt) : Results.Accepted($"/api/runs/{receipt.RunId}", receipt);
}
