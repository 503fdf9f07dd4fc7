using RetinaHil.Controller.Experiments.Light;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Experiments;

/// <summary>Puts the steps of one run to Safety. Light adds up, so its steps must come in the order of their showing.</summary>
/// <param name="measuredLoads">From a pre-flight check, for the compliance rule.</param>
internal sealed class Reviewer(
    SafetyLimits limits,
    ElectrodeArray array,
    StimulatorCapabilities device,
    ImmutableDictionary<string, RandlesLoad>? measuredLoads = null
)
{
    private readonly SafetyGate gate = new(limits, measuredLoads);
    private readonly List<Step> shown = [];
    private LightPlanner? light;

    public SafetyLimits Limits => limits;

    public ElectrodeArray Array => array;

    public StimulatorCapabilities Device => device;

    /// <exception cref="Input.InputException">The device cannot play it.</exception>
    public PlannedStep Review(Step step, int number)
    {
        Fence.CheckTime();
        if (step.Experiment is { } experiment)
        {
            return new PlannedStep(step, null, experiment.Review(step, number, this));
        }

        if (step.Light is null)
        {
            return Plan.Review(step, number, gate, array, device);
        }

        var planned = (light ??= new(step.Light.Setup.Device, step.Light.Implant, limits)).Review(step, number);
        shown.Add(step);
        return planned;
    }

    /// <summary>One that has seen the same light so far, to ask what would pass without its counting here.</summary>
    public Reviewer Fork()
    {
        var fork = new Reviewer(limits, array, device, measuredLoads) { light = light?.Anew() };
        shown.ForEach(step => fork.Review(step, 0));
        return fork;
    }
}
