using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Analysis;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals.Trains;
using static RetinaHil.Controller.Messages.Wording;
using static RetinaHil.Controller.Workflows.Analysis.TrainAnalysis;

namespace RetinaHil.Controller.Cli;

internal sealed class AnalyzeCommand(GlobalFlags flags, Terminal terminal)
{
    private readonly Argument<string> file = new("CAPTURE")
    {
        Description = $"A scope's CSV, .isf, .bin or .trc, a table, .xlsx, SPICE or WAV, of up to {CaptureFile.MaxMegabytes} MB",
    };
    private readonly Flag shunt =
            new("shunt", "OHMS", "For a channel in volts: the resistance that they were taken across, such as 1kohm"),
        channel = new("channel", "NAME", "Which one, if the file has several: its name, its number, or 'column 3'"),
        unit = new("unit", "UNIT", "Of the samples, if the file does not say: uA, mA, A, mV, V"),
        timeUnit = new("time_unit", "UNIT", "Of the times, if the file does not say: s, ms, us, ns"),
        timeColumn = new("time_column", "COLUMN", "The name or number of the column of times, if it is not found"),
        interval = new("interval", "TIME", "Between samples, in place of any times in the file"),
        fullScale = new("full_scale", "VOLTS|CURRENT", "What the largest value of a WAV file stands for, such as 1V"),
        scale = new("scale", "X", "Multiplies the file's currents, such as 0.001 if the file says A and holds mA"),
        baseline = new("baseline", "CURRENT", "What the channel reads at no current. Any other level at rest is then a leak");
    private readonly Option<bool> invert = new("--invert")
    {
        Description = "The probe is reversed, so that cathodic current reads positive",
        Arity = ArgumentArity.Zero,
    };
    private readonly RecipientFlags recipientFlags = new(flags);

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var analyze = new AnalyzeCommand(flags, terminal);
        var command = new Command(
            "analyze",
            "Find and measure the pulses in a saved capture. With --diameter or --electrode, "
                + "also run the safety rules and the threshold models on them. Fires nothing"
        )
        {
            analyze.file,
            analyze.shunt,
            analyze.channel,
            flags.Sheet,
            analyze.unit,
            analyze.timeUnit,
            analyze.timeColumn,
            analyze.interval,
            analyze.fullScale,
            analyze.scale,
            analyze.invert,
            analyze.baseline,
        };
        analyze.recipientFlags.AddTo(command);
        command.SetAction(analyze.Execute);
        return command;
    }

    private int Execute(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(file);
        var recipient = recipientFlags.Read(parsed);
        double? baselineUa = baseline.In(parsed)?.Signed(Dimension.Current);
        var read = CaptureFile.Read(
            path,
            new CaptureRequest
            {
                Channel = channel.In(parsed),
                Sheet = flags.Sheet.In(parsed),
                Shunt = shunt.In(parsed),
                Unit = unit.In(parsed),
                TimeUnit = timeUnit.In(parsed),
                TimeColumn = timeColumn.In(parsed),
                Interval = interval.In(parsed),
                FullScale = fullScale.In(parsed),
                CurrentScale = scale.In(parsed),
                Invert = parsed.GetValue(invert),
            }
        );
        var analysis = TrainAnalysis.Of(path, read, baselineUa, recipient);
        var origin = Origin(path, read, analysis.Train, parsed);
        string? report =
            recipient is null && flags.Out.In(parsed) is null
                ? null
                : AnalysisReport.Write(
                    flags.Folder(parsed),
                    $"{Path.GetFileNameWithoutExtension(path)}-analysis.html",
                    analysis,
                    origin
                );
        string[] warnings = [.. origin.Warnings, .. AnalysisWording.Warnings(analysis.Train)];
        Array.ForEach(warnings, warning => terminal.Note($"warning: {warning}"));
        if (flags.WantsJson(parsed))
        {
            terminal.Json(Describe(read, analysis, warnings, report));
        }
        else
        {
            Show(origin, analysis, report);
        }

        return ExitCode.Of(analysis.Verdict ?? Verdict.Pass);
    }

    private static IEnumerable<string> Implausible(MeasuredTrain train)
    {
        double? peakUa = new[] { train.Cathodic, train.Anodic }.Max(phase => phase?.AmplitudeUa.Value);
        return peakUa is { } ua && Plausibility.Warning(ua) is { } warning ? [$"{warning} --scale corrects the current."] : [];
    }

    private CaptureOrigin Origin(string path, CaptureFile read, MeasuredTrain train, ParseResult parsed) =>
        new(
            Path.GetFileName(path),
            read.IsSimulated,
            [
                ("Layout", read.Layout),
                ("Channel", read.Channel),
                ("Samples", $"{read.Samples}, {Time(read.IntervalUs)} apart{(read.UnevenUs is null ? "" : " on average")}"),
                .. shunt.In(parsed) is { } ohms ? new[] { ("Shunt", ohms.Text()) } : [],
                .. scale.In(parsed) is { } times ? new[] { ("Scale", times.Text()) } : [],
            ],
            [.. read.Remarks.Warnings, .. Implausible(train)]
        );

    private static double? Seconds(double? microseconds) => microseconds is { } us ? double.Parse($"{us / 1e6:G10}", null) : null;

    private static object Describe(CaptureFile read, TrainAnalysis analysis, string[] warnings, string? report)
    {
        var train = analysis.Train;
        return new
        {
            read.Samples,
            SampleIntervalS = Seconds(read.IntervalUs),
            Pulses = train.Pulses.Length,
            FrequencyHz = Tidy(train.Rhythm?.FrequencyHz.Value),
            train.FirstPhase,
            CathodicUa = Tidy(train.Cathodic?.AmplitudeUa.Value),
            AnodicUa = Tidy(train.Anodic?.AmplitudeUa.Value),
            CathodicUs = Tidy(train.Cathodic?.WidthUs.Value),
            AnodicUs = Tidy(train.Anodic?.WidthUs.Value),
            GapUs = Tidy(train.GapUs?.Value),
            ImbalancePercent = Tidy(train.ImbalancePercent?.Value),
            CathodicNc = Tidy(train.Cathodic?.ChargeNc.Value),
            AnodicNc = Tidy(train.Anodic?.ChargeNc.Value),
            NetDcNa = Tidy(train.NetDcNa?.Value),
            JitterUs = Tidy(train.Rhythm?.JitterUs?.Value),
            RiseUs = Tidy(train.Leading?.RiseUs.Value),
            OvershootPercent = Tidy(train.Leading?.OvershootPercent.Value),
            DroopPercent = Tidy(train.Leading?.DroopPercent.Value),
            BaselineUa = Tidy(train.BaselineUa.Value),
            BaselineShiftUa = Tidy(train.BaselineShiftUa),
            NoiseUa = Tidy(train.NoiseUa),
            Sine = train.Wave is { } wave
                ? new
                {
                    AmplitudeUa = Tidy(wave.AmplitudeUa.Value),
                    FrequencyHz = Tidy(wave.FrequencyHz.Value),
                    DistortionPercent = Tidy(wave.DistortionPercent.Value),
                    HalfCycleNc = Tidy(wave.HalfCycleNc),
                }
                : null,
            train.CutPulses,
            train.Flags,
            Warnings = warnings,
            read.Layout,
            read.Channel,
            read.Channels,
            read.Sheet,
            ResampledIntervalS = read.UnevenUs is null ? null : Seconds(read.Capture.SampleUs),
            Simulated = read.IsSimulated,
            analysis.Measurements,
            UncertaintyMeaning = AnalysisWording.Uncertainty,
            analysis.Verdict,
            analysis.Violations,
            analysis.Safety,
            Notes = AnalysisWording.Doubts(analysis).Concat(analysis.BaselineObjections),
            analysis.Prediction,
            analysis.Cells,
            Report = report,
        };
    }

    private void Show(CaptureOrigin origin, TrainAnalysis analysis, string? report)
    {
        string facts = string.Join(" ", origin.Facts.Select(fact => $"{fact.Name}: {fact.Value}."));
        terminal.Line(facts + (origin.Simulated ? " Simulated." : ""));
        terminal.Line(AnalysisWording.Summary(analysis.Train));
        terminal.Table(AnalysisWording.Headings, analysis.Measurements.Select(AnalysisWording.Row));
        if (analysis is { Recipient: { } to, Safety.IsEmpty: false })
        {
            terminal.Line($"{Wording.Describe(to.Electrode)} Limits: {to.Limits.Profile}.");
            CheckCommand.ShowRules(analysis.Safety, terminal);
        }

        foreach (string line in AnalysisWording.Doubts(analysis).Concat(AnalysisWording.Predictions(analysis)))
        {
            terminal.Line(line);
        }

        if (analysis.Verdict is { } verdict)
        {
            string problems = string.Join(" ", AnalysisWording.Problems(analysis));
            terminal.Conclude(
                Words(verdict),
                verdict == Verdict.Pass,
                problems.Length > 0 ? problems : "What was measured is inside the limits."
            );
        }

        if (report is not null)
        {
            terminal.Line($"Report: {report}");
        }
    }
}
