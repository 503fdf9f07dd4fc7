using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>What a program must keep to do no harm on an unknown load. No setting raises these ceilings.</summary>
internal static class ProbeRule
{
    /// <summary>A probe that is seen to carry more than this trips the interlock.</summary>
    public const double TripChargeNc = 3;

    private const string Source = "RetinaHil's own ceiling for a probe";

    private static Limit Charge => new(2, "2 nC per phase did no harm on a microelectrode, McCreery 2010");

    private static Limit Current => new(20, Source);

    private static Limit Pulses => new(16, Source);

    public static IEnumerable<Finding> Check(StimulusProgram program, SafetyLimits limits)
    {
        foreach (var drive in program.Tracks.Select(track => Drive.Of(program, track)))
        {
            string name = drive.Electrode.Name;
            yield return Finding.Ceiling(
                "probe-charge",
                name,
                drive.Pulse.ChargePerPhaseNc,
                Charge.OrLower(limits.MicroelectrodeChargeNc),
                "nC"
            );
            yield return Finding.Ceiling("probe-current", name, drive.Pulse.PeakUa, Current, "uA");
            yield return Finding.Ceiling("probe-pulses", name, program.Pulses, Pulses, "", followsAmplitude: false);
        }
    }
}
