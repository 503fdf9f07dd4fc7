using System.CommandLine;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Mqtt;

namespace RetinaHil.Controller.Cli;

/// <summary>Reads the flags of <c>serve</c>. It refuses any that would send a secret over a network unencrypted.</summary>
internal sealed partial class ServeFlags(GlobalFlags flags)
{
    private const int LongestId = 64;

    private readonly Flag port = new("port", "N", $"For HTTP; 0 for any that is free [default: {ServiceOptions.UsualPort}]"),
        mqttPort =
            new(
                "mqtt_port",
                "N|off",
                $"For the embedded broker [default: {BrokerPort.Usual}, or {BrokerPort.UsualWithTls} with TLS]"
            ),
        token = new("token", "T", "The operator's token [default: one that is made at the first start, and kept]"),
        name = new("name", "NAME", "The bench's name in topics [default: from the bench file]"),
        speed = new("speed", "N|max", "How many times real time a virtual bench plays at [default: 1]"),
        host = new("host", "ADDRESS", "The address to listen on. Any but loopback needs --cert [default: 127.0.0.1]"),
        cert = new("cert", "FILE", "A PEM certificate, with its chain, for TLS on HTTP and on the embedded broker"),
        key = new("key", "FILE", "Its PEM private key [default: in the same file]"),
        broker = new("broker", "URL", "The lab's broker, in place of the embedded one, such as mqtts://USER@HOST:8883"),
        password = new("broker_password_file", "FILE", "Holds that user's password"),
        authority = new("broker_ca", "FILE", "PEM certificates to trust for the broker [default: the system's]"),
        clientCert = new("broker_cert", "FILE", "A PEM certificate to show to the broker"),
        clientKey = new("broker_key", "FILE", "Its PEM private key [default: in the same file]");

    public void AddTo(Command command) =>
        Array.ForEach(
            [
                flags.Bench,
                port,
                mqttPort,
                token,
                name,
                speed,
                host,
                cert,
                key,
                broker,
                password,
                authority,
                clientCert,
                clientKey,
            ],
            command.Add
        );

    public ServiceOptions Read(ParseResult parsed)
    {
        var bench = flags.ReadBench(parsed);
        if (bench.Stimulator is CaptureOnlySetup)
        {
            throw flags
                .Bench.In(parsed)!
                .Error("a capture-only bench is not served, since the service's stop could not reach it; use 'run'");
        }

        var address = host.In(parsed) is { } given ? ReadAddress(given) : IPAddress.Loopback;
        var certificates = ReadIdentity(cert.In(parsed), key.In(parsed));
        bool isExposed = !IPAddress.IsLoopback(address);
        if (isExposed && certificates.Count == 0)
        {
            throw host.In(parsed)!
                .Error("any address but loopback needs TLS, so that no token can be overheard; give --cert and --key");
        }

        var mqtt = mqttPort.In(parsed);
        var options = new ServiceOptions(bench, "", ReadId(name.In(parsed), bench.Name))
        {
            Address = address,
            Port = port.In(parsed)?.Count(0, IPEndPoint.MaxPort) ?? ServiceOptions.UsualPort,
            UsesMqtt = mqtt?.Is("off") is not true,
            MqttPort = mqtt?.Is("off") is false ? mqtt.Count(0, IPEndPoint.MaxPort) : null,
            Broker = ReadBroker(parsed),
            Token = token.In(parsed) is { } secret ? ReadToken(secret, isExposed) : null,
            Certificates = certificates,
            Speed = speed.In(parsed) is { } pace ? ReadSpeed(pace) : 1,
            SecretFiles = [.. new[] { cert, key, password, clientCert, clientKey }.Select(parsed.GetValue).OfType<string>()],
        };
        return options with { Folder = Path.TrimEndingDirectorySeparator(OutputFolder.Ensure(flags.Folder(parsed))) };
    }

    [GeneratedRegex("[^A-Za-z0-9_-]+")]
    private static partial Regex NotInTopics();

    private static string ReadId(Node? given, string benchName)
    {
        string id = given?.Text() ?? NotInTopics().Replace(benchName, "-").Trim('-').ToLowerInvariant();
        if (given is null)
        {
            return id.Length > 0 ? id[..Math.Min(id.Length, LongestId)] : "bench";
        }

        if (id.Length is > 0 and <= LongestId && !NotInTopics().IsMatch(id))
        {
            return id;
        }

        throw given.Error($"a name has 1 to {LongestId} letters, digits, - and _");
    }

    private static double? ReadSpeed(Node node) =>
        node.Is("max") ? null : node.Within(Dimension.Number, 0.01, 1e6, "0.01 to a million, or be 'max'");

    private static IPAddress ReadAddress(Node node)
    {
        if (node.Is("localhost"))
        {
            return IPAddress.Loopback;
        }

        if (IPAddress.TryParse(node.Text(), out var address))
        {
            return address;
        }

        throw node.Error($"{Spelling.Quote(node.Text())} is no IP address; 0.0.0.0 stands for all of this machine's");
    }

    private static string ReadToken(Node node, bool isExposed)
    {
        if (!Tokens.IsWellFormed(node.Text()))
        {
            throw node.Error("a token is 1 to 512 ASCII characters, with no space");
        }

        if (isExposed && node.Text().Length < Tokens.LeastLength)
        {
            throw node.Error($"beyond loopback a token needs {Tokens.LeastLength} characters or more");
        }

        return node.Text();
    }

    private static string TextOf(Node path) => TextFile.Read(path.Text(), 1).Text;

    private static X509Certificate2Collection ReadCertificates(Node path)
    {
        var all = new X509Certificate2Collection();
        try
        {
            all.ImportFromPem(TextOf(path));
        }
        catch (CryptographicException bad)
        {
            throw path.Error($"a certificate in this file is damaged: {bad.Message}");
        }

        return all.Count > 0 ? all : throw path.Error("this file holds no PEM certificate");
    }

    /// <summary>Reads a certificate with its private key, followed by its chain. Empty if no certificate is given.</summary>
    private static X509Certificate2Collection ReadIdentity(Node? path, Node? keyPath)
    {
        if (path is null)
        {
            return keyPath is null ? [] : throw keyPath.Error("this needs the certificate that it belongs to");
        }

        var all = ReadCertificates(path);
        try
        {
            // Windows can use a key for TLS only after it is exported to PKCS #12 and loaded again.
            using var paired = X509Certificate2.CreateFromPem(TextOf(path), TextOf(keyPath ?? path));
            all[0] = X509CertificateLoader.LoadPkcs12(paired.Export(X509ContentType.Pkcs12), null);
            return all;
        }
        catch (Exception bad) when (bad is CryptographicException or ArgumentException)
        {
            throw (keyPath ?? path).Error("this file does not hold the certificate's private key, as PEM with no passphrase");
        }
    }

    private BrokerAddress? ReadBroker(ParseResult parsed)
    {
        void Forbid(string because, params Flag[] unused)
        {
            if (unused.Select(flag => flag.In(parsed)).OfType<Node>().FirstOrDefault() is { } stray)
            {
                throw stray.Error(because);
            }
        }

        if (broker.In(parsed) is not { } node)
        {
            Forbid("this needs --broker", password, authority, clientCert, clientKey);
            return null;
        }

        Forbid("this is for the embedded broker, which --broker replaces", mqttPort);
        if (
            !Uri.TryCreate(node.Text(), UriKind.Absolute, out var url)
            || url is not { Scheme: "mqtt" or "mqtts", PathAndQuery: "/", Host.Length: > 0 }
        )
        {
            throw node.Error("write it as mqtts://USER@HOST:PORT, where the user and the port may be left out");
        }

        bool usesTls = url.Scheme == "mqtts";
        if (!usesTls)
        {
            Forbid("this is for TLS, and needs an mqtts:// broker", authority, clientCert, clientKey);
        }

        if (url.UserInfo.Length == 0)
        {
            Forbid("this needs a user, as in mqtts://USER@HOST", password);
        }

        int usualPort = usesTls ? BrokerPort.UsualWithTls : BrokerPort.Usual;
        if (!usesTls && !url.IsLoopback)
        {
            throw node.Error("a broker on another machine needs TLS; write mqtts://");
        }

        if (url.UserInfo.Contains(':', StringComparison.Ordinal))
        {
            throw node.Error("anyone on this machine can read a command line; give the password with --broker-password-file");
        }

        return new(url.IdnHost, url.Port > 0 ? url.Port : usualPort, usesTls)
        {
            User = url.UserInfo.Length > 0 ? Uri.UnescapeDataString(url.UserInfo) : null,
            Password = password.In(parsed) is { } file ? TextOf(file).TrimEnd('\n') : null,
            Authorities = authority.In(parsed) is { } trusted ? ReadCertificates(trusted) : [],
            Identity = ReadIdentity(clientCert.In(parsed), clientKey.In(parsed)),
        };
    }
}
