using MathNet.Numerics;
using MathNet.Numerics.Interpolation;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>
/// The flicker figure: the ripple in a bipolar cell's steady release at a pulse rate, as a share of that at 1 Hz (Werginz 2020,
/// Fig. 5D). It is for the paper's pulse, 4 µA for 4 ms, so it depends on the rate alone.
/// </summary>
internal static class Flicker
{
    public const double AmplitudeUa = 4,
        PhaseMs = 4,
        SlowestHz = 1,
        FastestHz = 100;

    /// <summary>Eight fill the lanes of one solver; rates between them are interpolated.</summary>
    private static readonly double[] RatesHz = [SlowestHz, 2, 5, 10, 20, 35, 60, FastestHz];

    private static readonly Lazy<IInterpolation> LogRipple = new(() =>
    {
        var responses = TrainResponse.Measure(
            Preparation.OfWerginz,
            RatesHz.Select(rate => ((double?)rate, AmplitudeUa, PhaseMs)),
            new WorkMonitor()
        );
        return Interpolate.CubicSplineMonotone(
            RatesHz.Select(rate => Math.Log(rate)),
            responses.Select(r => Math.Log(r.ReleaseRipple / responses[0].ReleaseRipple))
        );
    });

    /// <summary>Null outside the paper's range of rates.</summary>
    public static double? RippleShare(double rateHz) =>
        rateHz is >= SlowestHz and <= FastestHz ? Math.Exp(LogRipple.Value.Interpolate(Math.Log(rateHz))) : null;
}
