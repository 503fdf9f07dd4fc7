using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Psychophysics;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli;

internal sealed class CheckCommand(GlobalFlags flags, Terminal terminal)
{
    private readonly Argument<string?> file = new("PROTOCOL")
    {
        Description = "A protocol file; without one, the flags give a stimulus",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly LimitFlags limitFlags = new(forCheck: true);
    private readonly ParticipantFlags participantFlags = new();
    private readonly Flag waiver = new("waive_cff", "REASON", "Allow a train slower than the CFF, for this written reason");
    private readonly Flag[] stimulusFlags =
    [
        new("amplitude", "CURRENT", "Of the first phase, such as 50uA"),
        new("phase", "TIME", "Width of each phase, such as 450us"),
        new("gap", "TIME", "Between the phases, or 'equal' [default: none]"),
        new("frequency", "RATE", "Such as 50Hz [default: a single pulse]"),
        new("duration", "TIME", "Of the train, such as 500ms"),
        new("pulses", "N", "In place of --duration"),
        new("first", "cathodic|anodic", "[default: cathodic]"),
        new("second_phase", "TIME", "For an asymmetric pulse"),
        new("second_amplitude", "CURRENT", "[default: what balances the first phase]"),
    ];

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var check = new CheckCommand(flags, terminal);
        var command = new Command(
            "check",
            "Run the safety rules on a protocol, or on a stimulus given by flags. Fires and writes nothing"
        )
        {
            check.file,
            flags.Bench,
        };
        Array.ForEach([.. check.stimulusFlags, check.waiver], command.Add);
        check.limitFlags.AddTo(command);
        check.participantFlags.AddTo(command);
        command.SetAction(check.Execute);
        return command;
    }

    public static void ShowRules(IEnumerable<SafetyRecord> findings, Terminal terminal) =>
        terminal.Table(
            ["Rule", "Value", "Limit", "Share", "Result", "Source"],
            findings.Select(f =>
                new[]
                {
                    f.Electrode == findings.First().Electrode ? f.Rule : $"{f.Rule}, {f.Electrode}",
                    LightWording.Figure(f, f.Value, 4),
                    (f.IsFlickerFloor ? "≥ " : "") + LightWording.Figure(f, f.Limit, 4),
                    f.PercentOfLimit is { } share ? $"{share:F0} %" : "",
                    Words(f.Status),
                    f.Source,
                }
            )
        );

    private int Execute(ParseResult parsed)
    {
        var bench = flags.ReadBench(parsed);
        var (steps, limits, array) = parsed.GetValue(file) is { } path ? FromFile(parsed, path, bench) : FromFlags(parsed, bench);
        limits = limitFlags.Apply(parsed, limits, bench.Limits);
        using var states = terminal.OpenStates();
        var history = BenchHistory.Find(bench, states).Read();
        var plan = Plan.Make(steps, limits, array, limitFlags.Apply(parsed, bench.DataSheet), null, history);
        StepRecord[] records = [.. plan.Steps.Select(step => step.Record)];
        var result = Uploads.AddTo(CheckResult.Of(records, bench.Name, limits.Profile), plan);
        if (flags.WantsJson(parsed))
        {
            terminal.Json(result);
        }
        else
        {
            Show(records, array, limits, result);
        }

        return plan.IsApproved ? ExitCode.Passed : ExitCode.Refused;
    }

    private (ImmutableArray<Step>, SafetyLimits, ElectrodeArray) FromFile(ParseResult parsed, string path, Bench bench)
    {
        if (
            stimulusFlags
                .Concat([waiver, limitFlags.Diameter, limitFlags.Electrode])
                .Select(flag => flag.In(parsed))
                .OfType<Node>()
                .FirstOrDefault() is
            { } stray
        )
        {
            throw stray.Error(
                $"this flag describes a stimulus, and cannot go with the protocol file {Spelling.Quote(path)}. "
                    + "A quantity with a space needs quotes, as in \"50 uA\""
            );
        }

        var protocol = ProtocolReader.Read(terminal.Read(path, YamlLoader.MaxMegabytes), bench, participantFlags.Read(parsed));
        return (
            protocol.Steps,
            protocol.Limits,
            ArrayOf(parsed, bench, bench.Array.Electrodes.Select(e => limitFlags.Apply(parsed, e)))
        );
    }

    private (ImmutableArray<Step>, SafetyLimits, ElectrodeArray) FromFlags(ParseResult parsed, Bench bench)
    {
        if (stimulusFlags[..2].FirstOrDefault(flag => flag.In(parsed) is null) is { } missing)
        {
            throw new Location(missing.Name).Error(
                "this is missing; give a protocol file, or a stimulus with --amplitude, --phase and --diameter at least"
            );
        }

        var array = ArrayOf(parsed, bench, [limitFlags.ReadElectrode(parsed, bench, required: true)]);
        var source = new Mapping(
            new Location("the flags"),
            [
                .. from flag in stimulusFlags
                let value = flag.In(parsed)
                where value is not null
                select new Entry(flag.Key, value.At, value),
            ]
        );
        var stimulus = StimulusReader.Read(source, array);
        var flickerWaiver = ProtocolReader.ReadWaiver(waiver.In(parsed));
        var step = new StimulusStep(new("stimulus", 1, [], source, flickerWaiver, new Tolerances(), TimeSpan.Zero), stimulus);
        return ([step], bench.Limits, array);
    }

    private ElectrodeArray ArrayOf(ParseResult parsed, Bench bench, IEnumerable<Electrode> electrodes) =>
        new(bench.Array.Name, electrodes) { Return = limitFlags.Apply(parsed, bench.Array.Return) };

    private void Show(StepRecord[] steps, ElectrodeArray array, SafetyLimits limits, CheckResult result)
    {
        bool approved = result.Approved;
        if (steps is [{ Trains: [] or [_], Summary: null } step])
        {
            terminal.Line(Stimulus(step).Single());
            string on = step.Trains is [var train] ? $"{Describe(array.Electrodes[train.Program.Channel])} " : "";
            terminal.Line($"{on}Limits: {limits.Profile}.");
            ShowRules(step.Safety, terminal);
        }
        else
        {
            terminal.Table(
                ["#", "Step", "Closest limit", "Result"],
                RunView
                    .Select(steps)
                    .Select(s =>
                        new[] { $"{s.Step}", Title(s), Closest(s), s.Verdict == Verdict.Refused ? "refused" : "approved" }
                    )
            );
        }

        ProcedureView.Show(steps, terminal);
        foreach (string note in StepCells.Notes(steps).Prepend(StepCells.FlickerLine(steps)).OfType<string>())
        {
            terminal.Line(note);
        }

        if (array.Return is null && !DummyLoad.Is(array) && steps.Any(ReturnWording.UsesBenchReturn))
        {
            terminal.Line(ReturnWording.Assumed);
        }

        RunView.ShowNotes(steps, terminal, int.MaxValue);
        if (result.Steps.MaxBy(s => s.UploadS) is { UploadS: { } longest } slowest)
        {
            double all = result.Steps.Sum(s => s.UploadS ?? 0);
            string most = all > longest ? $" in all, and {Time(1e6 * longest)} for step {slowest.Step}, the slowest" : "";
            terminal.Line($"Uploading to the projector takes at least {Time(1e6 * all)}{most}. It is dark meanwhile.");
        }

        int refused = steps.Count(s => s.Verdict == Verdict.Refused);
        terminal.Conclude(
            approved ? "approved" : "refused",
            approved,
            $"Steps outside the limits: {refused} of {steps.Length}. Nothing was fired."
        );
    }
}
