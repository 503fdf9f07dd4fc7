using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;

namespace RetinaHil.Controller;

/// <summary>Your own driver, for a bench whose <c>light</c> is <c>device: own</c>.</summary>
/// <param name="dataSheet">What the source can show, with its calibration. The connected source must have the same.</param>
/// <param name="connect">
/// Connects, and leaves the source dark. Each run calls it once with the run's clock, and disposes the result.
/// </param>
public sealed class OwnLight(LightDevice dataSheet, Func<BenchClock, LightSource> connect)
{
    /// <summary>True for a simulation. It runs on virtual time, and keeps no trips or exposure between runs.</summary>
    public bool IsSimulated { get; init; }

    internal LightDevice DataSheet => dataSheet;

    internal LightSource Connect(BenchClock clock) => connect(clock);
}
