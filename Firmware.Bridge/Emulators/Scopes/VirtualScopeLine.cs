using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>A cable to an emulated scope on virtual time. Replies come in packets, at about a megabyte a second.</summary>
internal class VirtualScopeLine(ScopeEmulator scope, BenchClock clock) : IScopeLine
{
    private const int PacketBytes = 1460;

    private ReadOnlyMemory<byte> incoming;

    public void Write(byte[] bytes) => incoming = (byte[])[.. incoming.Span, .. Exchange(bytes)];

    public ReadOnlySpan<byte> Read(TimeSpan wait)
    {
        var packet = incoming[..Math.Min(PacketBytes, incoming.Length)];
        incoming = incoming[packet.Length..];
        clock.Wait(packet.IsEmpty ? wait : TimeSpan.FromMicroseconds(500 + packet.Length / 2));
        return packet.Span;
    }

    public void Dispose() => scope.Disconnect();

    /// <summary>What comes back for one command. A faulty cable overrides this.</summary>
    protected virtual byte[] Exchange(byte[] sent) => scope.Receive(sent);
}
