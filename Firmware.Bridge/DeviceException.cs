namespace RetinaHil.Firmware.Bridge;

/// <summary>A device did not answer, answered nonsense, or refused.</summary>
public sealed class DeviceException(string message, Exception? cause = null) : IOException(message, cause)
{
    /// <summary>True if connecting again would not make the device safe: someone has to attend to it first.</summary>
    internal bool NeedsOperator { get; init; }
}
