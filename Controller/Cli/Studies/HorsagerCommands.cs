using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Perception;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary><c>predict horsager</c> computes thresholds from θ. <c>calibrate horsager</c> fits θ to thresholds.</summary>
internal static class HorsagerCommands
{
    private const string Columns = "phase_ms, gap_ms, frequency_hz, pulses, first_phase and level";
    private const string Predicted = CasesOutput.Predicted,
        Low = "predicted_low_ua",
        High = "predicted_high_ua";

    public static Command CreatePredict(GlobalFlags flags, Terminal terminal)
    {
        var cases = new Flag("cases", "FILE", $"A CSV or .xlsx file with the columns {Columns}") { Required = true };
        var horsager = new Command("horsager", $"Add a {Predicted} column to a table of pulse trains (Horsager et al. 2009)")
        {
            cases,
            flags.Sheet,
            flags.Theta,
            flags.Variant,
        };
        horsager.SetAction(parsed => Predict(parsed, parsed.GetRequiredValue(cases), flags, terminal));
        return horsager;
    }

    public static Command CreateCalibrate(GlobalFlags flags, Terminal terminal)
    {
        var cases = new Flag(
            "cases",
            "FILE",
            $"A CSV or .xlsx file of one electrode's measured thresholds: {HorsagerCases.Amplitude}, {Columns}"
        )
        {
            Required = true,
        };
        var horsager = new Command("horsager", "Fit θ, with a 95 % interval") { cases, flags.Sheet, flags.Variant };
        horsager.SetAction(parsed => Calibrate(parsed, parsed.GetRequiredValue(cases), flags, terminal));
        return new Command("calibrate", "Fit a model to measured thresholds. Fires nothing") { horsager };
    }

    private static void Predict(ParseResult parsed, string path, GlobalFlags flags, Terminal terminal)
    {
        var variant = PerceptionReader.ReadVariant(flags.Variant.In(parsed));
        var (table, cases) = HorsagerCases.Read(
            terminal.ReadTable(path, Table.MaxMegabytes, flags.Sheet.In(parsed)),
            measured: false
        );
        var thetaNode = flags.Theta.In(parsed);
        string[] added = thetaNode is null ? [Predicted, Low, High] : [Predicted];
        double[][] thresholds;
        using (var progress = terminal.Progress())
        {
            thresholds =
            [
                .. cases.Select(
                    (row, i) =>
                    {
                        progress.Report("row", i + 1, cases.Length, (double)i / cases.Length);
                        return HorsagerCases.Thresholds(row, new HorsagerModel(variant, row.Level), thetaNode)[..added.Length];
                    }
                ),
            ];
        }

        if (thetaNode is null)
        {
            terminal.Note(
                $"note: with no --theta, {Predicted} is for the paper's median electrode, and {Low} to {High} is their 5 to 95 % spread."
            );
        }

        new CasesOutput(table, HorsagerCases.Numbers, [Predicted, Low, High]).Show(
            added,
            thresholds.Select(values => values.Cast<object?>()),
            file => new
            {
                Model = "horsager",
                Variant = variant,
                Theta = thetaNode?.Positive(Dimension.Number),
                File = file,
                Cases = cases.Zip(thresholds, Describe),
            },
            parsed,
            flags,
            terminal
        );
    }

    private static object Describe(HorsagerCase row, double[] thresholds) =>
        new
        {
            row.Row.At.Line,
            PhaseMs = row.Row.Required("phase_ms").Signed(Dimension.Number),
            GapMs = row.Row.Required("gap_ms").Signed(Dimension.Number),
            FrequencyHz = row.Row["frequency_hz"]?.Signed(Dimension.Number),
            row.Train.Timing.Pulses,
            FirstPhase = StimulusReader.ReadPolarity(row.Row["first_phase"]),
            row.Level,
            PredictedUa = thresholds[0],
            PredictedLowUa = thresholds.Length > 1 ? thresholds[1] : (double?)null,
            PredictedHighUa = thresholds.Length > 1 ? thresholds[2] : (double?)null,
        };

    private static void Calibrate(ParseResult parsed, string path, GlobalFlags flags, Terminal terminal)
    {
        var (_, cases) = HorsagerCases.Read(terminal.ReadTable(path, Table.MaxMegabytes, flags.Sheet.In(parsed)), measured: true);
        var (model, theta, rms) = HorsagerCases.Calibrate(cases, flags.Variant.In(parsed));
        if (flags.WantsJson(parsed))
        {
            terminal.Json(
                new
                {
                    Theta = theta.Value,
                    Ci95 = new[] { theta.Low, theta.High },
                    Thresholds = cases.Length,
                    RmsLog10Error = rms,
                    model.Variant,
                    model.Level,
                }
            );
        }
        else
        {
            terminal.Line($"{Wording.Basis(theta)} From {Wording.Count(cases.Length, "threshold")}; RMS log10 error {rms:F3}.");
        }
    }
}
