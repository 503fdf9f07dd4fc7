using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Plays only the probe on each electrode. It reports an open, a short, or the fitted circuit's impedance at 1 kHz.
/// </summary>
internal sealed class ImpedanceTest(TestSettings settings) : CurrentTest(settings)
{
    private readonly Spec impedance = settings.Limit(
        new(ResultRecord.Impedance, Dimension.Resistance, "ohm", LimitDirection.AtMost)
    );

    protected override string Conditions => "at 1 kHz, from probes of 2 nC or less";

    protected override bool ListsConnections => true;

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) => [];

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        foreach (var (electrode, _, fit) in loads)
        {
            // The error of the magnitude is at most the sum of the errors of its resistive and capacitive parts.
            var errors = fit!.AccessOhm.Plus(fit.VoltsPerNc.Times(1e9 / (2 * Math.PI * LoadProbe.ImpedanceHz)));
            if (fit.Exponent is { } exponent)
            {
                const double Step = 0.01;
                double lowerOhm = LoadProbe.ImpedanceOhm(fit.AccessOhm.Value, fit.VoltsPerNc.Value, exponent.Value - Step);
                errors = errors.Plus(exponent.Times((LoadProbe.ImpedanceOhm(fit) - lowerOhm) / Step));
            }

            run.Add(impedance, electrode.Name, new Reading(LoadProbe.ImpedanceOhm(fit), errors.Sigma, errors.Bias));
        }
    }
}
