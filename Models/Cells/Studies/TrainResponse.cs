using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>
/// A bipolar cell under 2 s of pulses, measured as in Werginz 2020, Figs. 4 to 6. The steady figures are those of the last whole
/// period, or of the last 10 ms of continuous drive. Release is in vesicles per ms from all terminals.
/// </summary>
/// <param name="RateHz">Null for continuous drive.</param>
internal sealed record TrainResponse(double? RateHz, double AmplitudeUa, double PhaseMs, Recording Recording)
{
    public const double DurationMs = 2000;

    public double CalciumRippleMicromolar => Ripple(Recording.CalciumMicromolar);

    public double SteadyOccupancy => Steady(Recording.Occupancy).Average();

    public double SteadyRelease => Steady(Recording.ReleasePerMs).Average();

    public double SteadyPeakRelease => Steady(Recording.ReleasePerMs).Max();

    /// <summary>The paper's oscillatory release rate.</summary>
    public double ReleaseRipple => Ripple(Recording.ReleasePerMs);

    public double FirstSecondVesicles => Recording.Between(Recording.ReleasePerMs, 0, 1000).Sum(rate => rate * Recording.StepMs);

    /// <param name="trains">Rates of 1 Hz or more.</param>
    public static TrainResponse[] Measure(
        Preparation preparation,
        IEnumerable<(double? RateHz, double AmplitudeUa, double PhaseMs)> trains,
        WorkMonitor monitor
    )
    {
        TrainResponse[] responses =
        [
            .. trains.Select(t => new TrainResponse(
                t.RateHz,
                t.AmplitudeUa,
                t.PhaseMs,
                preparation.Train(t.AmplitudeUa, t.PhaseMs, t.RateHz, DurationMs, DurationMs)
            )),
        ];
        preparation.Run(responses.Select(response => response.Recording), monitor);
        return responses;
    }

    private double Ripple(float[] trace) => Steady(trace).Max() - Steady(trace).Min();

    private ArraySegment<float> Steady(float[] trace)
    {
        double periodMs = 1000 / RateHz ?? 10,
            endMs = periodMs * Math.Floor(DurationMs / periodMs + 1e-9);
        return Recording.Between(trace, endMs - periodMs, endMs);
    }
}
