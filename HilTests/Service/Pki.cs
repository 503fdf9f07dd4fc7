using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace RetinaHil.HilTests.Service;

/// <summary>A throwaway authority, and a certificate from it for loopback, as PEM files.</summary>
internal sealed class Pki
{
    /// <summary>Only ever sent as a header.</summary>
    public const string Name = "bench.test";

    public Pki(string folder, string prefix = "")
    {
        using ECDsa top = ECDsa.Create(ECCurve.NamedCurves.nistP256),
            own = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (from, to) = (DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        var asking = new CertificateRequest($"CN={prefix}Test authority", top, HashAlgorithmName.SHA256);
        asking.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var authority = asking.CreateSelfSigned(from, to);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(Name);
        names.AddIpAddress(IPAddress.Loopback);
        using var certificate = new CertificateRequest($"CN={Name}", own, HashAlgorithmName.SHA256)
        {
            CertificateExtensions = { names.Build() },
        }.Create(authority, from, to, [1]);
        string Write(string name, string pem)
        {
            File.WriteAllText(Path.Combine(folder, prefix + name), pem);
            return Path.Combine(folder, prefix + name);
        }

        Authority = Write("ca.pem", authority.ExportCertificatePem());
        Certificate = Write("cert.pem", certificate.ExportCertificatePem());
        Key = Write("key.pem", own.ExportPkcs8PrivateKeyPem());
    }

    public string Authority { get; }

    public string Certificate { get; }

    public string Key { get; }
}
