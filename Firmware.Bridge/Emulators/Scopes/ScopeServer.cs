using System.Net;
using System.Net.Sockets;

namespace RetinaHil.Firmware.Bridge.Emulators.Scopes;

/// <summary>An emulated scope on a TCP port of the loopback address. The newest connection has it.</summary>
internal sealed class ScopeServer : IDisposable
{
    private readonly ScopeEmulator scope;
    private readonly TcpListener listener;
    private readonly byte[] block = new byte[4096];
    private Socket? client;
    private ReadOnlyMemory<byte> unsent;

    /// <param name="port">0 for any that is free.</param>
    public ScopeServer(ScopeEmulator scope, int port)
    {
        this.scope = scope;
        listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            listener.Start();
        }
        catch (SocketException taken)
        {
            listener.Dispose();
            throw new DeviceException(Invariant($"the emulated scope cannot have port {port}: {taken.Message}"), taken);
        }
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>Takes what has come and sends what fits, without waiting.</summary>
    public void Step()
    {
        try
        {
            if (listener.Pending())
            {
                HangUp();
                client = listener.AcceptSocket();
                (client.Blocking, client.NoDelay) = (false, true);
            }

            int length = 0;
            if (client?.Poll(0, SelectMode.SelectRead) == true && (length = client.Receive(block)) == 0)
            {
                HangUp();
            }

            if (scope.Receive(block.AsSpan(0, length)) is { Length: > 0 } said)
            {
                unsent = (byte[])[.. unsent.Span, .. said];
            }

            if (!unsent.IsEmpty && client?.Poll(0, SelectMode.SelectWrite) == true)
            {
                unsent = unsent[client.Send(unsent.Span)..];
            }
        }
        catch (SocketException failure)
        {
            if (failure.SocketErrorCode != SocketError.WouldBlock)
            {
                HangUp();
            }
        }
    }

    public void Dispose()
    {
        HangUp();
        listener.Dispose();
    }

    private void HangUp()
    {
        client?.Dispose();
        (client, unsent) = (null, default);
        scope.Disconnect();
    }
}
