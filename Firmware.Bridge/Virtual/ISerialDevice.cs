namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A simulated device on the far end of a serial line.</summary>
internal interface ISerialDevice
{
    /// <summary>
    /// Catches up with its clock, takes any bytes from the host, and returns what it has sent since the last call.
    /// </summary>
    byte[] Receive(ReadOnlySpan<byte> bytes);
}
