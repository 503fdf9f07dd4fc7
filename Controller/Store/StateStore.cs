namespace RetinaHil.Controller.Store;

/// <summary>Finds the state of a device: in the state folder for a real one, and in this object for a virtual one.</summary>
internal sealed class StateStore(string folder, TimeProvider time) : IDisposable
{
    private readonly Lock turn = new();
    private StateDatabase? onDisk,
        inMemory;

    /// <summary>The state of a device as far as can be told without connecting; null if it has none. It writes nothing.</summary>
    public DeviceState? Find(DeviceKey key)
    {
        if (!key.IsVirtual && !File.Exists(Path.Combine(folder, StateDatabase.FileName)))
        {
            return null;
        }

        var database = DatabaseOf(key);
        return Match(Known(database, key), key) is { } device ? new(database, device.Id, time) : null;
    }

    /// <summary>The state of a connected device, which is made if need be. It notes the device's port.</summary>
    public DeviceState Register(DeviceKey key)
    {
        var database = DatabaseOf(key);
        long id = 0;
        database.Write(() =>
        {
            var known = Known(database, key);
            id = Match(known, key)?.Id
                ?? database.Query(
                    "INSERT INTO devices (kind, seen) VALUES ($1, 0) RETURNING id",
                    row => row.GetInt64(0),
                    key.Kind
                )[0];
            foreach (var other in known.Where(device => device.Id != id && device.IsAtPortOf(key)))
            {
                // It has left this port. Without a serial number it may have been this very device, so its trips stay here.
                database.Execute("UPDATE devices SET port = NULL WHERE id = $1", other.Id);
                if (other.Serial is null)
                {
                    database.Execute("UPDATE OR IGNORE latches SET device = $1 WHERE device = $2", id, other.Id);
                }
            }

            database.Execute(
                "UPDATE devices SET serial = coalesce($2, serial), port = $3, seen = $4 WHERE id = $1",
                id,
                key.Serial ?? (object)DBNull.Value,
                key.Port ?? (object)DBNull.Value,
                time.GetUtcNow().UtcTicks
            );
        });
        return new(database, id, time);
    }

    public void Dispose()
    {
        onDisk?.Dispose();
        inMemory?.Dispose();
    }

    /// <summary>Those with a latched trip come first, and then the last seen.</summary>
    private static List<Device> Known(StateDatabase database, DeviceKey key) =>
        database.Query(
            "SELECT id, serial, port FROM devices WHERE kind = $1 "
                + "ORDER BY EXISTS (SELECT 1 FROM latches WHERE device = id AND cleared IS NULL) DESC, seen DESC",
            row => new Device(row.GetInt64(0), row.GetValue(1) as string, row.GetValue(2) as string),
            key.Kind
        );

    /// <summary>
    /// A serial number settles it. Without one, it is the device that was last on this port, or else one that has left its port.
    /// </summary>
    private static Device? Match(List<Device> known, DeviceKey key)
    {
        if (key.Serial is not null)
        {
            return known.Find(device => device.Serial == key.Serial)
                ?? known.Find(device => device.Serial is null && device.IsAtPortOf(key));
        }

        return known.Find(device => device.IsAtPortOf(key))
            ?? known.Find(device => device is { Serial: null, Port: { } port } && key.MayHaveLeft(port));
    }

    private StateDatabase DatabaseOf(DeviceKey key)
    {
        lock (turn)
        {
            return key.IsVirtual ? inMemory ??= StateDatabase.InMemory() : onDisk ??= StateDatabase.Open(folder);
        }
    }

    private sealed record Device(long Id, string? Serial, string? Port)
    {
        public bool IsAtPortOf(DeviceKey key) => Port is not null && key.IsAt(Port);
    }
}
