using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Measures the source's output resistance. During a phase the load's capacitor charges, and the current drops by that voltage
/// divided by the output resistance. On a resistor alone, the drop could not be told from a gain error.
/// </summary>
internal sealed class OutputImpedanceTest : ChannelTest
{
    private const double UsualUa = 100;

    private readonly Spec resistance;

    public OutputImpedanceTest(TestSettings settings)
        : base(settings, UsualUa, UsualPhaseUs(settings))
    {
        if (!DummyLoad.HasCapacitor(Electrodes[0]))
        {
            throw settings.Source.Error("this test needs a 'capacitance' in series with the dummy load, to sweep the voltage");
        }

        resistance = settings.Limit(
            new Spec("output_impedance", Dimension.Resistance, "ohm", LimitDirection.AtLeast).Within(1e6)
        );
    }

    protected override void Measure(TestRun run, string electrode)
    {
        var played = Play(run, electrode);
        Reading? Droop(int phase)
        {
            var (line, plateau) = (new LineFit(), played.Within(phase, 0.1, 0.95));
            Array.ForEach(plateau, sample => line.Add(sample.Volts, -sample.Ua * 1e-6));

            // A quiet ADC can hide a droop of less than one code.
            return line.Slope is { } slope && played.LevelUa(phase) is { } level
                ? slope.Plus(new(0, 0, 3e-6 * level.Bias / Math.Abs(plateau[^1].Volts - plateau[0].Volts)))
                : null;
        }

        // A current that rises with the voltage is as far from ideal as one that drops, so the sign is ignored.
        var siemens = new[] { Droop(0), Droop(1) }.Mean();
        run.Add(
            resistance.Judge(electrode, siemens is { } s ? Estimate.Of(s with { Value = Math.Abs(s.Value) }).Reciprocal() : null)
        );
    }

    /// <summary>Long enough to sweep a third of the compliance.</summary>
    private static double UsualPhaseUs(TestSettings settings)
    {
        settings.NeedDummyLoad("sweeps the load through several volts");
        double amplitudeUa = settings["amplitude"]?.Positive(Dimension.Current) ?? UsualUa;
        double chargeNc = settings.Bench.DataSheet.ComplianceV / 3 * settings.Bench.Array.Electrodes[0].Load.CapacitanceNf;
        return Math.Clamp(100 * Math.Floor(10 * chargeNc / amplitudeUa), 100, 10_000);
    }
}
