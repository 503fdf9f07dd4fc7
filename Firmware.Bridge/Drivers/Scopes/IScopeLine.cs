namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>The bytes to and from an oscilloscope. A failure throws <see cref="IOException"/> or a socket's exception.</summary>
internal interface IScopeLine : IDisposable
{
    void Write(byte[] bytes);

    /// <summary>What arrives within the time, which may be nothing. The bytes are valid until the next call.</summary>
    ReadOnlySpan<byte> Read(TimeSpan wait);
}
