using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using Fluid;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;

namespace RetinaHil.Controller.Reports;

/// <summary>Fills a Liquid template into the common page. Every value is HTML-encoded, so a user's text stays text.</summary>
internal static class Page
{
    private static readonly FluidParser Parser = new();
    private static readonly HtmlEncoder Encoder = HtmlEncoder.Create(UnicodeRanges.All);

    /// <param name="view">Its members are the template's variables, in snake case. It must have a <c>Title</c>.</param>
    /// <returns>The full path of the file.</returns>
    public static string Write(string folder, string file, string template, object view)
    {
        var context = ContextOf(view);
        context.SetValue("style", Resource.Text("report.css"));
        context.SetValue("disclaimer", Wording.Disclaimer);
        context.SetValue("body", Parser.Parse(Resource.Text(template)).Render(context, Encoder));
        string page = Parser.Parse(Resource.Text("page.liquid")).Render(context, Encoder);
        return OutputFolder.Write(folder, file, writer => writer.Write(page));
    }

    /// <summary>A part of a page, as HTML.</summary>
    public static string Render(string template, object view) =>
        Parser.Parse(Resource.Text(template)).Render(ContextOf(view), Encoder);

    private static TemplateContext ContextOf(object view)
    {
        var context = new TemplateContext();
        foreach (var member in JsonSerializer.SerializeToElement(view, Json.Compact).EnumerateObject())
        {
            context.SetValue(member.Name, Plain(member.Value));
        }

        return context;
    }

    private static object? Plain(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => value.EnumerateObject().ToDictionary(member => member.Name, member => Plain(member.Value)),
            JsonValueKind.Array => value.EnumerateArray().Select(Plain).ToArray(),
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            JsonValueKind.Null => null,
            _ => value.ToString(),
        };
}
