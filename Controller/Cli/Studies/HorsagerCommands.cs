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
        var constants = new Flag(
            "constants",
            "LIST",
            "τ1, τ2, τ3, ε and β from 'calibrate horsager --fit-constants'. Needs --theta"
        );
        var horsager = new Command("horsager", $"Add a {Predicted} column to a table of pulse trains (Horsager et al. 2009)")
        {
            cases,
            flags.Sheet,
            flags.Theta,
            flags.Variant,
            constants,
        };
        horsager.SetAction(parsed => Predict(parsed, parsed.GetRequiredValue(cases), constants.In(parsed), flags, terminal));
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
        var fitConstants = new Option<bool>("--fit-constants")
        {
            Description =
                "Also fit τ1, τ2, τ3, ε and β, with a cross-validated error. "
                + "The file may then have the columns subject, electrode and curve, or be pulse2percept's horsager2009.csv",
        };
        var horsager = new Command("horsager", "Fit θ, with a 95 % interval, or the model's constants too")
        {
            cases,
            flags.Sheet,
            flags.Variant,
            fitConstants,
        };
        horsager.SetAction(parsed =>
        {
            var file = terminal.ReadTable(parsed.GetRequiredValue(cases), Table.MaxMegabytes, flags.Sheet.In(parsed));
            if (parsed.GetValue(fitConstants))
            {
                FitConstants(parsed, file, flags, terminal);
            }
            else
            {
                Calibrate(parsed, file, flags, terminal);
            }
        });
        return new Command("calibrate", "Fit a model to measured thresholds. Fires nothing") { horsager };
    }

    private static void Predict(ParseResult parsed, string path, Node? constants, GlobalFlags flags, Terminal terminal)
    {
        var variant = PerceptionReader.ReadVariant(flags.Variant.In(parsed));
        var (table, cases) = HorsagerCases.Read(
            terminal.ReadTable(path, Table.MaxMegabytes, flags.Sheet.In(parsed)),
            measured: false
        );
        var thetaNode = flags.Theta.In(parsed);
        var own = constants is null ? null : HorsagerCases.OwnModel(constants, variant, cases, thetaNode);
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
                        var model = own ?? new HorsagerModel(variant, row.Level);
                        return HorsagerCases.Thresholds(row, model, thetaNode)[..added.Length];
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

        string? caution = own is null ? Wording.Caution(variant) : null;
        if (caution is not null)
        {
            terminal.Note($"note: {caution}");
        }

        new CasesOutput(table, HorsagerCases.Numbers, [Predicted, Low, High]).Show(
            added,
            thresholds.Select(values => values.Cast<object?>()),
            file => new
            {
                Model = "horsager",
                Variant = variant,
                Constants = own?.Parameters,
                Caution = caution,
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

    private static void FitConstants(ParseResult parsed, TextFile file, GlobalFlags flags, Terminal terminal)
    {
        var variant = PerceptionReader.ReadVariant(flags.Variant.In(parsed));
        HorsagerConstants fit;
        using (var progress = terminal.Progress())
        {
            fit = HorsagerConstants.Fit(file, variant, (number, all) =>
                progress.Report("fit", number, all, (number - 1.0) / all)
            );
        }

        if (flags.WantsJson(parsed))
        {
            terminal.Json(fit);
            return;
        }

        terminal.Table(
            ["Electrode", "Curve", "Level", "Thresholds", "θ"],
            fit.Curves.Select(c =>
                new[] { c.Electrode, c.Curve, Wording.Words(c.Level), $"{c.Thresholds}", Wording.Number(c.Theta, 4) }
            )
        );
        foreach (var (level, tau1, tau2, tau3, epsilon, beta) in fit.Constants)
        {
            string list = string.Join(',', new[] { tau1, tau2, tau3, epsilon, beta }.Select(value => Wording.Number(value, 4)));
            terminal.Line($"τ1, τ2, τ3, ε and β, {Wording.Words(level)}: --variant {Wording.Words(variant)} --constants {list}");
        }

        var builtIn = fit.BuiltIn.Select(one => $"{Wording.Words(one.Variant)} {one.CrossValidatedRmsLog10Error:F3}");
        terminal.Line(
            $"From {Wording.Count(fit.Thresholds, "threshold")}; RMS log10 error {fit.RmsLog10Error:F3}, and "
                + $"{fit.CrossValidatedRmsLog10Error:F3} with {fit.LeftOut} left out in {fit.Folds} folds. "
                + $"The built-in constants, on the same folds: {string.Join(", ", builtIn)}."
        );
        terminal.Line(fit.Caution);
    }

    private static void Calibrate(ParseResult parsed, TextFile file, GlobalFlags flags, Terminal terminal)
    {
        var (_, cases) = HorsagerCases.Read(file, measured: true);
        var (model, theta, rms) = HorsagerCases.Calibrate(cases, flags.Variant.In(parsed));
        double factor = model.ScaleToReach(theta.Value, theta.ForPrediction(model).High);
        if (flags.WantsJson(parsed))
        {
            terminal.Json(
                new
                {
                    Theta = theta.Value,
                    Ci95 = new[] { theta.Low, theta.High },
                    Thresholds = cases.Length,
                    RmsLog10Error = rms,
                    PredictionFactor95 = factor,
                    model.Variant,
                    model.Level,
                    Caution = Wording.Caution(model.Variant),
                }
            );
        }
        else
        {
            terminal.Line($"{Wording.Basis(theta)} From {Wording.Count(cases.Length, "threshold")}; RMS log10 error {rms:F3}.");
            terminal.Line($"For another waveform, expect a threshold within a factor of {factor:F1} of its prediction (95 %).");
            if (Wording.Caution(model.Variant) is { } caution)
            {
                terminal.Line(caution);
            }
        }
    }
}
