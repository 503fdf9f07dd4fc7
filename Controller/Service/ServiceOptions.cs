using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Threading.RateLimiting;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service;

/// <summary>All that is fixed when the service starts. No request changes any of it.</summary>
/// <param name="Folder">The output folder, in full.</param>
/// <param name="Id">The bench's name in topics.</param>
internal sealed record ServiceOptions(Bench Bench, string Folder, string Id)
{
    public const int UsualPort = 8750;

    public IPAddress Address { get; init; } = IPAddress.Loopback;

    /// <summary>The HTTP port. Zero chooses a free one.</summary>
    public int Port { get; init; } = UsualPort;

    /// <summary>The embedded broker's port. Null for the standard port, or for a free one if that is taken.</summary>
    public int? MqttPort { get; init; }

    public bool UsesMqtt { get; init; } = true;

    /// <summary>The lab's broker, in place of the embedded one.</summary>
    public BrokerAddress? Broker { get; init; }

    /// <summary>The operator's token, in place of the stored one.</summary>
    public string? Token { get; init; }

    /// <summary>The service's certificate with its key, then the rest of its chain. Empty for no TLS.</summary>
    public X509Certificate2Collection Certificates { get; init; } = [];

    /// <summary>The speed of a virtual bench, as a multiple of real time. Null for as fast as possible.</summary>
    public double? Speed { get; init; } = 1;

    /// <summary>Key and password files, which no protocol may name wherever they lie.</summary>
    public ImmutableArray<string> SecretFiles { get; init; } = [];

    /// <summary>The most that reading and checking one protocol may take.</summary>
    public TimeSpan ReviewTime { get; init; } = TimeSpan.FromSeconds(20);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>The rate limiters of .NET take no <see cref="TimeProvider"/>, so a test on virtual time gives its own.</summary>
    public Func<TokenBucketRateLimiterOptions, RateLimiter> NewRateLimiter { get; init; } =
        bucket => new TokenBucketRateLimiter(bucket);

    /// <summary>Writes a line to the service's log. Any thread may call it.</summary>
    public Action<string> Log { get; init; } = _ => { };

    /// <summary>Where real benches keep their state.</summary>
    public string StateFolder { get; init; } = Store.StateFolder.Usual;

    /// <summary>Holds the tokens and the ledger.</summary>
    public string PrivateFolder => Path.Combine(Folder, "service");

    /// <summary>Restricts file reads on this thread to the output folder, until the result is disposed.</summary>
    public FileSandbox OpenSandbox(CancellationToken cancel) => new(Folder, [PrivateFolder, .. SecretFiles], cancel);

    public X509Certificate2? Certificate => Certificates.FirstOrDefault();
}
