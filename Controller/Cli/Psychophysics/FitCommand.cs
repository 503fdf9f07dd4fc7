using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Psychophysics;
using RetinaHil.Models.Psychophysics;

namespace RetinaHil.Controller.Cli.Psychophysics;

internal sealed class FitCommand(GlobalFlags flags, Terminal terminal)
{
    private const int MaxGroups = 500,
        MaxCharts = 40;

    private readonly Argument<string> file = new("TRIALS")
    {
        Description = "A CSV file with amplitude_ua (0 on a blank) and response (1/0, yes/no), or PsychoPy's",
    };
    private readonly Flag level = new("level", "COLUMN", "[default: amplitude_ua, or PsychoPy's intensity]"),
        response = new("response", "COLUMN", "[default: response]"),
        group = new("group", "COLUMN", "Fit each of its values alone"),
        trials = new("trials", "COLUMN", "For a row per level: its trials. The response is then how many were yes"),
        catchTrial = new("blank", "COLUMN", "Yes on a blank trial [default: a level of 0 is one]"),
        yes = new("yes", "TEXT", "The response that means yes, such as a key's name"),
        no = new("no", "TEXT", "The response that means no"),
        scale = new("scale", "linear|log10|db", "What the levels are; results are linear [default: linear]"),
        shape = new("shape", "weibull|normal", "[default: weibull]"),
        falseAlarms = new("false_alarms", "PERCENT", "Fix them: 50% for a choice of two [default: fitted]"),
        lapses = new("lapses", "PERCENT", "Fix them [default: fitted]");
    private readonly Option<bool> falling = new("--falling")
    {
        Description = "Yes gets rarer as the level rises, as flicker does with rate",
    };

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var own = new FitCommand(flags, terminal);
        var command = new Command(
            "fit",
            "Fit a psychometric function to a table of trials; with --out, draw it too. Fires nothing"
        )
        {
            own.file,
        };
        Array.ForEach<Option>(
            [
                own.level,
                own.response,
                own.group,
                own.trials,
                own.catchTrial,
                own.yes,
                own.no,
                own.scale,
                own.shape,
                own.falseAlarms,
                own.lapses,
                own.falling,
                flags.Sheet,
            ],
            command.Add
        );
        command.SetAction(own.Execute);
        return command;
    }

    private static string WriteReport(string folder, string path, TrialTable table, TableFit[] fits) =>
        Page.Write(
            folder,
            "fit.html",
            "fit.liquid",
            new
            {
                Title = $"Fit of {Path.GetFileName(path)}",
                table.Notes,
                Fits = fits.Select(
                    (fit, i) =>
                        new
                        {
                            Lines = fit.Lines(),
                            fit.Warnings,
                            Chart = i < MaxCharts ? fit.Draw() : null,
                        }
                ),
            }
        );

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(file);
        var text = terminal.ReadTable(path, Table.MaxMegabytes, flags.Sheet.In(parsed));
        var table = new TrialTable(
            text,
            new(
                level.In(parsed),
                response.In(parsed),
                group.In(parsed),
                trials.In(parsed),
                catchTrial.In(parsed),
                yes.In(parsed),
                no.In(parsed),
                scale.In(parsed)?.OneOf<double?>(("linear", null), ("log10", 1), ("db", 20)),
                shape.In(parsed)?.Is("normal") ?? false
            )
        );
        TableFit[] fits =
        [
            .. table.Groups.Length <= MaxGroups
                ? table.Groups.Select(one => Fit(one, parsed))
                : throw new Location(path).Error($"the table has {table.Groups.Length} groups, and the limit is {MaxGroups}"),
        ];
        string? report = flags.Out.In(parsed) is null ? null : WriteReport(flags.Folder(parsed), path, table, fits);
        if (flags.WantsJson(parsed))
        {
            var only = fits is [var one] ? one : null;
            terminal.Json(
                new
                {
                    only?.Threshold,
                    only?.Ci95,
                    only?.Slope,
                    only?.FalseAlarmRate,
                    only?.LapseRate,
                    only?.Unit,
                    Trials = fits.Sum(fit => fit.Trials),
                    Warnings = table.Notes.Concat(
                        fits.SelectMany(fit => fit.Warnings.Select(text => only is null ? $"{fit.Group}: {text}" : text))
                    ),
                    Groups = fits,
                    text.Sheet,
                    Report = report,
                }
            );
        }
        else
        {
            var lines = fits.SelectMany(fit => fit.Lines().Concat(fit.Warnings.Select(text => $"  - {text}")));
            Array.ForEach([.. lines, .. table.Notes, .. report is null ? [] : new[] { $"Report: {report}" }], terminal.Line);
        }

        return fits.All(fit => fit.Threshold is not null) ? ExitCode.Passed : ExitCode.Failed;
    }

    private TableFit Fit(TrialGroup trialGroup, ParseResult parsed)
    {
        double? Share(Flag flag, double most) => flag.In(parsed)?.Within(Dimension.Percent, 0, most, $"0 to {most} %") / 100;
        var usual = trialGroup.Question == "brighter" ? PsychometricSettings.Match : new();
        var settings = new PsychometricSettings
        {
            Shape = shape.In(parsed)?.OneOf(("weibull", CurveShape.Weibull), ("normal", CurveShape.Normal)) ?? usual.Shape,
            FalseAlarmRate = Share(falseAlarms, 60) ?? usual.FalseAlarmRate,
            LapseRate = Share(lapses, 30) ?? usual.LapseRate,
            Falls = parsed.GetValue(falling) || trialGroup.Question == "flickers",
        };
        return settings.Shape == CurveShape.Weibull && trialGroup.Pools.Any(pool => pool.Level < 0)
            ? throw trialGroup.First.Error(
                $"{Spelling.Quote(trialGroup.First.Text())} is negative; give magnitudes, or --scale if the levels are logarithms"
            )
            : new TableFit(trialGroup, settings);
    }
}
