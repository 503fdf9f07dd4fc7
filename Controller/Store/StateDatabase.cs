using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Store;

/// <summary>
/// The SQLite database of devices' states. Any thread and any process may use it. When a write returns, it is on the disk.
/// </summary>
internal sealed class StateDatabase : IDisposable
{
    public const string FileName = "state.db";

    private readonly SqliteConnection connection;
    private readonly Lock sync = new();

    private StateDatabase(string source)
    {
        connection = new(new SqliteConnectionStringBuilder { DataSource = source, Pooling = false }.ToString());
        try
        {
            connection.Open();
            connection.SyncFully();
            Schema.Migrate(connection, [Resource.Text("State.sql")], "bench state");
            connection.Execute("PRAGMA journal_mode = WAL");
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public static StateDatabase InMemory() => new(":memory:");

    /// <exception cref="InputException">It cannot be made or read.</exception>
    public static StateDatabase Open(string folder)
    {
        string path = Path.Combine(folder, FileName);
        try
        {
            var made = Directory.CreateDirectory(folder);
            if (!OperatingSystem.IsWindows() && made.UnixFileMode.HasFlag(UnixFileMode.GroupWrite) && !File.Exists(path))
            {
                // SQLite never makes a file that a group may write, and a shared folder is meant for that.
                File.Open(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite).Dispose();
                File.SetUnixFileMode(path, File.GetUnixFileMode(path) | UnixFileMode.GroupRead | UnixFileMode.GroupWrite);
            }

            return new StateDatabase(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or SqliteException)
        {
            throw new Location(path).Error(
                $"the bench's state cannot be opened, so its trips and totals are not known: {failure.Message.TrimEnd('.')}. "
                    + $"{StateFolder.Variable} names the folder"
            );
        }
    }

    public List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object[] values)
    {
        lock (sync)
        {
            return [.. connection.Query(sql, read, values)];
        }
    }

    public void Execute(string sql, params object[] values)
    {
        lock (sync)
        {
            connection.Execute(sql, values);
        }
    }

    /// <summary>Does all of the work or none of it, with every other writer kept out.</summary>
    public void Write(Action work)
    {
        lock (sync)
        {
            using var transaction = connection.BeginTransaction();
            work();
            transaction.Commit();
        }
    }

    public void Dispose()
    {
        lock (sync)
        {
            connection.Dispose();
        }
    }
}
