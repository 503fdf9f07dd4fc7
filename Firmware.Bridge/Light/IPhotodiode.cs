using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>What measures the light of a <see cref="LightRig"/>.</summary>
internal interface IPhotodiode
{
    /// <summary>The samples of one flash of the program that is playing. Null until all of it has passed.</summary>
    LightCapture? Capture(LightProgram program, long flash);
}
