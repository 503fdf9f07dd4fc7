using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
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
        timeColumn = new("time_column", "COLUMN", "The name or number of the column of times, if it is not found"),
        interval = new("interval", "TIME", "Between samples, in place of any times in the file"),
        currentScale = new("current_scale", "X", "Multiplies the file's currents, such as 0.001 if the file says A and holds mA"),
        delay = new("delay", "TIME", "After the end of a phase, when Emc and Ema are read from the trace [default: 12us]"),
        material = new(
            "material",
            "NAME",
            $"Exit with 1 if Emc or Ema is outside its water window: {string.Join(", ", Material.All.Select(m => m.Name))}"
        );
    private readonly Option<bool> invert = new("--invert")
    {
        Description = "The current's probe is reversed",
        Arity = ArgumentArity.Zero,
    };

    protected override Command Declare() =>
        new("transient", "Fit a constant-phase element to a saved voltage transient, and read its access voltage, Emc and Ema")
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
            timeColumn,
            interval,
            currentScale,
            delay,
            material,
        };

    protected override int Execute(ParseResult parsed, string path)
    {
        var notes = new List<string>();
        double delayUs = delay.In(parsed)?.Positive(Dimension.Time) ?? TraceReading.UsualDelayUs;
        var window = material.In(parsed)?.OneOf(Material.All.Select(one => (one.Name, one)));
        var request = new CaptureRequest
        {
            TimeUnit = timeUnit.In(parsed),
            TimeColumn = timeColumn.In(parsed),
            Interval = interval.In(parsed),
            Sheet = Sheet.In(parsed),
        };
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
        var (byCurrent, byVoltage) = (amplitude.In(parsed) ?? phase.In(parsed) ?? gap.In(parsed)) is null
            ? WithChannel(parsed, path, volts, request, notes)
            : (WithPulse(parsed, path, volts), null);
        var fit = TransientFit.Find(byCurrent, delayUs);
        var fault = ElectrodeFault.Find(byVoltage, fit);
        var saved = (fault is null ? fit?.Saved : byVoltage ?? byCurrent) ?? throw new Location(path).Error(TransientFit.NoPulse);
        fit = fault is null ? fit : null;

        // Without a pulse of current to go by, only the record's start is known to be at rest.
        double restV = fit?.RestV ?? volts.Capture.CurrentsUa.Take(8).Average();
        if (fit?.Implausible is { } implausible)
        {
            notes.Add(saved.IsAssumed ? implausible : $"{implausible} {currentScale.Name} corrects the current.");
        }

        notes.AddRange(fit?.Caveats ?? []);
        string? problem = fit is null ? fault!.Text : Problem(parsed, fit) ?? Outside(window, fit);
        var report = new FitReport(
            Path.GetFileName(path),
            Summary(fit) + (volts.IsSimulated ? " Simulated." : ""),
            problem,
            [.. notes.Distinct()],
            fit is null ? [Row("potential at rest", restV, "V")] : Rows(fit)
        );
        return Show(
            parsed,
            "transient.html",
            report,
            () => Transient(saved, fit?.Circuit),
            page => new
            {
                fit?.AccessOhm,
                fit?.CapacitanceNf,
                fit?.CpeQ,
                fit?.CpeExponent,
                fit?.TransferOhm,
                fit?.AmplitudeUa,
                fit?.AccessVoltageV,
                RestV = restV,
                fit?.EmcV,
                fit?.EmaV,
                fit?.EmcUncertaintyV,
                fit?.EmaUncertaintyV,
                fit?.EmcFitV,
                fit?.EmaFitV,
                fit?.EmcTraceV,
                fit?.EmaTraceV,
                fit?.EmcDelayUs,
                fit?.EmaDelayUs,
                fit?.MisfitPercent,
                InWaterWindow = window is null || fit is null ? (bool?)null : Outside(window, fit) is null,
                volts.Sheet,
                Simulated = volts.IsSimulated,
                Fault = fault?.Name,
                Problem = problem,
                report.Notes,
                Report = page,
            }
        );
    }

    private static string Summary(TransientFit? fit) =>
        fit is null
            ? "No circuit was fitted."
            : "Ra in series with a constant-phase element and Rct in parallel, fitted to "
                + $"{Time(fit.Circuit.FittedV.Length * fit.Saved.SampleUs)} "
                + $"of a record with pulses of {Amount(fit.AmplitudeUa, "uA", 3)}.";

    private static string[][] Rows(TransientFit fit)
    {
        string[] FromTrace(string name, double? volts, double? delayUs) =>
            volts is null
                ? [$"{name} from the trace", "not read", $"no pause of {Time(fit.DelayUs)} after the phase"]
                : Row($"{name} from the trace, {Time(delayUs!.Value)} after the phase", volts, "V");
        string[] Potential(string name, double volts, double uncertaintyV) =>
            Row(name, new Estimate(volts, volts - uncertaintyV, volts + uncertaintyV), "V");
        return
        [
            Row("access resistance Ra", fit.AccessOhm, "ohm"),
            Row("element Q", fit.CpeQ.Times(1e9), "nS·sⁿ"),
            Row("exponent n", fit.CpeExponent, ""),
            Row("capacitance C at this phase width", fit.CapacitanceNf, "nF"),
            Row("transfer resistance Rct", fit.TransferOhm, "ohm"),
            Row("access voltage", fit.AccessVoltageV, "V"),
            Row("potential at rest", fit.RestV, "V"),
            Potential("Emc", fit.EmcV, fit.EmcUncertaintyV),
            Row("Emc from the fit", fit.EmcFitV, "V"),
            FromTrace("Emc", fit.EmcTraceV, fit.EmcDelayUs),
            Potential("Ema", fit.EmaV, fit.EmaUncertaintyV),
            Row("Ema from the fit", fit.EmaFitV, "V"),
            FromTrace("Ema", fit.EmaTraceV, fit.EmaDelayUs),
            Row("misfit, RMS", fit.MisfitPercent, "%"),
        ];
    }

    private static string? Outside(Material? window, TransientFit fit)
    {
        var (lowestV, highestV) = (fit.EmcV - fit.EmcUncertaintyV, fit.EmaV + fit.EmaUncertaintyV);
        if (window is null || (lowestV >= window.CathodicWindowV && highestV <= window.AnodicWindowV))
        {
            return null;
        }

        string verdict =
            fit.EmcV < window.CathodicWindowV || fit.EmaV > window.AnodicWindowV
                ? "leaves"
                : $"with its uncertainty from {Amount(lowestV, "V", 3)} to {Amount(highestV, "V", 3)}, so it may leave";
        return $"The interface goes from {Amount(fit.EmcV, "V", 3)} to {Amount(fit.EmaV, "V", 3)}, and {verdict} the water window "
            + $"of {window.Name}: {Amount(window.CathodicWindowV, "V")} to {Amount(window.AnodicWindowV, "V")} against Ag|AgCl.";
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
            "The voltage goes against the current, so one probe is reversed. If it is the current's, give --invert.";
        if (fit.Saved.LacksEdge)
        {
            return "The voltage does not step at every edge of that pulse. Check --phase and --gap.";
        }

        return Misses(parsed, fit.MisfitPercent, "Check the channels and the pulse, and that nothing is clipped.")
            ?? (fit.Circuit.IsReversed ? Reversed : null);
    }

    private (SavedTransient? ByCurrent, SavedTransient? ByVoltage) WithChannel(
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
                CurrentScale = currentScale.In(parsed),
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

        return (
            SavedTransient.Of(ua.CurrentsUa, v.CurrentsUa, v.SampleUs)?.Without(seriesOhm),
            SavedTransient.AroundVoltage(ua.CurrentsUa, v.CurrentsUa, v.SampleUs)?.Without(seriesOhm)
        );
    }

    private SavedTransient WithPulse(ParseResult parsed, string path, CaptureFile volts)
    {
        if (
            new Option[] { current, shunt, includesShunt, currentUnit, currentScale, invert }.FirstOrDefault(flag =>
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
        return SavedTransient.Of(pulse, volts.Capture.CurrentsUa, volts.Capture.SampleUs)
            ?? throw new Location(path).Error("the record is shorter than the pulse");
    }
}
