using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Access;

/// <summary>One secret for each role, made at the first start and kept in the service's private folder.</summary>
internal sealed record Tokens(string Operator, string Viewer, string Participant)
{
    public const string FileName = "tokens.json";

    /// <summary>The shortest token that is accepted on a service that other machines can reach.</summary>
    public const int LeastLength = 16;

    /// <summary>Whether an HTTP header, a link and an MQTT password can all carry the token unchanged.</summary>
    public static bool IsWellFormed(string? token) =>
        token is { Length: > 0 and <= 512 } && token.All(c => c is > ' ' and <= '~');

    /// <param name="given">The operator's token for this start only. It is not stored.</param>
    public static Tokens Load(string privateFolder, string? given)
    {
        string path = Path.Combine(privateFolder, FileName);
        if (!File.Exists(path))
        {
            static string Fresh() => RandomNumberGenerator.GetHexString(32, lowercase: true);
            string text = JsonSerializer.Serialize(new Tokens(Fresh(), Fresh(), Fresh()), Json.Indented);
            OutputFolder.Write(privateFolder, FileName, file => file.WriteLine(text));
        }

        var keys = YamlLoader.Load(TextFile.Read(path, YamlLoader.MaxMegabytes)).Keys("operator", "viewer", "participant");
        string Stored(string role) =>
            keys.Required(role).Text() is { Length: >= LeastLength } token && IsWellFormed(token)
                ? token
                : throw keys.Required(role).Error($"a token needs {LeastLength} or more ASCII characters, and no space");
        var tokens = new Tokens(given ?? Stored("operator"), Stored("viewer"), Stored("participant"));
        return Enum.GetValues<Role>().DistinctBy(tokens.Of).Count() == 3
            ? tokens
            : throw keys.Error("two roles have the same token");
    }

    public string Of(Role role) =>
        role switch
        {
            Role.Operator => Operator,
            Role.Viewer => Viewer,
            _ => Participant,
        };

    /// <summary>Null for a missing or wrong token. The comparison takes constant time, so it leaks nothing.</summary>
    public Role? RoleOf(string? token) =>
        Enum.GetValues<Role>().Cast<Role?>().FirstOrDefault(role => AreSame(token ?? "", Of(role!.Value)));

    /// <summary>
    /// A key with which a link opens one run's report and exports without a token. It gives a viewer's rights to that run only.
    /// </summary>
    public string KeyTo(string runId) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(Viewer), Encoding.UTF8.GetBytes(runId)))[..32];

    public bool IsKeyTo(string runId, string key) => AreSame(key, KeyTo(runId));

    private static bool AreSame(string one, string other) =>
        CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(one)),
            SHA256.HashData(Encoding.UTF8.GetBytes(other))
        );
}
