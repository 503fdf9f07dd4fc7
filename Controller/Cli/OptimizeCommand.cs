using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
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
        );
        string folder = OutputFolder.Ensure(flags.Folder(parsed));
        var best = optimizer.Optimize()
            ?? throw new Location("optimize").Error("no pulse can be played with this gap, duration and θ at or above the CFF");
        string[] binding = best.IsSafe ? optimizer.Binding(best) : [.. best.Violations.Select(finding => finding.Rule)];
        string[] lines =
        [
            .. Explain(optimizer, theta, best, binding),
            .. measured is null ? [] : new[] { Origin(measured, optimizer) },
        ];
        string report = Page.Write(
            folder,
            "optimize.html",
            "optimize.liquid",
            new
            {
                Title = "Least-charge pulse train",
                Lines = lines,
                Charts = new EfficiencyMap(optimizer, best).Draw(),
            }
        );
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

    private static string Origin(ThresholdFile measured, ChargeOptimizer optimizer) =>
        $"The calibration is {(measured.Simulated ? "SIMULATED" : $"that of {measured.Participant ?? "a participant with no code"}")}. "
        + $"CFF: {Amount(optimizer.Limits.CffHz.Value, "Hz")} ({optimizer.Limits.CffHz.Source}).";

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

    private static IEnumerable<string> Explain(ChargeOptimizer optimizer, Theta theta, Candidate best, string[] binding)
    {
        var broken = best.Violations.Select(f => $"{f.Rule}, {Amount(f.Value, f.Unit)} against {Amount(f.Limit, f.Unit)}");
        string train =
            $"{Time(best.PhaseUs)} per phase at {Amount(best.FrequencyHz, "Hz")}, with a threshold of {Amount(best.AmplitudeUa, "uA")}";
        yield return best.IsSafe
            ? $"Least charge: {train} ({Amount(best.ChargeUc, "uC", 3)} in {Time(optimizer.DurationUs)})."
            : $"No train reaches threshold inside the limits. The closest is {train}.";
        yield return best.IsSafe
            ? $"Bound by: {(binding.Length > 0 ? string.Join(", ", binding) : "no limit; this is the model's own optimum")}."
            : $"It breaks: {string.Join("; ", broken)}.";
        yield return $"Gap: {(optimizer.GapUs is { } gapUs ? Time(gapUs) : "equal to the phase")}. "
            + $"{Describe(optimizer.Electrode)} Limits: {optimizer.Limits.Profile}.";
        yield return $"Model: Horsager 2009, {Words(optimizer.Model.Variant)} reading. {Basis(theta)}";
        if (theta.Basis == ThetaBasis.Population)
        {
            double Spread(double end) => best.AmplitudeUa * optimizer.Model.ScaleToReach(theta.Value, end);
            yield return "Across those electrodes this train's threshold runs "
                + $"from {Number(Spread(theta.Low), 3)} to {Amount(Spread(theta.High), "uA", 3)}.";
        }

        if (best.PhaseUs < Prediction.ShortestFittedUs)
        {
            yield return "The model was fitted to phases of 0.075 ms and longer; this is an extrapolation.";
        }
    }
}
