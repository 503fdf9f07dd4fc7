using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>Puts the steps of one run to Safety. Light adds up, so its steps must come in the order of their showing.</summary>
/// <param name="measuredLoads">From a pre-flight check.</param>
internal sealed class Reviewer(
    SafetyLimits limits,
    ElectrodeArray array,
    StimulatorCapabilities device,
    ImmutableDictionary<string, RandlesLoad>? measuredLoads = null
)
{
    private readonly List<Step> shown = [];
    private LightPlanner? light;

    public History History { get; init; } = History.None;

    /// <summary>What each electrode has had before the next step. Reviewing a step does not add to it.</summary>
    public ImmutableDictionary<string, ElectrodeTotals> Totals { get; set; } = [];

    public SafetyLimits Limits => limits;

    public ElectrodeArray Array => array;

    public StimulatorCapabilities Device => device;

    /// <exception cref="Input.InputException">The device cannot play it.</exception>
    public PlannedStep Review(Step step, int number)
    {
        FileSandbox.CheckTime();
        if (step.Experiment is { } experiment)
        {
            return new PlannedStep(step, null, experiment.Review(step, number, this));
        }

        if (step.Light is null)
        {
            return ReviewCurrent(step, number, Totals);
        }

        var planned = (light ??= new(step.Light.Setup.Device, step.Light.Implant, limits, History.Light)).Review(step, number);
        shown.Add(step);
        return planned;
    }

    public PlannedStep ReviewCurrent(Step step, int number, ImmutableDictionary<string, ElectrodeTotals> totals) =>
        Plan.Review(step, number, new SafetyGate(limits, measuredLoads) { Totals = totals }, array, device);

    /// <summary>Holds every later step to this load as well.</summary>
    public void Learn(string electrode, LoadRecord load) =>
        measuredLoads = MeasuredLoads.Add(measuredLoads ?? [], electrode, load, array);

    /// <summary>One that has seen the same light so far, to ask what would pass without its counting here.</summary>
    public Reviewer Fork()
    {
        var fork = new Reviewer(limits, array, device, measuredLoads)
        {
            History = History,
            Totals = Totals,
            light = light?.Anew(),
        };
        shown.ForEach(step => fork.Review(step, 0));
        return fork;
    }
}
