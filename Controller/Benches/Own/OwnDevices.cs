using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller;

/// <summary>The drivers that a program gives for the devices that a bench file calls <c>own</c>.</summary>
public sealed class OwnDevices
{
    /// <summary>The word for such a device in a bench file.</summary>
    internal const string Word = "own";

    /// <summary>Null unless the bench's stimulator is <c>device: own</c>.</summary>
    public OwnStimulator? Stimulator { get; init; }

    /// <summary>Null unless the bench's light is <c>device: own</c>.</summary>
    public OwnLight? Light { get; init; }

    /// <summary>The identities of the devices that are not simulated.</summary>
    internal IEnumerable<string> RealDevices => new[] { Stimulator?.Place, Light?.Place }.OfType<string>().Distinct();
}

/// <summary>Your own driver, for a bench whose <c>stimulator</c> is <c>device: own</c>.</summary>
/// <param name="dataSheet">What the device can play. The connected stimulator must have the same.</param>
/// <param name="connect">
/// Connects, and leaves the outputs off. Each run calls it once with the run's clock, and disposes the result.
/// </param>
public sealed class OwnStimulator(StimulatorCapabilities dataSheet, Func<BenchClock, Stimulator> connect) : OwnDevice
{
    internal StimulatorCapabilities DataSheet { get; } = dataSheet ?? throw new ArgumentNullException(nameof(dataSheet));

    private protected override string Identity => DataSheet.Identity;

    internal Stimulator Connect(BenchClock clock) =>
        Connect(() => connect(clock), DataSheet, device => (device.Capabilities, device.IsSimulated));
}

/// <summary>Your own driver, for a bench whose <c>light</c> is <c>device: own</c>.</summary>
/// <param name="dataSheet">What the source can show, with its calibration. The connected source must have the same.</param>
/// <param name="connect">
/// Connects, and leaves the source dark. Each run calls it once with the run's clock, and disposes the result.
/// </param>
public sealed class OwnLight(LightDevice dataSheet, Func<BenchClock, LightSource> connect) : OwnDevice
{
    internal LightDevice DataSheet { get; } = dataSheet ?? throw new ArgumentNullException(nameof(dataSheet));

    private protected override string Identity => DataSheet.Identity;

    internal LightSource Connect(BenchClock clock) =>
        Connect(() => connect(clock), DataSheet, source => (source.Device, source.IsSimulated));
}
