using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>What a probe found at the end of one channel.</summary>
/// <param name="Fit">The fitted circuit. On a bench that reads voltages, a load is tested only if it has one.</param>
internal sealed record ProbedLoad(Electrode Electrode, ResultRecord Connection, RandlesFit? Fit)
{
    /// <summary>A test uses at most this share of the compliance voltage, at which the live monitor would trip.</summary>
    public const double ComplianceShare = 0.97;

    /// <summary>A test uses at most this share of the water window.</summary>
    public const double WindowShare = 0.9;

    /// <summary>Why the load is skipped. Null if it is tested.</summary>
    public string? Problem => Connection.Status == ResultStatus.Pass ? null : Connection.Note;

    /// <summary>The largest polarisation per nC within the uncertainty of the probe.</summary>
    public double MostVoltsPerNc => Math.Max(0, Fit!.VoltsPerNc.Value) + Fit.VoltsPerNc.Doubt;

    public double MostV(Pulse pulse) =>
        pulse.PeakUa * 1e-6 * (Fit!.AccessOhm.Value + Fit.AccessOhm.Doubt)
        + (OfElement(pulse)?.PeakV ?? pulse.ChargePerPhaseNc * MostVoltsPerNc);

    /// <summary>The largest share of the water window that the pulse can use, starting from rest.</summary>
    public double MostWindowShare(Pulse pulse) =>
        OfElement(pulse) is { } most
            ? Math.Max(most.LowestV / Electrode.Material.CathodicWindowV, most.HighestV / Electrode.Material.AnodicWindowV)
            : MostVoltsPerNc
                * Math.Max(
                    pulse.CathodicExcursionNc / -Electrode.Material.CathodicWindowV,
                    pulse.AnodicExcursionNc / Electrode.Material.AnodicWindowV
                );

    /// <summary>Why the measured load cannot take the pulse, or null. Safety judged it on the load in the bench file.</summary>
    public string? Refuses(Pulse pulse, TestPlanner planner)
    {
        if (MostV(pulse) > ComplianceShare * planner.MostV)
        {
            return $"on the measured load the test's pulse needs up to {Amount(MostV(pulse), "V", 3)} "
                + $"of {Amount(planner.MostV, "V")}, so it was not played; lower its amplitude";
        }

        if (MostWindowShare(pulse) > WindowShare)
        {
            return $"on the measured load the test's pulse could take {100 * MostWindowShare(pulse):F0} % of the water window, "
                + "so it was not played; lower its amplitude";
        }

        return null;
    }

    /// <summary>The most that a lone pulse does to a constant-phase element. Null if the probe found a capacitor.</summary>
    private Polarization? OfElement(Pulse pulse)
    {
        const double LoneUs = 1e18,
            NoLeakOhm = 1e12;
        if (Fit!.Exponent is not { } exponent)
        {
            return null;
        }

        var load = new RandlesLoad(Electrode.Load.AccessOhm, 1 / Math.Max(MostVoltsPerNc, 1e-12), NoLeakOhm);
        return MeasuredLoads.WithExponents(load, exponent.Value, exponent.Doubt).PolarizeTrain(pulse, LoneUs);
    }
}
