using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Controller.Messages.Wording;
using static RetinaHil.Controller.Reports.BenchTests.FitReport;

namespace RetinaHil.Controller.Cli.Electrodes;

internal sealed class TransientCommand(GlobalFlags flags, Terminal terminal) : ElectrodeCommand(flags, terminal)
{
    private readonly Flag voltage = new("voltage", "NAME", "The channel of the electrode's voltage"),
        current = new("current", "NAME", "The channel of its current"),
        shunt = new("shunt", "OHMS", "For a current in volts: the resistance that they were taken across"),
        includesShunt = new("includes_shunt", "yes|no", "Whether the voltage is across the electrode and the shunt together"),
        amplitude = new("amplitude", "CURRENT", "For a record with no current: that of its symmetric pulse"),
        phase = new("phase", "TIME", "With --amplitude: the width of each phase"),
        gap = new("gap", "TIME", "With --amplitude: between the phases [default: none]"),
        voltageUnit = new("voltage_unit", "UNIT", "If the file does not say: mV, V"),
        currentUnit = new("current_unit", "UNIT", "If the file does not say: uA, mA, A, mV, V"),
        timeUnit = new("time_unit", "UNIT", "If the file does not say: s, ms, us, ns"),
        interval = new("interval", "TIME", "Between samples, in place of any times in the file");
    private readonly Option<bool> invert = new("--invert")
    {
        Description = "The current's probe is reversed",
        Arity = ArgumentArity.Zero,
    };

    protected override Command Declare() =>
        new("transient", "Fit a Randles circuit to a saved voltage transient, and read its access voltage, Emc and Ema")
        {
            voltage,
            current,
            shunt,
            includesShunt,
            amplitude,
            phase,
            gap,
            invert,
            voltageUnit,
            currentUnit,
            timeUnit,
            interval,
        };

    protected override int Execute(ParseResult parsed, string path)
    {
        var notes = new List<string>();
        var request = new CaptureRequest { TimeUnit = timeUnit.In(parsed), Interval = interval.In(parsed) };
        var volts = Read(
            path,
            notes,
            request with
            {
                IsVoltage = true,
                Channel = voltage.In(parsed),
                Unit = voltageUnit.In(parsed),
                Flags = (voltage.Name, voltageUnit.Name),
            }
        );
        var saved = (amplitude.In(parsed) ?? phase.In(parsed) ?? gap.In(parsed)) is null
            ? WithChannel(parsed, path, volts, request, notes)
            : WithPulse(parsed, path, volts, notes);
        var fit = TransientFit.Find(saved) ?? throw new Location(path).Error(TransientFit.NoPulse);
        notes.AddRange(TestWording.Coarseness(fit.Circuit) is { } coarse ? [$"Warning: {coarse}."] : []);
        string? problem = Problem(parsed, fit);
        var report = new FitReport(
            Path.GetFileName(path),
            $"Ra in series with C and Rct in parallel, fitted to {Time(saved.VoltagesV.Length * saved.SampleUs)} "
                + $"of a record with pulses of {Amount(fit.AmplitudeUa, "uA", 3)}.{(volts.IsSimulated ? " Simulated." : "")}",
            problem,
            [.. notes.Distinct()],
            [
                Row("access resistance Ra", fit.AccessOhm, "ohm"),
                Row("capacitance C", fit.CapacitanceNf, "nF"),
                Row("transfer resistance Rct", fit.TransferOhm, "ohm"),
                Row("access voltage", fit.AccessVoltageV, "V"),
                Row("potential at rest", fit.RestV, "V"),
                Row("Emc", fit.EmcV, "V"),
                Row("Ema", fit.EmaV, "V"),
                Row("misfit, RMS", fit.MisfitPercent, "%"),
            ]
        );
        return Show(
            parsed,
            "transient.html",
            report,
            () => Transient(saved, fit.Circuit),
            page => new
            {
                fit.AccessOhm,
                fit.CapacitanceNf,
                fit.TransferOhm,
                fit.AmplitudeUa,
                fit.AccessVoltageV,
                fit.RestV,
                fit.EmcV,
                fit.EmaV,
                fit.MisfitPercent,
                Simulated = volts.IsSimulated,
                Problem = problem,
                report.Notes,
                Report = page,
            }
        );
    }

    private static CaptureFile Read(string path, List<string> notes, CaptureRequest request)
    {
        var read = CaptureFile.Read(path, request);
        notes.AddRange(read.Remarks.Warnings);
        return read.Capture.Overrange
            ? throw new Location(path).Error($"channel {Spelling.Quote(read.Channel)} is clipped, so no circuit can be fitted")
            : read;
    }

    private string? Problem(ParseResult parsed, TransientFit fit)
    {
        const string Reversed =
            "The access resistance comes out negative, so one probe is reversed. If it is the current's, give --invert.";
        if (fit.Saved.LacksEdge)
        {
            return "The voltage does not step at every edge of that pulse. Check --phase and --gap.";
        }

        return Misses(parsed, fit.MisfitPercent, "Check the channels and the pulse, and that nothing is clipped.")
            ?? (fit.IsReversed ? Reversed : null);
    }

    private SavedTransient WithChannel(
        ParseResult parsed,
        string path,
        CaptureFile volts,
        CaptureRequest request,
        List<string> notes
    )
    {
        var at = new Location(path);
        if (volts.Channels.Length < 2)
        {
            throw at.Error("the file has no channel of current; give the pulse with --amplitude, --phase and --gap");
        }

        // There is no default, because a wrong guess would silently give a wrong access resistance.
        double seriesOhm = (shunt.In(parsed), includesShunt.In(parsed)) switch
        {
            ({ } ohm, { } included) => included.Flag() ? ohm.Positive(Dimension.Resistance) : 0,
            ({ } ohm, null) => throw ohm.Error(
                "say with --includes-shunt yes or no whether the voltage includes this resistor's drop"
            ),
            (null, { } stray) => throw stray.Error("this needs --shunt"),
            _ => 0,
        };
        var amps = Read(
            path,
            notes,
            request with
            {
                Channel = current.In(parsed),
                Shunt = shunt.In(parsed),
                Unit = currentUnit.In(parsed),
                Invert = parsed.GetValue(invert),
                Flags = (current.Name, currentUnit.Name),
            }
        );
        var (ua, v) = (amps.Capture, volts.Capture);
        if (ua.CurrentsUa.Count != v.CurrentsUa.Count || Math.Abs(ua.StartUs - v.StartUs) > v.SampleUs / 100)
        {
            throw at.Error("the two channels were not sampled at the same times");
        }

        if (amps.Channel == volts.Channel)
        {
            throw at.Error("the current and the voltage are the same channel");
        }

        return SavedTransient.Of(ua.CurrentsUa, v.CurrentsUa, v.SampleUs)?.Without(seriesOhm)
            ?? throw at.Error("the current has no pulse");
    }

    private SavedTransient WithPulse(ParseResult parsed, string path, CaptureFile volts, List<string> notes)
    {
        if (
            new Option[] { current, shunt, includesShunt, currentUnit, invert }.FirstOrDefault(flag =>
                parsed.GetResult(flag) is { Implicit: false }
            ) is
            { } stray
        )
        {
            throw new Location(stray.Name).Error("this is for a channel of current, and --amplitude stands in for that");
        }

        Node Needed(Flag flag) =>
            flag.In(parsed) ?? throw new Location(flag.Name).Error("this is missing; a pulse needs --amplitude and --phase");
        double phaseUs = Needed(phase).Positive(Dimension.Time);
        var pulse = Pulse.Biphasic(
            Needed(amplitude).Within(Dimension.Current, 1e-6, Pulse.MaxCurrentUa, "1 pA to 1 A"),
            phaseUs,
            StimulusReader.ReadGap(gap.In(parsed)) ?? phaseUs
        );
        notes.Add(TransientFit.AssumedCurrent);
        return SavedTransient.Of(pulse, volts.Capture.CurrentsUa, volts.Capture.SampleUs)
            ?? throw new Location(path).Error("the record is shorter than the pulse");
    }
}
