using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Models.Psychophysics.Methods;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Psychophysics;

internal sealed class SimulateObserverCommand(GlobalFlags flags, Terminal terminal)
{
    private const double MostTrialsInAll = 2e7;

    private readonly Flag method = new("method", "bayes|quest-plus|horsager|staircase|constant", "[default: bayes]"),
        trials = new("trials", "N", "In each run, blanks included [default: the method's own]"),
        runs = new("runs", "N", "[default: 1000]"),
        seed = new("seed", "N", "[default: 1]"),
        catchTrials = new("blanks", "PERCENT", "The share of blank trials [default: the method's own]"),
        slope = new("slope", "X", "Of the observer's Weibull curve [default: 3.5]"),
        falseAlarms = new("false_alarms", "PERCENT", "[default: 5%]"),
        lapses = new("lapses", "PERCENT", "[default: 2%]"),
        assumedSlope = new("assumed_slope", "X", "The slope that the method expects [default: 4]"),
        priorOff = new("prior_off", "X", "The first guess is X times too high or low [default: anywhere within twice]");

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var own = new SimulateObserverCommand(flags, terminal);
        var command = new Command(
            "simulate-observer",
            "Measure how well a method finds a simulated observer's threshold. Fires nothing"
        );
        Array.ForEach(
            [
                own.method,
                own.trials,
                own.runs,
                own.seed,
                own.catchTrials,
                own.slope,
                own.falseAlarms,
                own.lapses,
                own.assumedSlope,
                own.priorOff,
            ],
            command.Add
        );
        command.SetAction(own.Execute);
        return command;
    }

    private void Execute(ParseResult parsed)
    {
        var kind = MethodReader.ReadKind(method.In(parsed));
        if (kind == MethodKind.BrightnessMatch)
        {
            throw method
                .In(parsed)!
                .Error("this observer answers yes or no; try a brightness match with 'run' on the virtual bench");
        }

        int each = trials.In(parsed)?.Count(1, MethodReader.MostTrials) ?? Method.Usual(kind).Stop.Cap,
            count = runs.In(parsed)?.Count(1, 1_000_000) ?? 1000,
            seeded = seed.In(parsed)?.Count(0, int.MaxValue) ?? 1;
        if ((double)each * count > MostTrialsInAll)
        {
            throw new Location(runs.Name).Error($"trials times runs may come to {MostTrialsInAll:N0} at most");
        }

        var observer = ParticipantReader.ReadCurve(slope.In(parsed), falseAlarms.In(parsed), lapses.In(parsed));
        double? off = priorOff.In(parsed)?.Within(Dimension.Number, 1, 10, "1 to 10");
        double assumed = MethodReader.ReadSlope(assumedSlope.In(parsed)) ?? Prior.UsualSlope;
        var result = new ObserverStudy(observer, off, assumed).Run(
            kind,
            each,
            count,
            seeded,
            MethodReader.ReadBlanks(catchTrials.In(parsed))
        );
        if (flags.WantsJson(parsed))
        {
            terminal.Json(
                new
                {
                    RmsLog10Error = result.RmsLog10,
                    result.BiasLog10,
                    Ci95Coverage = result.Coverage,
                    CatchShare = result.BlankShare,
                    MedianOvershoot = result.Overshoot,
                    Method = kind,
                    Trials = each,
                    Runs = count,
                    Seed = seeded,
                    Simulated = true,
                    Observer = new
                    {
                        observer.Slope,
                        observer.FalseAlarms,
                        observer.Lapses,
                        PriorOff = off,
                    },
                }
            );
            return;
        }

        terminal.Line(
            $"{Json.Word(kind)}: {Count(count, "run")} of {Count(each, "trial")} on a SIMULATED observer with slope "
                + $"{Number(observer.Slope)}, {Number(100 * observer.FalseAlarms)} % false alarms "
                + $"and {Number(100 * observer.Lapses)} % lapses."
        );
        terminal.Table(
            ["Figure", "Value"],
            [
                ["RMS error, log10", $"{result.RmsLog10:F4} ({result.RmsPercent:F1} %)"],
                ["Bias, log10", $"{result.BiasLog10:+0.0000;-0.0000}"],
                ["95 % intervals that hold the threshold", $"{100 * result.Coverage:F1} %"],
                ["Blank trials", $"{100 * result.BlankShare:F1} %"],
                ["Strongest level of a run, median", $"{result.Overshoot:F2} × threshold"],
            ]
        );
    }
}
