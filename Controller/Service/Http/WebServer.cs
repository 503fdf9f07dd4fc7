using System.Net.Sockets;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Http;

internal static class WebServer
{
    /// <param name="ending">Ends the event streams.</param>
    public static async Task<WebApplication> Start(BenchService service, Neighbours neighbours, CancellationToken ending)
    {
        // An empty builder reads no settings file and no ASPNETCORE_ variable, so nothing but the flags can open a port.
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ContentRootPath = service.Options.Folder, ApplicationName = "retinahil" }
        );
        builder
            .WebHost.UseKestrelCore()
            .UseKestrelHttpsConfiguration()
            .ConfigureKestrel(kestrel => Listen(kestrel, service.Options));
        builder
            .Services.AddRouting()
            .AddSingleton<IHostLifetime, NoSignals>()
            .AddSystemd()
            .Configure<HostOptions>(hosting => hosting.ShutdownTimeout = TimeSpan.FromSeconds(3))
            .AddOpenApi(ApiDocument.Configure)
            .ConfigureHttpJsonOptions(json =>
            {
                json.SerializerOptions.PropertyNamingPolicy = Json.Compact.PropertyNamingPolicy;
                json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict;
                json.SerializerOptions.Converters.Add(Json.Compact.Converters[0]);
            });
        var app = builder.Build();
        app.UseRouting().Use(new RequestFilter(service).Invoke);
        BenchRoutes.Map(app, service, neighbours, new EventStreams(ending));
        RunRoutes.Map(app, service);
        WebFiles.Map(app);
        try
        {
            await app.StartAsync(CancellationToken.None);
            return app;
        }
        catch (Exception taken) when (taken is IOException or SocketException)
        {
            await app.DisposeAsync();
            throw new Location("--port").Error(
                $"port {service.Options.Port} of {service.Options.Address} cannot be opened: {taken.GetBaseException().Message}"
            );
        }
    }

    private static void Listen(KestrelServerOptions kestrel, ServiceOptions options)
    {
        kestrel.AddServerHeader = false;

        // Routes that read a body limit its size themselves, so that a stop is never refused for its size.
        kestrel.Limits.MaxRequestBodySize = null;
        kestrel.Listen(options.Address, options.Port, port =>
        {
            if (options.Certificate is { } certificate)
            {
                port.UseHttps(certificate, tls => tls.ServerCertificateChain = [.. options.Certificates.Skip(1)]);
            }
        });
    }

    /// <summary>Keeps ASP.NET from handling signals. The serve command handles them, and stops the bench first.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
