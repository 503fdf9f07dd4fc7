using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.StaticFiles;

namespace RetinaHil.Controller.Service.Http;

/// <summary>
/// The console and the participant's page, from inside the executable. They hold no data, so they need no token.
/// </summary>
internal static class WebFiles
{
    private const string Prefix = "web/";

    public static void Map(IEndpointRouteBuilder app)
    {
        var (own, types) = (typeof(WebFiles).Assembly, new FileExtensionContentTypeProvider());
        foreach (
            string resource in own.GetManifestResourceNames().Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        )
        {
            string file = resource[Prefix.Length..].Replace('\\', '/');
            string type = types.TryGetContentType(file, out string? known) ? known : "text/plain";
            type += type.StartsWith("text/", StringComparison.Ordinal) ? "; charset=utf-8" : "";
            string[] page = [];
            if (file == "index.html")
            {
                page = [""];
            }
            else if (file.EndsWith(".html", StringComparison.Ordinal))
            {
                page = [file[..^5]];
            }

            foreach (string path in page.Concat([file, Prefix + file]))
            {
                Serve(path, resource, type);
            }
        }

        // The example protocols, for the editor.
        foreach (
            var (path, resource) in StarterFiles.All.Where(file =>
                file.Key.Split('/') is ["examples", var name] && name.EndsWith(".yaml", StringComparison.Ordinal)
            )
        )
        {
            Serve(Path.ChangeExtension(path, ".txt"), resource, "text/plain; charset=utf-8");
        }

        void Serve(string path, string resource, string type) =>
            app.MapGet($"/{path}", () => Results.Stream(own.GetManifestResourceStream(resource)!, type))
                .WithMetadata(new RouteAccess(null))
                .ExcludeFromDescription();
    }
}
