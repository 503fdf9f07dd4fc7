using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>What a bipolar cell releases for the fourth pulse of a slow train (Werginz 2020, Fig. 6).</summary>
/// <param name="Peak">In vesicles per ms.</param>
internal sealed record PulseRelease(double Ua, double Ms, double Peak, double Vesicles)
{
    public const double RateHz = 2;

    /// <summary>Only the figures are kept, since the traces of a large grid would fill the memory.</summary>
    public static PulseRelease[] Measure(
        Preparation preparation,
        double[] amplitudesUa,
        double[] phasesMs,
        WorkMonitor monitor
    ) =>
        [
            .. (from ua in amplitudesUa from ms in phasesMs select ((double?)RateHz, ua, ms))
                .Chunk(64)
                .SelectMany(some => TrainResponse.Measure(preparation, some, monitor))
                .Select(t => new PulseRelease(t.AmplitudeUa, t.PhaseMs, t.SteadyPeakRelease, t.SteadyRelease * 1000 / RateHz)),
        ];
}
