using System.Net.Sockets;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>One of RHX's three connections. It never waits, and reports each failure as a lost link.</summary>
/// <param name="name">What the connection carries, for messages.</param>
internal sealed class RhxSocket(IScopeLine line, string name) : IDisposable
{
    /// <summary>What has arrived and has not been taken.</summary>
    public List<byte> Unread { get; } = [];

    public void Write(byte[] bytes) => Guard(() => line.Write(bytes));

    /// <summary>Adds what has come to <see cref="Unread"/>. False if nothing has.</summary>
    public bool Receive()
    {
        int before = Unread.Count;
        Guard(() => Unread.AddRange(line.Read(TimeSpan.Zero)));
        return Unread.Count > before;
    }

    public void Discard()
    {
        do
        {
            Unread.Clear();
        } while (Receive());
    }

    public void Dispose() => line.Dispose();

    private void Guard(Action io)
    {
        try
        {
            io();
        }
        catch (Exception lost) when (lost is IOException or SocketException or ObjectDisposedException)
        {
            throw DeviceException.LinkLost($"RHX's {name} connection is lost: {lost.Message}", lost);
        }
    }
}
