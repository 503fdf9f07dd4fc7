using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A stretch of time in which a simulated source gives constant light. Times are on the bench's clock.</summary>
/// <param name="PowerUw">Of all the light on the sample.</param>
/// <param name="Plane">The mirrors that are on. Null for an LED's whole beam.</param>
internal readonly record struct LightSpan(double FromUs, double ToUs, double IrradianceMwMm2, double PowerUw, MirrorPlane? Plane);

/// <summary>What a simulated source really gives, whatever it was asked for.</summary>
internal interface IEmittedLight
{
    /// <summary>The stretches that are lit between two past times, in order.</summary>
    IEnumerable<LightSpan> Spans(double fromUs, double toUs);
}

/// <summary>A simulated voltage that an emulated scope or ADC can be wired to.</summary>
internal interface IAnalogSignal
{
    /// <summary>The mean volts in evenly spaced intervals of the past, on the bench's clock.</summary>
    double[] Sample(double fromUs, double stepUs, int count);
}

/// <summary>The truth behind a built-in simulated source, for the emulated instruments in its beam.</summary>
internal sealed record SimulatedLight(IEmittedLight Emitted, VirtualLamp Lamp)
{
    /// <summary>Null for a real source, and for a lab's own simulation.</summary>
    public static SimulatedLight? Of(LightRig rig) => rig.Simulation as SimulatedLight;
}
