using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Implementations;
using MQTTnet.Server;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Mqtt;

/// <summary>
/// Listens for the embedded broker. MQTTnet's own listener takes packets of any size, and turns away the empty client id
/// that <c>mosquitto_sub</c> sends over MQTT 3.1.1.
/// </summary>
internal sealed class BrokerPort : IMqttServerAdapter
{
    public const int Usual = 1883,
        UsualWithTls = 8883;

    private readonly BenchService service;
    private readonly TcpListener listener;
    private readonly SslStreamCertificateContext? certificate;
    private readonly CancellationTokenSource ending = new();

    /// <exception cref="InputException">The port that was asked for cannot be had.</exception>
    public BrokerPort(BenchService service)
    {
        this.service = service;
        var options = service.Options;
        certificate = options.Certificate is { } own
            ? SslStreamCertificateContext.Create(own, [.. options.Certificates.Skip(1)], offline: true)
            : null;
        int wanted = options.MqttPort ?? (certificate is null ? Usual : UsualWithTls);
        try
        {
            listener = Listen(options.Address, wanted);
        }
        catch (SocketException taken) when (options.MqttPort is null && taken.SocketErrorCode == SocketError.AddressAlreadyInUse)
        {
            listener = Listen(options.Address, 0);
            options.Log(
                $"Port {wanted} is taken, so the broker is on {Number}. To use a broker that runs already, give --broker."
            );
        }
        catch (SocketException taken)
        {
            throw new Location("--mqtt-port").Error($"port {wanted} of {options.Address} cannot be opened: {taken.Message}");
        }
    }

    public int Number => ((IPEndPoint)listener.LocalEndpoint).Port;

    public Func<IMqttChannelAdapter, Task> ClientHandler { get; set; } = _ => Task.CompletedTask;

    public Task StartAsync(MqttServerOptions options, IMqttNetLogger logger)
    {
        var cancel = ending.Token;
        _ = Supervisor.Run(service, "MQTT listener", () => Accept(logger, options.DefaultCommunicationTimeout, cancel), cancel);
        return Task.CompletedTask;
    }

    public Task StopAsync() => ending.CancelAsync();

    public void Dispose()
    {
        listener.Dispose();
        ending.Dispose();
    }

    private static TcpListener Listen(IPAddress address, int port)
    {
        var listener = new TcpListener(address, port);
        listener.Start();
        return listener;
    }

    private async Task Accept(IMqttNetLogger logger, TimeSpan timeout, CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                _ = Serve(await listener.AcceptTcpClientAsync(cancel), logger, timeout);
            }
            catch (SocketException)
            {
                // A client that left at once, or no file handle to spare for now.
                await Task.Delay(TimeSpan.FromMilliseconds(50), cancel);
            }
        }
    }

    private async Task Serve(TcpClient client, IMqttNetLogger logger, TimeSpan timeout)
    {
        using (client)
        {
            try
            {
                client.NoDelay = true;
                await using var stream = await Secure(client.GetStream(), timeout);
                var channel = new MqttTcpChannel(stream, client.Client.LocalEndPoint, client.Client.RemoteEndPoint, null);
                var format = new MqttPacketFormatterAdapter(new MqttBufferWriter(4096, 65535));
                using var connection = new RoleTaggedConnection(
                    new MqttChannelAdapter(new BoundedChannel(channel), format, logger),
                    service.Access.Tokens
                );
                await ClientHandler(connection);
            }
            catch (Exception gone)
                when (gone is IOException or SocketException or AuthenticationException or OperationCanceledException)
            {
                // Only this client's connection has failed.
            }
        }
    }

    private async Task<Stream> Secure(NetworkStream plain, TimeSpan timeout)
    {
        if (certificate is null)
        {
            return plain;
        }

        using var timeUp = new CancellationTokenSource(timeout);
        var secure = new SslStream(plain);
        await secure.AuthenticateAsServerAsync(
            new SslServerAuthenticationOptions { ServerCertificateContext = certificate },
            timeUp.Token
        );
        return secure;
    }
}
