using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Reads the length of each incoming packet. It closes the connection if one is too long, before memory is allocated for it.
/// </summary>
internal sealed class BoundedChannel(IMqttChannel inner) : IMqttChannel
{
    /// <summary>Above the limit of a command, so that one a little too long still gets a reply.</summary>
    public const int MostPacketBytes = 2 * Commands.MostBytes;

    /// <summary>For the first packet, which comes before any password is known.</summary>
    private const int MostConnectBytes = 16 * 1024;

    private long most = MostConnectBytes;
    private long length;
    private long bodyLeft;

    /// <summary>How many bytes of the fixed header have come: one of type, then the length, seven bits to a byte.</summary>
    private int headerBytes;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        int read = await inner.ReadAsync(buffer, offset, count, cancellationToken);
        for (int i = offset; i < offset + read; i++)
        {
            Follow(buffer[i]);
        }

        return read;
    }

    public Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken) =>
        inner.WriteAsync(buffer, isEndOfPacket, cancellationToken);

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public void Dispose() => inner.Dispose();

    private void Follow(byte next)
    {
        if (bodyLeft > 0)
        {
            bodyLeft--;
        }
        else if (headerBytes++ > 0)
        {
            length |= (next & 127L) << (7 * (headerBytes - 2));
            if (length > most || headerBytes > 5)
            {
                throw new IOException("The packet is too long.");
            }

            if (next < 128)
            {
                (bodyLeft, length, headerBytes, most) = (length, 0, 0, MostPacketBytes);
            }
        }
    }
}
