using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Optimization;
using RetinaHil.Models.Perception;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli;

internal sealed class OptimizeCommand(GlobalFlags flags, Terminal terminal)
{
    private readonly Flag gap = new("gap", "TIME", "Between the phases, or 'equal' [default: none]");
    private readonly Flag duration = new("duration", "TIME", "Of the train [default: 500ms]");
    private readonly Flag calibration = new(
        "calibration",
        "FILE",
        $"A run's {ThresholdFile.Name}: takes θ of --electrode from it, and a measured flicker-fusion rate as the CFF"
    );
    private readonly LimitFlags limitFlags = new();

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var optimize = new OptimizeCommand(flags, terminal);
        var command = new Command(
            "optimize",
            "Find the pulse width and rate that reach threshold with the least charge, and map them. Fires nothing. "
                + "With no bench it starts from the paper's example: a 260 µm disk and the horsager-2009 limits"
        )
        {
            flags.Theta,
            flags.Variant,
            optimize.calibration,
            optimize.gap,
            optimize.duration,
            flags.Bench,
        };
        optimize.limitFlags.AddTo(command);
        command.SetAction(optimize.Execute);
        return command;
    }

    private int Execute(ParseResult parsed)
    {
        var bench = flags.ReadBench(parsed);
        var model = new HorsagerModel(PerceptionReader.ReadVariant(flags.Variant.In(parsed)));
        var measured = calibration.In(parsed) is { } path
            ? ThresholdFile.Read(terminal.Read(path.Text(), YamlLoader.MaxMegabytes))
            : null;
        var theta = measured is null
            ? PerceptionReader.ReadTheta(flags.Theta.In(parsed), model)
            : Calibrated(parsed, measured, bench, model);
        var limits = bench == BenchReader.Default ? LimitProfiles.Horsager2009 : bench.Limits;
        var optimizer = new ChargeOptimizer(
            model,
            theta.Value,
            StimulusReader.ReadGap(gap.In(parsed)),
            duration.In(parsed)?.Within(Dimension.Time, 1e3, 10e6, "1 ms to 10 s") ?? 500e3,
            limitFlags.ReadElectrode(parsed, bench, required: false),
            limitFlags.Apply(parsed, bench.DataSheet with { Calibrations = [] }),
            limitFlags.Apply(parsed, limits with { CffHz = measured?.Cff ?? limits.CffHz })
        )
        {
            Return = limitFlags.Apply(parsed, bench.Array.Return),
        };
        var (best, binding, lines, report) = OptimizationResult.Find(optimizer, theta, measured, flags.Folder(parsed));
        if (flags.WantsJson(parsed))
        {
            var found = best.IsSafe ? best : null;
            terminal.Json(
                new
                {
                    Feasible = best.IsSafe,
                    PhaseMs = found?.PhaseUs / 1000,
                    found?.FrequencyHz,
                    found?.AmplitudeUa,
                    Binding = binding,
                    ProgrammedUa = found?.ProgrammedUa,
                    GapMs = (optimizer.GapUs ?? found?.PhaseUs) / 1000,
                    found?.ChargeUc,
                    Theta = theta,
                    model.Variant,
                    Caution = Caution(model.Variant),
                    LimitProfile = optimizer.Limits.Profile,
                    Violations = best.Violations.Select(finding => Plan.Describe(finding, null)),
                    Report = report,
                }
            );
        }
        else
        {
            Array.ForEach([.. lines, $"Map: {report}"], terminal.Line);
        }

        return best.IsSafe ? ExitCode.Passed : ExitCode.Refused;
    }

    private Theta Calibrated(ParseResult parsed, ThresholdFile measured, Bench bench, HorsagerModel model)
    {
        measured.EnsureFor(null, bench.Array);
        var thetas = PerceptionReader.Calibrate(measured.Thresholds, bench.Array, model);
        if (thetas.IsEmpty)
        {
            return PerceptionReader.ReadTheta(flags.Theta.In(parsed), model);
        }

        string known = $"the calibration has {Shortlist([.. thetas.Keys.Order(StringComparer.Ordinal)])}";
        var named = limitFlags.Electrode.In(parsed) ?? throw measured.At.Error($"say which electrode, with --electrode; {known}");
        return flags.Theta.In(parsed) is { } given
            ? throw given.Error("give either this or --calibration")
            : thetas.GetValueOrDefault(bench.Array.Electrodes[ArrayReader.ChannelOf(named, bench.Array)].Name)
                ?? throw named.Error($"this has no measured threshold; {known}");
    }
}
