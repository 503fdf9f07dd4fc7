using System.Net.Sockets;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>A scope's raw TCP port.</summary>
internal sealed class SocketLine : IScopeLine
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    private readonly Socket socket = new(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, SendTimeout = 200 };
    private readonly byte[] block = new byte[1 << 16];

    public SocketLine(string host, int port, string instrument = "scope")
    {
        string address = Invariant($"{host}:{port}");
        DeviceLog.Current.Opening(address);
        try
        {
            using var patience = new CancellationTokenSource(ConnectTimeout);
            socket.ConnectAsync(host, port, patience.Token).AsTask().GetAwaiter().GetResult();
        }
        catch (Exception failure) when (failure is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            string why = failure is SocketException ? failure.Message : "no answer";
            throw DeviceException.LinkLost(
                Invariant($"the {instrument} at {host}, port {port}, cannot be reached: {why}"),
                failure
            );
        }
    }

    public void Write(byte[] bytes) => socket.Send(bytes);

    public ReadOnlySpan<byte> Read(TimeSpan wait)
    {
        if (!socket.Poll(wait, SelectMode.SelectRead))
        {
            return [];
        }

        int length = socket.Receive(block);
        return length > 0 ? block.AsSpan(0, length) : throw new EndOfStreamException("it closed the connection");
    }

    public void Dispose() => socket.Dispose();
}
