using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller;

/// <summary>Your own driver, for a bench whose <c>stimulator</c> is <c>device: own</c>.</summary>
/// <param name="dataSheet">What the device can play. A check goes by this, and a run by the connected device.</param>
/// <param name="connect">
/// Connects, and leaves the outputs off. Each run calls it once with the run's clock, and disposes the result.
/// </param>
public sealed class OwnStimulator(StimulatorCapabilities dataSheet, Func<BenchClock, Stimulator> connect)
{
    /// <summary>
    /// True for a simulation. It runs on virtual time, and keeps no trips or totals between runs.
    /// Its <see cref="Stimulator.IsSimulated"/> must be true too.
    /// </summary>
    public bool IsSimulated { get; init; }

    internal StimulatorCapabilities DataSheet => dataSheet;

    internal Stimulator Connect(BenchClock clock) => connect(clock);
}

/// <summary>The drivers that a program gives for the devices that a bench file calls <c>own</c>.</summary>
public sealed class OwnDevices
{
    /// <summary>The word for such a device in a bench file.</summary>
    internal const string Word = "own";

    /// <summary>Null unless the bench's stimulator is <c>device: own</c>.</summary>
    public OwnStimulator? Stimulator { get; init; }

    /// <summary>Null unless the bench's light is <c>device: own</c>.</summary>
    public OwnLight? Light { get; init; }
}
