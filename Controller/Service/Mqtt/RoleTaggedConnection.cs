using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using MQTTnet.Adapter;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using RetinaHil.Controller.Service.Access;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Prefixes a client's id with the role that its password gives. So a client can take over a session, with its subscriptions,
/// only from a client of the same role.
/// </summary>
internal sealed class RoleTaggedConnection(IMqttChannelAdapter inner, Tokens tokens) : IMqttChannelAdapter
{
    private string? assigned;

    public long BytesReceived => inner.BytesReceived;

    public long BytesSent => inner.BytesSent;

    public X509Certificate2 ClientCertificate => inner.ClientCertificate;

    public EndPoint RemoteEndPoint => inner.RemoteEndPoint;

    public EndPoint LocalEndPoint => inner.LocalEndPoint;

    public bool IsSecureConnection => inner.IsSecureConnection;

    public MqttPacketFormatterAdapter PacketFormatterAdapter => inner.PacketFormatterAdapter;

    /// <summary>Null for a wrong password.</summary>
    public static Role? RoleOf(string? clientId) => Enum.TryParse(clientId?.Split(':')[0], out Role role) ? role : null;

    public async Task<MqttPacket> ReceivePacketAsync(CancellationToken cancellationToken)
    {
        var packet = await inner.ReceivePacketAsync(cancellationToken);
        if (packet is MqttConnectPacket connect)
        {
            assigned = string.IsNullOrEmpty(connect.ClientId) ? Guid.NewGuid().ToString("N") : null;
            connect.ClientId = $"{tokens.RoleOf(Encoding.UTF8.GetString(connect.Password ?? []))}:{assigned ?? connect.ClientId}";
        }

        return packet;
    }

    public Task SendPacketAsync(MqttPacket packet, CancellationToken cancellationToken)
    {
        if (packet is MqttConnAckPacket answer)
        {
            (answer.AssignedClientIdentifier, answer.MaximumPacketSize) = (assigned, BoundedChannel.MostPacketBytes);
        }

        return inner.SendPacketAsync(packet, cancellationToken);
    }

    public Task ConnectAsync(CancellationToken cancellationToken) => inner.ConnectAsync(cancellationToken);

    public Task DisconnectAsync(CancellationToken cancellationToken) => inner.DisconnectAsync(cancellationToken);

    public void ResetStatistics() => inner.ResetStatistics();

    public void Dispose() => inner.Dispose();
}
