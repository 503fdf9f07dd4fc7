using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Electrodes;

/// <summary>
/// The potential across a constant-phase interface as time passes. Such an interface remembers earlier currents, so its
/// potential alone does not tell what it does next.
/// </summary>
public sealed class ConstantPhaseState
{
    private readonly Dictionary<double, RcStages> byShunt = [];
    private RcStages stages;
    private double[] volts = new double[RcStages.Count];
    private (RcStages? Stages, double DurationUs, RcStep[] Steps) latest;

    /// <summary>Starts at rest, or with the potentials of another state whose load has changed.</summary>
    public ConstantPhaseState(RandlesLoad load, ConstantPhaseState? before = null)
    {
        Load = load;
        stages = before?.stages ?? StagesWith(0);
        before?.volts.CopyTo(volts, 0);
    }

    /// <summary>The circuit.</summary>
    public RandlesLoad Load { get; }

    /// <summary>The potential now, without the drop across the access resistance.</summary>
    public double InterfaceV => volts.Sum();

    /// <summary>The state at the end of a train that began at rest, and in which the electrode was never shorted.</summary>
    public static ConstantPhaseState AfterTrain(RandlesLoad load, Pulse pulse, long pulses, double periodUs)
    {
        var state = new ConstantPhaseState(load);
        foreach (var segment in pulse.Segments)
        {
            state.Advance(segment);
        }

        for (int i = 0; i < RcStages.Count; i++)
        {
            double lost = state.stages.Rates[i] * periodUs;
            state.volts[i] *= SpecialFunctions.Expm1(-lost * pulses) / SpecialFunctions.Expm1(-lost);
        }

        return state;
    }

    /// <summary>A state that goes on from here by itself.</summary>
    public ConstantPhaseState Copy()
    {
        var copy = (ConstantPhaseState)MemberwiseClone();
        copy.volts = [.. volts];
        return copy;
    }

    /// <summary>Drives a constant current, and returns the potential at its end.</summary>
    public double Advance(PulseSegment segment)
    {
        Drive(segment, double.PositiveInfinity);
        return InterfaceV;
    }

    /// <summary>Lets the interface discharge through the access resistance, and returns the potential at the end.</summary>
    public double Discharge(double durationUs)
    {
        Drive(new(0, durationUs), Load.AccessOhm);
        return InterfaceV;
    }

    /// <summary>Drives a constant current into the interface and a resistor across it. Returns the mean potential.</summary>
    public double Drive(PulseSegment segment, double shuntOhm)
    {
        var wanted = StagesWith(1e6 / shuntOhm);
        if (wanted != stages)
        {
            volts = (wanted.FromBare * (stages.ToBare * CreateVector.Dense(volts))).ToArray();
            stages = wanted;
        }

        if (latest.Stages != stages || latest.DurationUs != segment.DurationUs)
        {
            latest = (stages, segment.DurationUs, Steps(stages, segment.DurationUs));
        }

        double meanV = 0;
        for (int i = 0; i < volts.Length; i++)
        {
            meanV += latest.Steps[i].Mean(volts[i], segment.CurrentUa);
            volts[i] = latest.Steps[i].End(volts[i], segment.CurrentUa);
        }

        return meanV;
    }

    private static RcStep[] Steps(RcStages stages, double durationUs) =>
        [.. stages.Rates.Select((rate, i) => RcStep.Of(rate, stages.Gains[i], durationUs))];

    private RcStages StagesWith(double shuntMicrosiemens) =>
        byShunt.TryGetValue(shuntMicrosiemens, out var known) ? known : byShunt[shuntMicrosiemens] = new(Load, shuntMicrosiemens);
}
