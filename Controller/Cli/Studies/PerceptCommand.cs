using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Percepts;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Percepts;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PerceptCommand(Flag bench)
    : StudyCommand("percept", "Draw what a person would see of a protocol's steps, or of a table of cases, as PNG images")
{
    private static readonly (string Key, Func<PerceptShape, double?> Value)[] Results =
    [
        ("peak", shape => shape.Peak),
        ("area_deg2", shape => shape.AreaDeg2),
        ("centroid_x_deg", shape => shape.CentroidXDeg),
        ("centroid_y_deg", shape => shape.CentroidYDeg),
        ("major_deg", shape => shape.MajorDeg),
        ("minor_deg", shape => shape.MinorDeg),
        ("orientation_deg", shape => shape.OrientationDeg),
    ];

    private readonly Argument<string?> protocol = new("PROTOCOL")
    {
        Description = "A protocol file",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Flag cases = new(
        "cases",
        "FILE",
        $"In place of a protocol: a CSV file with the columns {string.Join(", ", PerceptCases.Required)}, and others by model. "
            + "Its images are written with --out"
    );

    protected override IEnumerable<Flag> Flags => [cases, bench];

    protected override IEnumerable<Argument> Arguments => [protocol];

    protected override void Run(Request request)
    {
        switch (request.Parsed.GetValue(protocol), request[cases])
        {
            case ({ } path, null):
                OfProtocol(path, request);
                break;
            case (null, { } table):
                OfCases(table.Text(), request);
                break;
            default:
                throw new Location("predict percept").Error("give either a protocol file or --cases");
        }
    }

    private static OrderedDictionary<string, object?> Json(
        PerceptShape shape,
        string? image,
        params (string Key, object? Value)[] first
    ) =>
        new([
            .. first.Select(pair => KeyValuePair.Create(pair.Key, pair.Value)),
            .. Results.Select(result => KeyValuePair.Create(result.Key, (object?)ResultTable.Round(result.Value(shape)))),
            new("image", image),
        ]);

    private static string Save(byte[] png, string name, Request request) =>
        OutputFolder.Write(request.Flags.Folder(request.Parsed), name, writer => writer.BaseStream.Write(png));

    private static void OfCases(string path, Request request)
    {
        var (table, rows) = PerceptCases.Read(
            request.Terminal.Read(path, Table.MaxMegabytes),
            request.Flags.ReadBench(request.Parsed).Array,
            warning => request.Warn([warning])
        );
        string? Image(PerceptImage image, int row) =>
            request[request.Flags.Out] is null
                ? null
                : Save(
                    PerceptStrip.Draw(image, $"{rows[row].Id} {PerceptWording.Name(rows[row].Model.Kind)}".Trim()),
                    $"{Path.GetFileNameWithoutExtension(table.HeaderAt.Source)}-{row + 1}.png",
                    request
                );
        var found = request.Compute(_ =>
            PerceptCases
                .Draw(rows, request.Cancel)
                .Select((image, i) => (Shape: image.Measure(), Image: Image(image, i)))
                .ToArray()
        );
        string[] dark = [.. table.Rows.Where((_, i) => found[i].Shape.Peak == 0).Select(row => $"{row.At.Line}")];
        request.Warn(dark.Length > 0 ? [$"line {Wording.Shortlist(dark)}: nothing is lit within range_deg."] : []);
        string[] keys = [.. Results.Select(result => result.Key)];
        new CasesOutput(table, PerceptCases.Numbers, keys).Show(
            keys,
            found.Select(one => Results.Select(result => (object?)result.Value(one.Shape))),
            file => new
            {
                Model = "percept",
                File = file,
                Cases = found.Select(
                    (one, i) => Json(one.Shape, one.Image, ("line", table.Rows[i].At.Line), ("case_id", rows[i].Id))
                ),
                Notes = new[] { PerceptWording.Disc },
            },
            request.Parsed,
            request.Flags,
            request.Terminal
        );
    }

    private static void OfProtocol(string path, Request request)
    {
        var (terminal, bench) = (request.Terminal, request.Flags.ReadBench(request.Parsed));
        var read = ProtocolReader.Read(terminal.Read(path, YamlLoader.MaxMegabytes), bench);
        var (name, strip) = (Path.GetFileNameWithoutExtension(path), new PerceptStrip());
        var steps = request.Compute(_ =>
            ProtocolPercepts
                .Predict(read, bench, request.Cancel)
                .Select(one =>
                    (
                        one.Step,
                        Lines: PerceptWording.Lines(one.Frames[^1], one.Step.Light is not null),
                        Shape: one.Frames[^1].Model.On(one.Frames[^1].Grid).Draw(one.Frames[^1].Ideal).Measure(),
                        Image: Save(strip.Draw(one.Frames[^1]), $"{name}-{one.Step.Step}.png", request),
                        Html: PerceptSection.Render(strip, one.Frames[^1], one.Frames, one.Step.Light is not null)
                    )
                )
                .ToArray()
        );
        request.Warn(
            steps.Where(one => one.Step.Verdict == Verdict.Refused).Select(one => $"Safety would refuse step {one.Step.Step}.")
        );
        string page = Page.Write(
            request.Flags.Folder(request.Parsed),
            $"{name}-percepts.html",
            "percepts.liquid",
            new
            {
                Title = read.Name,
                Steps = steps.Select(one => new
                {
                    Number = one.Step.Step,
                    Title = Wording.Title(one.Step),
                    one.Html,
                }),
            }
        );
        string[] notes = [.. steps.SelectMany(one => one.Lines).Distinct()];
        if (request.Flags.WantsJson(request.Parsed))
        {
            terminal.Json(
                new
                {
                    Steps = steps.Select(one => Json(one.Shape, one.Image, ("step", one.Step.Step))),
                    Notes = notes,
                    Report = page,
                }
            );
            return;
        }

        terminal.Table(
            ["#", "Step", "Peak brightness", "Area (deg²)", "Image"],
            steps.Select(one =>
                new[]
                {
                    $"{one.Step.Step}",
                    Wording.Title(one.Step),
                    Wording.Number(one.Shape.Peak, 3),
                    Wording.Number(one.Shape.AreaDeg2, 3),
                    one.Image,
                }
            )
        );
        Array.ForEach([.. notes, $"Report: {page}"], terminal.Line);
    }
}
