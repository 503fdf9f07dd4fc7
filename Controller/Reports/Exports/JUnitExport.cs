using System.Xml;
using System.Xml.Linq;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Reports.Exports;

/// <summary>
/// A run as JUnit XML: a suite for each step, and a case for each result or measurement. A CI that reads it alone comes
/// to the run's own verdict, so a refusal, a fault and a limit that could not be checked are all errors.
/// </summary>
internal static class JUnitExport
{
    public const string FileName = "junit.xml";

    /// <summary>
    /// Call this before a run. It checks that the file can be written, and returns its full path. It also removes an earlier
    /// run's file, which a CI server would otherwise read if this run ended without a verdict.
    /// </summary>
    public static string Clear(Node path)
    {
        try
        {
            string full = Path.GetFullPath(path.Text());
            if (
                File.Exists(full)
                && File.ReadLines(full).Take(5).ToArray() is { Length: > 0 } head
                && !head.Any(line => line.Contains("<testsuite", StringComparison.Ordinal))
            )
            {
                throw path.Error($"{Spelling.Quote(path.Text())} is there already and is no JUnit file, so it is left alone");
            }

            Directory.CreateDirectory(Path.GetDirectoryName(full) ?? full);
            File.Create(full, 1, FileOptions.DeleteOnClose).Dispose();
            return full;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw path.Error($"{Spelling.Quote(path.Text())} cannot be written: {failure.Message}");
        }
    }

    /// <returns>The full path of the file.</returns>
    public static string Write(RunRecord run, string folder, string name = FileName)
    {
        XElement[] suites =
        [
            .. run.Steps.Select(step =>
                Suite(run, $"{step.Step}. {Wording.Title(step)}", [.. Cases(step)], step.Test?.Conditions)
            ),
            .. run.Verdict is Verdict.Pass or Verdict.Fail
                ? []
                : new[] { Suite(run, "run", [new("run", "error", Wording.Summary(run), Json.Word(run.Verdict))], null) },
        ];
        var root = new XElement(
            "testsuites",
            Attribute("name", run.Protocol.Name),
            Counts(suites.Elements("testcase")),
            Attribute("time", $"{run.BenchTimeS:F3}"),
            suites
        );
        return OutputFolder.Write(folder, name, file => new XDocument(root).Save(file));
    }

    private static IEnumerable<Case> Cases(StepRecord step)
    {
        Case[] cases = [.. step.Test?.Results.Select(Of) ?? [], .. step.Measurements.Select(Of)];
        string problems = string.Join(" ", Wording.Problems(step));
        Case? own = step.Verdict switch
        {
            Verdict.Pass => cases.Length > 0 ? null : new("played", null, step.Summary),
            Verdict.Fail => cases.Any(one => one.Outcome is "failure" or "error") ? null : new("verdict", "failure", problems),
            Verdict.NotRun => new("played", "skipped", "not run"),
            _ => new("played", "error", problems.Length > 0 ? problems : Wording.Words(step.Verdict), Json.Word(step.Verdict)),
        };
        return own is null ? cases : cases.Append(own);
    }

    private static Case Of(ResultRecord r)
    {
        string name = $"{r.Subject} {TestWording.Name(r)}",
            limit = TestWording.Limits(r) is { Length: > 0 } set ? $"; limit {set}" : "";
        if (r.Status == ResultStatus.Fail)
        {
            return new(name, "failure", r.Message, "out-of-limit");
        }

        if (r.IsUnmet)
        {
            return new(name, "error", r.Message, "not-measured");
        }

        if (r.Status == ResultStatus.NotMeasured)
        {
            return new(name, "skipped", $"not measured: {r.Note}");
        }

        return new(name, null, TestWording.Reading(r) + limit);
    }

    private static Case Of(MeasurementRecord m) =>
        (m.Status, $"{m.Electrode} {Wording.Name(m)}") switch
        {
            (MeasurementStatus.Fail, var name) => new(name, "failure", Wording.Failure(m), "out-of-tolerance"),
            (MeasurementStatus.NotMeasured, var name) => new(name, "skipped", "not measured"),
            (_, var name) => new(name, null, Wording.Value(m, m.Measured!.Value)),
        };

    private static XElement Suite(RunRecord run, string name, Case[] cases, string? conditions)
    {
        XElement[] elements =
        [
            .. cases.Select(one => new XElement(
                "testcase",
                Attribute("name", one.Name),
                // CI servers split a class name at its points, into packages.
                Attribute("classname", $"{run.Protocol.Name.Replace('.', '_')}.{name.Replace(". ", " ").Replace('.', '_')}"),
                Content(one)
            )),
        ];
        (string Name, string? Value)[] properties =
        [
            ("serial", run.Serial),
            ("run_id", run.RunId),
            ("simulated", run.Simulated ? "true" : "false"),
            ("bench", run.Bench.Name),
            ("device", Wording.Devices(run.Bench)),
            ("conditions", conditions),
        ];
        return new XElement(
            "testsuite",
            Attribute("name", name),
            Counts(elements),
            Attribute("skipped", $"{elements.Elements("skipped").Count()}"),
            Attribute("timestamp", $"{run.Started.UtcDateTime:s}"),
            new XElement(
                "properties",
                properties
                    .Where(p => p.Value is not null)
                    .Select(p => new XElement("property", Attribute("name", p.Name), Attribute("value", p.Value)))
            ),
            elements
        );
    }

    private static XElement? Content(Case one)
    {
        if (one.Outcome is not null)
        {
            return new(one.Outcome, Attribute("message", one.Text), Attribute("type", one.Type), Clean(one.Text ?? ""));
        }

        return one.Text is null ? null : new("system-out", Clean(one.Text));
    }

    private static XAttribute[] Counts(IEnumerable<XElement> cases) =>
        [
            new("tests", cases.Count()),
            new("failures", cases.Elements("failure").Count()),
            new("errors", cases.Elements("error").Count()),
        ];

    private static XAttribute? Attribute(string name, string? value) => value is null ? null : new(name, Clean(value));

    /// <summary>A user's text may hold characters that XML cannot.</summary>
    private static string Clean(string text) =>
        string.Concat(
            text.EnumerateRunes().Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune.ToString() : " ")
        );

    /// <param name="Outcome">The name of its element; null for a pass.</param>
    private sealed record Case(string Name, string? Outcome, string? Text, string? Type = null);
}
