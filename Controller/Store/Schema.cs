using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Store;

/// <summary>Brings a store up to date. Its version is SQLite's user_version: the number of migrations that have run.</summary>
internal static class Schema
{
    /// <summary>"RHil", so that someone else's database is never taken for a store.</summary>
    private const int ApplicationId = 0x5248696C;

    public static ImmutableArray<string> Migrations { get; } = [Resource.Text("001.sql"), Resource.Text("002.sql")];

    /// <summary>All that is missing runs in one transaction, so a failure leaves the store as it was.</summary>
    public static void Migrate(SqliteConnection connection, ImmutableArray<string> migrations, string what = "run store")
    {
        if (Version(connection, migrations, what) == migrations.Length)
        {
            return;
        }

        using var transaction = connection.BeginTransaction();

        // Asked again under the write lock, in case another process has just done it.
        foreach (string migration in migrations.Skip(Version(connection, migrations, what)))
        {
            connection.Execute(migration);
        }

        connection.Execute($"PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {migrations.Length}");
        transaction.Commit();
    }

    private static int Version(SqliteConnection connection, ImmutableArray<string> migrations, string what)
    {
        var (owner, version, tables) = connection
            .Query(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version",
                row => (row.GetInt32(0), row.GetInt32(1), row.GetInt32(2))
            )
            .Single();
        var at = new Location(connection.DataSource);
        if (owner != ApplicationId && (owner, version, tables) != (0, 0, 0))
        {
            throw at.Error($"this database is not a RetinaHil {what}");
        }

        if (version > migrations.Length)
        {
            throw at.Error($"this {what} has schema {version}, from a later retinahil; this one reads up to {migrations.Length}");
        }

        return version;
    }
}
