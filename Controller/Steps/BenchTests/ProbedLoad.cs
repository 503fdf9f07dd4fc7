using RetinaHil.Controller.Records;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Stimuli;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>What a probe found at the end of one channel.</summary>
/// <param name="Fit">Set if the connection passed, as it must on a bench that reads voltages.</param>
internal sealed record ProbedLoad(Electrode Electrode, ResultRecord Connection, RandlesFit? Fit)
{
    /// <summary>A test stays this far within the compliance, where the live monitor would trip.</summary>
    public const double ComplianceShare = 0.97;

    /// <summary>And this far within the water window.</summary>
    public const double WindowShare = 0.9;

    /// <summary>Why the load is left alone, or null if it is not.</summary>
    public string? Problem => Connection.Status == ResultStatus.Pass ? null : Connection.Note;

    /// <summary>The most polarisation for each nC that the probe's doubt allows.</summary>
    public double MostVoltsPerNc => Math.Max(0, Fit!.VoltsPerNc.Value) + Fit.VoltsPerNc.Doubt;

    public double MostV(Pulse pulse) =>
        pulse.PeakUa * 1e-6 * (Fit!.AccessOhm.Value + Fit.AccessOhm.Doubt) + pulse.ChargePerPhaseNc * MostVoltsPerNc;

    /// <summary>Of the water window, from rest.</summary>
    public double MostWindowShare(Pulse pulse) =>
        MostVoltsPerNc
        * Math.Max(
            pulse.CathodicExcursionNc / -Electrode.Material.CathodicWindowV,
            pulse.AnodicExcursionNc / Electrode.Material.AnodicWindowV
        );

    /// <summary>Safety judged the pulse on the bench file's load. This is why the measured one cannot take it, or null.</summary>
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
}
