using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Cli;

internal sealed class CalibrateLightCommand(GlobalFlags flags, Terminal terminal)
{
    private const string Emulated = "emulated";
    private const int Seed = 1;

    private readonly Flag meter = new(
        "meter",
        "ADDRESS",
        $"A Thorlabs PM100: /dev/usbtmc0, HOST:PORT, or '{Emulated}' for a simulated source"
    )
    {
        Required = true,
    };
    private readonly Flag ceiling = new(
        "ceiling",
        "IRRADIANCE",
        $"The sweep ends below this [default: {MeterCalibration.UsualCeilingMwMm2}mW/mm2]"
    );
    private readonly Flag diameter = new(
        "diameter",
        "LENGTH",
        "Of a projector's spot, which must all fall on the sensor [default: 1mm]"
    );
    private readonly Option<bool> word = new("--only-meter-in-beam")
    {
        Description = "Your word that no eye, tissue or implant is in the beam. Without it, you are asked",
        Arity = ArgumentArity.Zero,
    };

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var calibrate = new CalibrateLightCommand(flags, terminal);
        var command = new Command(
            "light",
            "Sweep the light source under a power meter, and write its table and the photodiode's gain"
        )
        {
            calibrate.meter,
            calibrate.ceiling,
            calibrate.diameter,
            calibrate.word,
            flags.Bench,
        };
        command.SetAction(calibrate.Execute);
        return command;
    }

    private int Execute(ParseResult parsed)
    {
        var bench = flags.ReadBench(parsed);
        var setup = MeterCalibration.SourceOf(bench);
        var protocol = MeterCalibration.Protocol(
            bench,
            ceiling.In(parsed),
            diameter.In(parsed),
            ReadMeter(meter.In(parsed)!, setup)
        );
        if (!parsed.GetValue(word))
        {
            AskForWord();
        }

        string folder = flags.Folder(parsed);
        var run = RunCommand.Play(protocol, bench, rig: null, Seed, folder, terminal);
        var today = DateOnly.FromDateTime(terminal.Time.GetLocalNow().DateTime);
        string? file = run.Verdict == Verdict.Pass ? MeterCalibration.WriteTable(run, setup, folder, today) : null;
        Show(run, file, today, flags.WantsJson(parsed));
        return ExitCode.Of(run.Verdict);
    }

    private static Func<LightRig, PowerMeter> ReadMeter(Node node, LightSetup setup)
    {
        if (setup.Place is null)
        {
            return node.Is(Emulated)
                ? rig => PowerMeters.OpenEmulated(rig, Seed)
                : throw node.Error($"the source is simulated, so no real meter can see it; write --meter {Emulated}");
        }

        var address = node.Is(Emulated)
            ? throw node.Error("an emulated meter cannot see a real source's light")
            : ScopeReader.ReadAddress(node);
        return rig => PowerMeters.Open(rig, address.Place, address.Port);
    }

    private void AskForWord()
    {
        var person = terminal.Operator
            ?? throw new Location(word.Name).Error(
                "the limits for tissue do not hold in a calibration. Take every eye, sample and implant out of the beam, "
                    + "and say so with this flag"
            );
        terminal.Error.Write(
            "The limits for tissue do not hold now. Is nothing but the power meter in the beam? Type yes to light it: "
        );
        if (person.ReadLine()?.Trim().ToLowerInvariant() is not ("y" or "yes"))
        {
            throw new Location(word.Name).Error("this was not confirmed, so nothing was lit");
        }
    }

    private void Show(RunRecord run, string? file, DateOnly date, bool json)
    {
        var found = run.Steps[0].LightCalibration;
        if (json)
        {
            terminal.Json(
                new
                {
                    Calibrated = file is not null,
                    run.RunId,
                    run.Verdict,
                    run.Simulated,
                    run.Report,
                    Date = date,
                    File = file,
                    found?.Meter,
                    found?.Points,
                    found?.PhotodiodeGainVPerMw,
                    found?.GainUncertaintyPercent,
                    found?.Notes,
                    Problem = run.Message,
                }
            );
            return;
        }

        RunView.Show(run, terminal, json: false, detailed: false);
        if (file is not null)
        {
            terminal.Line($"To use it, put this under the bench file's light:  calibration: {file}");
        }

        if (found?.PhotodiodeGainVPerMw is { } gain)
        {
            terminal.Line($"And this under its photodiode:  gain: {gain:G4} V/mW");
        }
    }
}
