using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Light;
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
    private readonly List<(LightRequest Light, StepSettings Step)> shown = [];
    private LightGate? lightGate;
    private LightCompiler? lightCompiler;
    private Dictionary<LightStimulus, LightProgram> lightPrograms = [];

    public History History { get; init; } = History.None;

    /// <summary>What each electrode has had before the next step. Reviewing a step does not add to it.</summary>
    public ImmutableDictionary<string, ElectrodeTotals> Totals { get; set; } = [];

    public SafetyLimits Limits => limits;

    public ElectrodeArray Array => array;

    public StimulatorCapabilities Device => device;

    /// <summary>The gate for current, on the loads and the totals as they stand.</summary>
    public SafetyGate Gate => new(limits, measuredLoads) { Totals = Totals };

    /// <exception cref="InputException">The device cannot play it.</exception>
    public PlannedStep Review(Step step, int number)
    {
        FileSandbox.CheckTime();
        return step.Review(number, this);
    }

    /// <inheritdoc cref="Review(Step, int)"/>
    public PlannedProgram Review(ProgramStep step, int number) => (PlannedProgram)Review((Step)step, number);

    /// <summary>Compiles light and reviews it. It counts towards the exposure of all that is reviewed after it.</summary>
    public (LightProgram Program, LightReview Review) ReviewLight(LightRequest light, StepSettings step)
    {
        var implant = light.Implant;
        lightGate ??= new(limits, implant is not null, (implant as PixelArray)?.Circuit)
        {
            Earlier = History.Light,
            OnlyMeterInBeam = light.OnlyMeterInBeam,
        };
        lightCompiler ??= new(light.Setup.Device);
        if (!lightPrograms.TryGetValue(light.Stimulus, out var program))
        {
            lightPrograms[light.Stimulus] = program = lightCompiler.Compile(light.Stimulus);
        }

        var review = lightGate.Review(program, step.Rest, step.Waiver);
        shown.Add((light, step));
        return (program, review);
    }

    /// <summary>Holds every later step to this load as well.</summary>
    public void Learn(string electrode, LoadRecord load) =>
        measuredLoads = MeasuredLoads.Add(measuredLoads ?? [], electrode, load, array);

    /// <summary>A reviewer for current alone, on the same loads and other totals.</summary>
    public Reviewer WithTotals(ImmutableDictionary<string, ElectrodeTotals> totals) =>
        new(limits, array, device, measuredLoads) { Totals = totals };

    /// <summary>A copy with the same light so far. What it reviews does not add to the exposure here.</summary>
    public Reviewer Fork()
    {
        var fork = new Reviewer(limits, array, device, measuredLoads)
        {
            History = History,
            Totals = Totals,
            lightCompiler = lightCompiler,
            lightPrograms = lightPrograms,
        };
        foreach (var (light, step) in shown)
        {
            FileSandbox.CheckTime();
            fork.ReviewLight(light, step);
        }

        return fork;
    }
}
