using System.CommandLine;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.BenchTests;
using static RetinaHil.Controller.Messages.TestWording;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Electrodes;

/// <summary>Judges a table of impedances by channel, and shows it as a map of the array.</summary>
internal sealed class HealthMapOutput(GlobalFlags flags, Terminal terminal)
{
    /// <summary>With no limit given, a channel fails if it is this many times above or below the array's median.</summary>
    private const double FarFromMedian = 10;

    private static readonly string[] Headings = ["Channel", "Impedance", "State"];

    public Flag Least { get; } =
        new("min_impedance", "OHMS", "For a table by channel: a lower one fails [default: a tenth of the median]");

    public Flag Most { get; } =
        new("max_impedance", "OHMS", "For a table by channel: a higher one fails [default: ten times the median]");

    public int Show(ParseResult parsed, TextFile file, ChannelImpedances table)
    {
        double median = table.Channels.Select(channel => channel.Ohm).OfType<double>().Where(ohm => ohm > 0).Median(),
            least = Least.In(parsed)?.NotNegative(Dimension.Resistance) ?? median / FarFromMedian,
            most = Most.In(parsed)?.Positive(Dimension.Resistance) ?? median * FarFromMedian;
        string State(double? ohm) =>
            ohm switch
            {
                null => "not-measured",
                _ when ohm < least => "low",
                _ when ohm > most => "high",
                _ => "pass",
            };
        var channels = table.Channels.Select(one => new { one.Name, ImpedanceOhm = one.Ohm, State = State(one.Ohm) }).ToArray();
        string[] failed = [.. channels.Where(channel => channel.State != "pass").Select(channel => channel.Name)];
        string at = table.FrequencyHz is { } hertz ? $"at {Amount(hertz, "Hz")}" : "at a frequency that the file does not state",
            range = $"{Figure(least, "ohm")} to {Figure(most, "ohm")}",
            summary = $"The impedance of {Count(channels.Length, "channel")} {at}. The median is {Figure(median, "ohm")}.";
        string? problem = failed.Length > 0 ? $"Not within {range}: {Shortlist(failed)}." : null;
        List<string> notes = [.. table.Notes];
        if (Least.In(parsed) is null || Most.In(parsed) is null)
        {
            notes.Add(
                $"The limits are {range}. By default they lie a factor of {FarFromMedian} from the median, so a fault that most "
                    + $"channels share would pass. Give your own with {Least.Name} and {Most.Name}."
            );
        }

        string[][] rows =
        [
            .. channels.Select(one => new[] { one.Name, one.ImpedanceOhm is { } ohm ? Figure(ohm, "ohm") : "", one.State }),
        ];
        string? page =
            flags.WantsJson(parsed) && flags.Out.In(parsed) is null
                ? null
                : Page.Write(
                    flags.Folder(parsed),
                    $"{Path.GetFileNameWithoutExtension(file.Path)}-map.html",
                    "health-map.liquid",
                    new
                    {
                        Title = Path.GetFileName(file.Path),
                        Summary = summary,
                        Problem = problem,
                        Notes = notes,
                        Headings,
                        Rows = rows,
                        Map = Draw(rows),
                    }
                );
        if (flags.WantsJson(parsed))
        {
            terminal.Json(
                new
                {
                    file.Sheet,
                    table.FrequencyHz,
                    MedianOhm = median,
                    MinOhm = least,
                    MaxOhm = most,
                    Channels = channels,
                    Problem = problem,
                    Notes = notes,
                    Report = page,
                }
            );
        }
        else
        {
            terminal.Line(summary);
            terminal.Table(Headings, rows);
            notes.ForEach(terminal.Line);
            terminal.Conclude(problem is null ? "pass" : "fail", problem is null, problem ?? $"Every channel is within {range}.");
            terminal.Line($"Report: {page}");
        }

        return problem is null ? ExitCode.Passed : ExitCode.Failed;
    }

    private static string Draw(string[][] rows)
    {
        int rowLength = rows.Length > 64 ? 16 : 8;
        MapSite SiteOf(string[] row, int i) =>
            new(row[0], ArrayMap.InRows(i, rowLength), row[1], row[2] is "low" or "high" ? "fail" : row[2]);
        return ArrayMap.Draw([.. rows.Select(SiteOf)]);
    }
}
