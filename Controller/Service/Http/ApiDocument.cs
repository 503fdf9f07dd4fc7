using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Service.Access;

namespace RetinaHil.Controller.Service.Http;

/// <summary>Describes a route's body. Unlike <c>Accepts</c>, it does not turn other content types away.</summary>
internal sealed record Body(string ContentType, string Example, bool IsRequired = true);

/// <summary>Adds to the OpenAPI document what the routes' signatures do not show: tokens, roles, bodies and problems.</summary>
internal static class ApiDocument
{
    private const string Scheme = "token";

    public static void Configure(OpenApiOptions options) =>
        options
            .AddOperationTransformer(Describe)
            .AddDocumentTransformer(
                (document, _, _) =>
                {
                    document.Info = new()
                    {
                        Title = "RetinaHil",
                        Version = Resource.Version,
                        Description = Wording.Disclaimer,
                    };
                    (document.Components ??= new()).SecuritySchemes = new Dictionary<string, IOpenApiSecurityScheme>
                    {
                        [Scheme] = new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" },
                    };
                    return Task.CompletedTask;
                }
            );

    private static async Task Describe(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancel
    )
    {
        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        if (metadata.OfType<RouteAccess>().Single().Right is { } right)
        {
            operation.Security = [new() { [new OpenApiSecuritySchemeReference(Scheme, context.Document)] = [] }];
            operation.Description =
                $"Roles: {string.Join(", ", Enum.GetValues<Role>().Where(role => role.Has(right)).Select(role => Json.Word(role)))}.";
        }

        if (metadata.OfType<Body>().SingleOrDefault() is { } body)
        {
            bool isJson = body.ContentType == "application/json";
            var content = new OpenApiMediaType
            {
                Schema = new OpenApiSchema { Type = isJson ? JsonSchemaType.Object : JsonSchemaType.String },
                Example = isJson ? System.Text.Json.Nodes.JsonNode.Parse(body.Example) : body.Example,
            };
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = body.IsRequired,
                Content = Only(body.ContentType, content),
            };
        }

        var problem = await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), cancellationToken: cancel);
        (operation.Responses ??= [])["default"] = new OpenApiResponse
        {
            Description = "Turned down, with nothing fired. 'detail' says why.",
            Content = Only("application/problem+json", new() { Schema = problem }),
        };
    }

    private static Dictionary<string, OpenApiMediaType> Only(string type, OpenApiMediaType content) => new() { [type] = content };
}
