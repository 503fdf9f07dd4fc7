using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Models.Fits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Electrodes;

/// <summary>Fits an electrode's equivalent circuit to a measurement that another instrument saved. Nothing is fired.</summary>
internal abstract class ElectrodeCommand(GlobalFlags flags, Terminal terminal)
{
    private readonly Flag misfit = new(
        "max_misfit",
        "PERCENT",
        "Exit with 1 if the circuit misses the data by more [default: 10%]"
    );

    protected Terminal Terminal { get; } = terminal;

    protected Flag Sheet { get; } = flags.Sheet;

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var group = new Command("electrode", "Fit an electrode's circuit to a saved measurement");
        foreach (
            var fit in new ElectrodeCommand[] { new SpectrumCommand(flags, terminal), new TransientCommand(flags, terminal) }
        )
        {
            var (command, file) = (fit.Declare(), new Argument<string>("FILE"));
            command.Add(file);
            command.Add(fit.misfit);
            command.Add(flags.Sheet);
            command.SetAction(parsed => fit.Execute(parsed, parsed.GetRequiredValue(file)));
            group.Add(command);
        }

        return group;
    }

    /// <summary>Creates the subcommand with its own flags. <see cref="Create"/> adds the shared ones.</summary>
    protected abstract Command Declare();

    protected abstract int Execute(ParseResult parsed, string path);

    protected string? Misses(ParseResult parsed, double percent, string remedy)
    {
        double most = misfit.In(parsed)?.Positive(Dimension.Percent) ?? Misfit.UsualMostPercent;
        return percent > most
            ? $"The circuit misses the data by {Number(percent, 3)} %, more than {Number(most)} %, "
                + $"so its values mean little. {remedy}"
            : null;
    }

    /// <summary>With <c>--json</c> and no <c>--out</c>, no file is written.</summary>
    protected int Show(ParseResult parsed, string name, FitReport report, Func<Chart[]> draw, Func<string?, object> json)
    {
        string? page =
            flags.WantsJson(parsed) && flags.Out.In(parsed) is null
                ? null
                : report.Write(flags.Folder(parsed), $"{Path.GetFileNameWithoutExtension(report.Title)}-{name}", draw());
        if (flags.WantsJson(parsed))
        {
            Terminal.Json(json(page));
        }
        else
        {
            Terminal.Line(report.Summary);
            Terminal.Table(FitReport.Headings, report.Rows);
            Array.ForEach([.. report.Notes], Terminal.Line);
            if (report.Problem is not null)
            {
                Terminal.Conclude("fail", good: false, report.Problem);
            }

            Terminal.Line($"Report: {page}");
        }

        return report.Problem is null ? ExitCode.Passed : ExitCode.Failed;
    }
}
