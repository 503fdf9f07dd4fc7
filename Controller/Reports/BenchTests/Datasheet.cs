using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Store;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Reports.BenchTests;

/// <summary>The part of a run's report that gives its bench tests as a datasheet does.</summary>
internal static class Datasheet
{
    private const int MostLegends = 8,
        MostProblems = 40,
        MostDetailed = 30;

    /// <summary>As HTML; null if the run has no test.</summary>
    public static string? Render(RunRecord run, RunStore store)
    {
        StepRecord[] tests = [.. run.Steps.Where(step => step.Test is not null)];
        if (tests.Length == 0)
        {
            return null;
        }

        var comparison = Comparison.WithEarlier(run, store);
        string[] problems =
        [
            .. tests.SelectMany(step => Wording.Problems(step).Select(problem => $"{Wording.Title(step)}. {problem}")),
        ];
        return Page.Render(
            "datasheet.liquid",
            new
            {
                Problems = problems.Take(MostProblems),
                MoreProblems = problems.Length > MostProblems
                    ? Wording.Count(problems.Length - MostProblems, "more problem")
                    : null,
                Tests = tests.Select(step => new
                {
                    Title = Wording.Title(step),
                    step.Test!.Conditions,
                    step.Verdict,
                    Rows = DatasheetRow.Of(step.Test),
                }),
                Details = tests
                    .Where(step => !step.Test!.Results.IsEmpty)
                    .OrderBy(Wording.Urgency)
                    .Take(MostDetailed)
                    .OrderBy(step => step.Step)
                    .Select(step => Detail(run, step)),
                Comparison = comparison is null
                    ? null
                    : new
                    {
                        Summary = ComparisonWording.Summary(comparison),
                        Headings = ComparisonWording.Headings,
                        Rows = ComparisonWording.Rows(comparison).Take(10 * MostProblems),
                    },
            }
        );
    }

    private static object Detail(RunRecord run, StepRecord step) =>
        new
        {
            Title = Wording.Title(step),
            step.Verdict,
            Map = step.Test!.Kind == ResultRecord.Impedance ? Map(run.Bench, step.Test) : null,
            Charts = step
                .Test.Curves.Where(curve => !curve.X.IsEmpty)
                .GroupBy(curve => curve.Caption)
                .Select(alike => Draw([.. alike], step.Test.Results))
                .Concat(step.Test.Pixels.IsEmpty ? [] : [ChipMap.Draw(step.Test.Pixels)]),
            step.Test.Notes,
            Open = step.Test.Curves.IsEmpty && step.Test.Results.Length <= MostLegends,
            Count = Wording.Count(step.Test.Results.Length, "result"),
            Results = step.Test.Results.Select(r => new
            {
                r.Subject,
                Name = Name(r),
                Value = Value(r),
                Interval = Interval(r),
                Limit = Limits(r),
                Status = DatasheetRow.StatusOf(r),
                r.Note,
            }),
        };

    /// <summary>If there are too many lines for a legend, only those that failed are named, and they come first.</summary>
    public static Chart Draw(TestCurve[] curves, ImmutableArray<ResultRecord> results)
    {
        var failed = results
            .Where(r => r.Status == ResultStatus.Fail)
            .Select(r => r.Subject)
            .Intersect(curves.Select(c => c.Legend))
            .Take(MostLegends / 2)
            .ToHashSet();
        var lines = curves.GroupBy(curve => curve.Legend).ToArray();
        lines = lines.Length > MostLegends ? [.. lines.OrderBy(line => !failed.Contains(line.Key))] : lines;
        return CellCharts.Curves(
            curves[0].Caption + (lines.Length > MostLegends ? " One line for each channel." : ""),
            curves[0].XLabel,
            curves[0].YLabel,
            lines.Select(line => new Series(
                lines.Length > MostLegends && !failed.Contains(line.Key) ? "" : line.Key,
                line.SelectMany(curve => curve.X.Zip(curve.Y, (x, y) => (x, (double?)y))),
                Marked: lines.Length > MostLegends ? failed.Contains(line.Key) : HasMarkers(line.First()),
                Joined: line.First().Style is null or CurveStyle.Reference
            )
            {
                Dashed = line.First().Style == CurveStyle.Reference,
                Published = line.First().Style == CurveStyle.Published,
            })
        );
    }

    private static bool HasMarkers(TestCurve curve) =>
        curve.Style is null ? curve.X.Length <= 24 : curve.Style != CurveStyle.Reference;

    /// <summary>
    /// A map of the electrodes, in units of the smallest distance between two. Without positions they are set in rows.
    /// </summary>
    private static string Map(BenchRecord bench, TestRecord test)
    {
        var electrodes = bench.Electrodes;
        double pitch = electrodes
            .SelectMany((a, i) => electrodes.Skip(i + 1).Select(b => double.Hypot(a.XUm - b.XUm, a.YUm - b.YUm)))
            .DefaultIfEmpty(0)
            .Min();
        double reach = Math.Max(
            electrodes.Max(e => e.XUm) - electrodes.Min(e => e.XUm),
            electrodes.Max(e => e.YUm) - electrodes.Min(e => e.YUm)
        );
        MapSite Site(ElectrodeRecord electrode, int i)
        {
            ResultRecord[] own = [.. test.Results.Where(r => r.Subject == electrode.Name)];
            var shown = own.FirstOrDefault(r => r.IsUnmet) ?? own.LastOrDefault();
            var place = pitch > reach / 20 ? (electrode.XUm / pitch, electrode.YUm / pitch) : ArrayMap.InRows(i);
            return new(electrode.Name, place, SiteText(shown), SiteKind(shown));
        }

        return ArrayMap.Draw([.. electrodes.Select(Site)]);
    }

    private static string SiteText(ResultRecord? shown)
    {
        if (shown is null)
        {
            return "";
        }

        if (shown.Value is { } ohm)
        {
            return Figure(ohm, shown.Unit);
        }

        return Value(shown);
    }

    private static string SiteKind(ResultRecord? shown)
    {
        if (shown is null)
        {
            return "untested";
        }

        if (!shown.IsUnmet)
        {
            return "pass";
        }

        if (shown.State is "open" or "short")
        {
            return shown.State;
        }

        return Json.Word(shown.Status);
    }
}
