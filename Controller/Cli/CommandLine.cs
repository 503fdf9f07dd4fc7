using System.CommandLine;
using System.Globalization;
using RetinaHil.Controller.Cli.Psychophysics;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Cli.Studies;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;

namespace RetinaHil.Controller.Cli;

internal static class CommandLine
{
    /// <returns>The exit code.</returns>
    public static int Run(string[] args, Terminal terminal)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var flags = new GlobalFlags(terminal);
        var calibrate = HorsagerCommands.CreateCalibrate(flags, terminal);
        calibrate.Description =
            "Fit a model to measured thresholds, a stimulator to a resistor, or a light source to a power meter";
        calibrate.Add(CalibrateStimulatorCommand.Create(flags, terminal));
        calibrate.Add(CalibrateLightCommand.Create(flags, terminal));
        var root = new RootCommand(
            "Plays, checks and records charge-balanced pulse trains and light patterns for retinal-prosthesis test benches. "
                + "Exit codes: 0 passed, 1 a measurement failed, 2 bad input, 3 refused by safety, 4 fault. "
                + Wording.Disclaimer
        )
        {
            flags.Json,
            flags.Out,
            flags.Verbose,
            flags.Trace,
            InitCommand.Create(flags, terminal),
            RunCommand.Create(flags, terminal),
            CheckCommand.Create(flags, terminal),
            ExportCommand.Create(flags, terminal),
            AnalyzeCommand.Create(flags, terminal),
            PredictCommand.Create(flags, terminal),
            calibrate,
            OptimizeCommand.Create(flags, terminal),
            Electrodes.ElectrodeCommand.Create(flags, terminal),
            ResumeCommand.Create(flags, terminal),
            FitCommand.Create(flags, terminal),
            SimulateObserverCommand.Create(flags, terminal),
            new ReproduceCommand().ToCommand(flags, terminal),
            RunsCommand.Create(flags, terminal),
            DeviceCommands.CreateDevices(flags, terminal),
            StateCommands.CreateClearFault(flags, terminal),
            StateCommands.CreateResetTotals(flags, terminal),
            EmulateCommand.Create(flags, terminal),
            ServeCommand.Create(flags, terminal),
        };

        // Response files are turned off, so an argument that starts with @ is an ordinary name.
        var parsed = root.Parse(
            args.Length == 0 ? ["--help"] : args,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        int Fail(int exitCode, string message, Location? at = null)
        {
            terminal.Note($"error: {message}");
            if (args.Contains(flags.Json.Name))
            {
                terminal.Json(
                    new
                    {
                        Error = message,
                        File = at?.Line is null ? null : at?.Source,
                        at?.Line,
                        ExitCode = exitCode,
                        Verdict = exitCode == ExitCode.Fault ? Verdict.Fault : (Verdict?)null,
                    }
                );
            }

            return exitCode;
        }

        try
        {
            if (parsed.Errors.Count > 0)
            {
                return Fail(ExitCode.BadInput, Explain(parsed));
            }

            // --help and --version override the other arguments, and must not write a trace file.
            bool runsCommand = parsed.Action == parsed.CommandResult.Command.Action;
            using var log = runsCommand
                ? CommandLog.Start(terminal, parsed.GetValue(flags.Verbose), flags.Trace.In(parsed))
                : null;
            return parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = terminal.Output,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                }
            );
        }
        catch (InputException bad)
        {
            return Fail(ExitCode.BadInput, bad.Message, bad.At);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or System.Data.Common.DbException)
        {
            return Fail(ExitCode.Fault, failure.Message);
        }
        catch (Exception defect)
        {
            // After a bug too, a script gets a documented exit code. It is never the code of a pass or a failed measurement.
            terminal.Error.WriteLine(defect);
            return Fail(ExitCode.Fault, $"internal error: {defect.Message}");
        }
    }

    private static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var known = command
            .Options.Concat(parsed.RootCommandResult.Command.Options)
            .Select(option => option.Name)
            .Concat(command.Subcommands.Select(sub => sub.Name));

        // The parser may take a mistyped flag for a file name, and report only the flag's value as unmatched.
        string? stray = parsed
            .Tokens.Select(token => token.Value)
            .FirstOrDefault(text => text.StartsWith("--", StringComparison.Ordinal) && !known.Contains(text))
            ?? (parsed.UnmatchedTokens is [var first, ..] ? first : null);
        if (stray is null)
        {
            return $"{parsed.Errors[0].Message} See --help.";
        }

        string problem = Spelling.Nearest(stray, known) is { } near
            ? $"{Spelling.Quote(stray)} is not known; did you mean '{near}'?"
            : $"{Spelling.Quote(stray)} is not expected here. A quantity with a space needs quotes, as in \"50 uA\".";
        return $"{problem} See --help.";
    }
}
