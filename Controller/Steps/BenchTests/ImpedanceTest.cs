using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The probe alone, on each electrode: open, shorted, or the impedance at 1 kHz of the circuit that fits it.</summary>
internal sealed class ImpedanceTest(TestSettings settings) : CurrentTest(settings)
{
    private readonly Spec impedance = settings.Limit(new(ResultRecord.Impedance, Dimension.Resistance, "ohm", Sense.AtMost));

    protected override string Conditions => "at 1 kHz, from probes of 2 nC or less";

    protected override bool ListsConnections => true;

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) => [];

    protected override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        foreach (var (electrode, _, fit) in loads)
        {
            // Neither part can move the magnitude by more than its own error.
            var errors = fit!.AccessOhm.Plus(fit.VoltsPerNc.Times(1e9 / (2 * Math.PI * LoadProbe.ImpedanceHz)));
            run.Add(impedance, electrode.Name, new Reading(LoadProbe.ImpedanceOhm(fit), errors.Sigma, errors.Bias));
        }
    }
}
