using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// The voltage transient of one pulse: its Randles circuit, its access voltage, and how far the interface swings.
/// </summary>
internal sealed class TransientTest : ChannelTest
{
    private const int DrawnPoints = 140;

    private readonly Spec access,
        capacitance,
        transfer,
        misfit,
        accessVoltage,
        lowest,
        highest;

    public TransientTest(TestSettings settings)
        : base(settings, usualPhaseUs: 200)
    {
        TrainTiming = TrainTiming with { First = StimulusReader.ReadPolarity(settings["first"]) };
        access = settings.Limit(new("access_resistance", Dimension.Resistance, "ohm", LimitDirection.AtMost));
        capacitance = settings.Limit(new("capacitance", Dimension.Capacitance, "nF", LimitDirection.AtLeast));
        transfer = settings.Limit(new("transfer_resistance", Dimension.Resistance, "ohm", LimitDirection.AtLeast));
        misfit = settings.Limit(new("misfit", Dimension.Percent, "%", LimitDirection.AtMost));
        accessVoltage = settings.Limit(new("access_voltage", Dimension.Voltage, "V", LimitDirection.AtMost));
        var materials = DummyLoad.Is(settings.Bench.Array) ? [] : Electrodes.Select(electrode => electrode.Material);
        lowest = settings.Limit(
            new Spec("emc", Dimension.Voltage, "V", LimitDirection.AtLeast).Within(materials.Max(m => (double?)m.CathodicWindowV))
        );
        highest = settings.Limit(
            new Spec("ema", Dimension.Voltage, "V", LimitDirection.AtMost).Within(materials.Min(m => (double?)m.AnodicWindowV))
        );
    }

    protected override bool NeedsVoltage => true;

    protected override void Measure(TestRun run, string electrode)
    {
        var played = Play(run, electrode);
        var fit = played.FitRandles();
        run.Add(access, electrode, fit?.AccessOhm, note: TestWording.Coarseness(fit));
        string? element = fit?.Exponent is { } exponent ? Wording.ConstantPhase(exponent.Value) : null;
        run.Add(capacitance.Judge(electrode, fit is null ? null : Estimate.Of(fit.VoltsPerNc).Reciprocal(), note: element));
        run.Add(transfer.Judge(electrode, fit is { HasInterface: true } ? Estimate.Of(fit.TransferSiemens).Reciprocal() : null));
        run.Add(misfit, electrode, fit?.MisfitPercent);
        var volts =
            fit is not null && played.LevelUa(0) is { } level
                ? fit.AccessOhm.Times(level.Value * 1e-6).Plus(level.Times(fit.AccessOhm.Value * 1e-6) with { Value = 0 })
                : (Reading?)null;
        run.Add(accessVoltage, electrode, volts);
        run.Add(lowest, electrode, played.Mean(pulse => pulse.Transient?.LowestV));
        run.Add(highest, electrode, played.Mean(pulse => pulse.Transient?.HighestV));

        var trace = played.Trace();
        int[] drawn = [.. Enumerable.Range(0, trace.Length).Where(i => i % (1 + trace.Length / DrawnPoints) == 0)];
        run.Draw(
            TestCurve.Of(
                "The voltage transient.",
                "time (µs)",
                "mV",
                electrode,
                drawn.Select(i => (trace[i].Us, 1e3 * trace[i].Volts))
            )
        );
        run.Draw(
            TestCurve.Of(
                "The interface's potential: the transient without the access voltage.",
                "time (µs)",
                "mV",
                electrode,
                fit is null ? [] : drawn.Select(i => (trace[i].Us, 1e3 * fit.InterfaceV[i]))
            )
        );
    }
}
