using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Models.Programs;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli;

internal sealed class CalibrateStimulatorCommand(GlobalFlags flags, Terminal terminal)
{
    private const string FileName = "calibration.yaml";
    private static readonly string[] Columns = ["asked_ua", "measured_v"];

    private readonly BenchFlags benchFlags = new(flags);
    private readonly Flag resistor = new("resistor", "OHMS", "The resistor's measured value, such as 9.98kohm")
    {
        Required = true,
    };
    private readonly Flag electrode = new("electrode", "NAME", "The electrode whose place the resistor has taken")
    {
        Required = true,
    };
    private readonly Flag readings = new(
        "readings",
        "FILE",
        "A CSV file of asked_ua and measured_v from an oscilloscope. Fires nothing"
    );

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var calibrate = new CalibrateStimulatorCommand(flags, terminal);
        var command = new Command("stimulator", "Play pulses into a known resistor, and store one channel's gain and offset")
        {
            calibrate.resistor,
            calibrate.electrode,
            calibrate.readings,
        };
        calibrate.benchFlags.AddWithConfirmationTo(command);
        command.SetAction(calibrate.Execute);
        return command;
    }

    private int Execute(ParseResult parsed)
    {
        var bench = benchFlags.Read(parsed);
        string folder = flags.Folder(parsed);
        int channel = ArrayReader.ChannelOf(electrode.In(parsed)!, bench.Array);
        var calibration = new ResistorCalibration(
            bench,
            channel,
            resistor.In(parsed)!.Within(Dimension.Resistance, 100, 1e6, "100 ohm to 1 Mohm")
        );
        var given = parsed.GetValue(readings) is { } path ? ReadTable(path) : null;
        if (calibration.OnResistor.Stimulator is CaptureOnlySetup)
        {
            throw new Location("--bench").Error("a capture-only stimulator takes no commands, so there is nothing to calibrate");
        }

        if (given is null)
        {
            benchFlags.ConfirmArray(parsed, bench, terminal);
        }

        using var rig = calibration.OnResistor.Open(seed: 1);
        var device = rig.Stimulator.Capabilities;
        if (channel >= device.Channels)
        {
            throw electrode
                .In(parsed)!
                .Error($"this electrode is not wired: {device.Identity} has {Count(device.Channels, "channel")}");
        }

        var stored = Stored(folder, device, rig.IsSimulated);
        if (given is null)
        {
            var protocol = ProtocolReader.Read(calibration.Protocol(device), calibration.OnResistor);
            if (calibration.Violations(protocol, device).ToArray() is [_, ..] violations)
            {
                return Refuse(parsed, violations, bench);
            }

            var run = RunCommand.Play(protocol, calibration.OnResistor, rig, seed: 1, folder, terminal);
            if (run.Verdict != Verdict.Pass)
            {
                RunView.Show(run, terminal, flags.WantsJson(parsed), detailed: false);
                return ExitCode.Of(run.Verdict);
            }

            if (device.ReadBack != ReadBack.Waveform)
            {
                return AskForReadings(parsed, run);
            }

            using var store = RunStore.Open(folder);
            given = [.. calibration.Readings(run, store)];
        }

        var (found, problem) = calibration.Fit(given, DateOnly.FromDateTime(terminal.Time.GetLocalNow().DateTime));
        string? file = found is null
            ? null
            : OutputFolder.Write(folder, FileName, (stored with { Channels = stored.Channels.SetItem(channel, found) }).Write);
        double? untrimmedUa = found is null
            ? null
            : (device with { Calibrations = stored.Channels.SetItem(channel, found) }).UntrimmedUaOf(channel);
        string simulatedMark = rig.IsSimulated ? " (SIMULATED)" : "";
        Show(
            parsed,
            new
            {
                Calibrated = found is not null,
                Channel = channel,
                found?.Gain,
                found?.OffsetUa,
                UntrimmedOffsetUa = untrimmedUa,
                found?.Date,
                Simulated = rig.IsSimulated,
                File = file,
                Problem = problem,
            },
            found is null
                ? [$"Not calibrated: {problem}."]
                :
                [
                    $"Channel {channel} of {device.Identity}{simulatedMark}: "
                        + $"gain {found.Gain:F4}, offset {found.OffsetUa:F3} µA{Untrimmed(untrimmedUa!.Value)}.",
                    $"To use it, put this under the bench file's stimulator:  calibration: {file}",
                ]
        );
        return found is null ? ExitCode.Failed : ExitCode.Passed;
    }

    private int Refuse(ParseResult parsed, SafetyRecord[] violations, Bench bench)
    {
        string problem = $"the electrode may still be connected, and the pulses would break {Violation(violations[0])}";
        if (bench.Calibration is not null)
        {
            problem += " To calibrate afresh, disconnect every electrode and take 'calibration' out of the bench file.";
        }

        Show(parsed, new { Calibrated = false, Problem = problem, Violations = violations }, [$"Nothing was fired: {problem}"]);
        return ExitCode.Refused;
    }

    /// <summary>Reads the folder's calibration file, if there is one, so that its other channels are kept.</summary>
    private CalibrationFile Stored(string folder, StimulatorCapabilities device, bool simulated)
    {
        string path = Path.Combine(folder, FileName);
        var stored = File.Exists(path)
            ? CalibrationFile.Read(terminal.Read(path, YamlLoader.MaxMegabytes))
            : new CalibrationFile(new Location(path), device.Identity, device.CurrentStepUa, simulated, []);
        stored.EnsureFor(device, simulated);
        return stored;
    }

    private ResistorReading[] ReadTable(string path) =>
        [
            .. Table
                .Read(terminal.Read(path, Table.MaxMegabytes), Columns)
                .Select(Columns, [])
                .Select(row => new ResistorReading(
                    row.Required(Columns[0]).Signed(Dimension.Number),
                    row.Required(Columns[1]).Signed(Dimension.Number)
                )),
        ];

    /// <summary>
    /// Writes an empty table of readings into the run's own folder, so that it never overwrites a completed table.
    /// </summary>
    private int AskForReadings(ParseResult parsed, RunRecord run)
    {
        var rows = run.Steps.SelectMany(step =>
            new[] { -1, 1 }.Select(sign => new object?[] { sign * step.Trains[0].AmplitudeUa, null })
        );
        string file = OutputFolder.Write(Path.Combine(flags.Folder(parsed), run.RunId), "readings.csv", writer =>
            CsvOutput.Write(writer, Columns, rows.Prepend([0, null]))
        );
        Show(
            parsed,
            new
            {
                Calibrated = false,
                ReadingsNeeded = file,
                run.RunId,
                run.Simulated,
            },
            [
                $"{run.Bench.Stimulator!.Identity} cannot measure voltage. "
                    + $"It has played {Count(run.Steps.Length, "train")} for an oscilloscope across the resistor.",
                $"Enter the signed voltage of the gap and each phase in {file}, then run this again with --readings and that file.",
            ]
        );
        return ExitCode.Passed;
    }

    private void Show(ParseResult parsed, object json, string[] lines)
    {
        if (flags.WantsJson(parsed))
        {
            terminal.Json(json);
        }
        else
        {
            Array.ForEach(lines, terminal.Line);
        }
    }
}
