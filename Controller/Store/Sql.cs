using Microsoft.Data.Sqlite;

namespace RetinaHil.Controller.Store;

/// <summary>Runs SQL whose values are bound, in order, to $1, $2 and so on.</summary>
internal static class Sql
{
    /// <summary>Makes each commit wait for the disk. On macOS a plain sync ends in the drive's cache.</summary>
    public static void SyncFully(this SqliteConnection connection) =>
        connection.Execute("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON");

    public static void Execute(this SqliteConnection connection, string sql, params object[] values)
    {
        using var command = Prepare(connection, sql, values);
        command.ExecuteNonQuery();
    }

    public static IEnumerable<T> Query<T>(
        this SqliteConnection connection,
        string sql,
        Func<SqliteDataReader, T> read,
        params object[] values
    )
    {
        using var command = Prepare(connection, sql, values);
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            yield return read(reader);
        }
    }

    private static SqliteCommand Prepare(SqliteConnection connection, string sql, object[] values)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (index, value) in values.Index())
        {
            command.Parameters.AddWithValue($"${index + 1}", value);
        }

        return command;
    }
}
