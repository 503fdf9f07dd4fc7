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

    /// <summary>Zero for any that is free.</summary>
    public int Port { get; init; } = UsualPort;

    /// <summary>Of the embedded broker. Null for the usual one, or for a free one if that is taken.</summary>
    public int? MqttPort { get; init; }

    public bool UsesMqtt { get; init; } = true;

    /// <summary>The lab's broker, in place of the embedded one.</summary>
    public BrokerAddress? Broker { get; init; }

    /// <summary>The operator's, in place of the stored one.</summary>
    public string? Token { get; init; }

    /// <summary>Our own first, with its key, and then those that vouch for it. Empty for no TLS.</summary>
    public X509Certificate2Collection Certificates { get; init; } = [];

    /// <summary>Of a virtual bench, in times real time. Null for as fast as it goes.</summary>
    public double? Speed { get; init; } = 1;

    /// <summary>Key and password files, which no protocol may name wherever they lie.</summary>
    public ImmutableArray<string> SecretFiles { get; init; } = [];

    /// <summary>The most that reading and checking one protocol may take.</summary>
    public TimeSpan ReviewTime { get; init; } = TimeSpan.FromSeconds(20);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>The rate limiters of .NET take no <see cref="TimeProvider"/>, so a test on virtual time gives its own.</summary>
    public Func<TokenBucketRateLimiterOptions, RateLimiter> NewRateLimiter { get; init; } =
        bucket => new TokenBucketRateLimiter(bucket);

    /// <summary>Takes a line for whoever runs the service, from any thread.</summary>
    public Action<string> Log { get; init; } = _ => { };

    /// <summary>Where real benches keep their state.</summary>
    public string StateFolder { get; init; } = Store.StateFolder.Usual;

    /// <summary>Holds the tokens and the ledger.</summary>
    public string PrivateFolder => Path.Combine(Folder, "service");

    /// <summary>Confines what is read on this thread, until it is disposed.</summary>
    public FileSandbox Confine(CancellationToken cancel) => new(Folder, [PrivateFolder, .. SecretFiles], cancel);

    public X509Certificate2? Certificate => Certificates.FirstOrDefault();
}
