using System.Security.Cryptography.X509Certificates;

namespace RetinaHil.Controller.Service;

/// <summary>The address of the lab's own broker, and the credentials for it.</summary>
internal sealed record BrokerAddress(string Host, int Port, bool UsesTls)
{
    public string? User { get; init; }

    public string? Password { get; init; }

    /// <summary>Certificate authorities to trust. If there are none, the system's are used.</summary>
    public X509Certificate2Collection Authorities { get; init; } = [];

    /// <summary>For a broker that asks its clients for a certificate.</summary>
    public X509Certificate2Collection Identity { get; init; } = [];

    public override string ToString() => $"{(UsesTls ? "mqtts" : "mqtt")}://{Host}:{Port}";
}
