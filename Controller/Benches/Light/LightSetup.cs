using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>A bench's light source, not yet connected.</summary>
/// <param name="Place">
/// The port or name under which a fault is latched. Null for a simulated source, which exists only in this process.
/// </param>
/// <param name="Open">Connects to the source, given a seed and the bench's interlock.</param>
internal sealed record LightSetup(LightDevice Device, double DegreeUm, string? Place, Func<int, Interlock, LightRig> Open)
{
    /// <summary>Only the built-in simulated projectors have a photodiode.</summary>
    public bool HasPhotodiode { get; private init; } = Place is null && Device.BeamDiameterUm is null;

    /// <summary>True if <see cref="Place"/> is a serial port, whose name may change.</summary>
    public bool IsOnPort { get; init; }

    public DeviceKey Key =>
        Place switch
        {
            null => DeviceKey.Virtual("light"),
            _ when IsOnPort => DeviceKey.OnPort(DeviceKey.Light, Place),
            _ => DeviceKey.At(Place),
        };

    /// <summary>
    /// A source whose driver the calling program supplies. Its trips and exposure are stored under its identity.
    /// </summary>
    public static LightSetup Of(OwnLight driver, double degreeUm)
    {
        LightRig Open(int seed, Interlock interlock)
        {
            var clock = driver.NewClock();
            return new(driver.Connect(clock), clock, interlock) { IsSimulated = driver.IsSimulated };
        }

        return new(driver.DataSheet, degreeUm, driver.Place, Open) { HasPhotodiode = false };
    }
}
