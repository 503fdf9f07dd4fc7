namespace RetinaHil.Firmware.Bridge;

/// <summary>A device did not answer, answered nonsense, or refused.</summary>
public sealed class DeviceException(string message, Exception? cause = null) : IOException(message, cause);
