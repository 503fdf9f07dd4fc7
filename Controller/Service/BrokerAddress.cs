using System.Security.Cryptography.X509Certificates;

namespace RetinaHil.Controller.Service;

/// <summary>The lab's own broker, and how to get in.</summary>
internal sealed record BrokerAddress(string Host, int Port, bool UsesTls)
{
    public string? User { get; init; }

    public string? Password { get; init; }

    /// <summary>Trusted in place of the system's, if there are any.</summary>
    public X509Certificate2Collection Authorities { get; init; } = [];

    /// <summary>For a broker that asks its clients for a certificate.</summary>
    public X509Certificate2Collection Identity { get; init; } = [];

    public override string ToString() => $"{(UsesTls ? "mqtts" : "mqtt")}://{Host}:{Port}";
}
