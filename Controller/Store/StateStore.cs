namespace RetinaHil.Controller.Store;

/// <summary>Finds the state of a device: in the state folder for a real one, and in this object for a virtual one.</summary>
internal sealed class StateStore(string folder, TimeProvider time) : IDisposable
{
    private readonly Lock sync = new();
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
        var known = Known(database, key);
        return (Match(known, key) ?? FormerlyHere(known, key)) is { } device ? new(database, device.Id, time) : null;
    }

    /// <summary>The state of a connected device, which is made if need be. It notes the device's port.</summary>
    public DeviceState Register(DeviceKey key)
    {
        var database = DatabaseOf(key);
        long id = 0;
        database.Write(() =>
        {
            var known = Known(database, key);
            id = Match(known, key)?.Id ?? Add(database, key, FormerlyHere(known, key));
            foreach (var other in known.Where(device => device.Id != id && device.IsAtPortOf(key)))
            {
                // The other device has left this port. If it has no serial number it may be this same device, so its
                // trips are copied.
                database.Execute("UPDATE devices SET port = NULL WHERE id = $1", other.Id);
                if (other.Serial is null)
                {
                    CopyTrips(database, other.Id, id);
                }
            }

            database.Execute(
                "INSERT OR IGNORE INTO former_ports SELECT id, port FROM devices "
                    + "WHERE id = $1 AND serial IS NULL AND port NOT NULL",
                id
            );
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

    /// <summary>
    /// The known devices of any driver, since two bench files can describe one box differently. Those with a latched trip come
    /// first, and then the most recently seen.
    /// </summary>
    private static List<Device> Known(StateDatabase database, DeviceKey key)
    {
        var formerPorts = database
            .Query("SELECT device, port FROM former_ports", row => (Device: row.GetInt64(0), Port: row.GetString(1)))
            .ToLookup(row => row.Device, row => row.Port);
        var devices = database.Query(
            "SELECT id, kind, serial, port FROM devices "
                + "ORDER BY EXISTS (SELECT 1 FROM latches WHERE device = id AND cleared IS NULL) DESC, seen DESC",
            row => new Device(
                row.GetInt64(0),
                row.GetString(1),
                row.GetValue(2) as string,
                row.GetValue(3) as string,
                [.. formerPorts[row.GetInt64(0)]]
            )
        );
        return devices.FindAll(device => (device.Kind == DeviceKey.Light) == (key.Kind == DeviceKey.Light));
    }

    /// <summary>
    /// Matches by serial number if there is one. Otherwise it takes the device last seen on this port, or else one of the same
    /// kind that has left its port.
    /// </summary>
    private static Device? Match(List<Device> known, DeviceKey key)
    {
        if (key.Serial is not null)
        {
            return known.Find(device => device.Serial == key.Serial)
                ?? known.Find(device => device.Serial is null && device.IsAtPortOf(key));
        }

        return known.Find(device => device.IsAtPortOf(key))
            ?? known.Find(device =>
                device is { Serial: null, Port: { } port } && device.Kind == key.Kind && key.MayHaveLeft(port)
            );
    }

    /// <summary>
    /// A device that was assumed to have moved from this port. If the port is in use again, there may be two such devices.
    /// </summary>
    private static Device? FormerlyHere(List<Device> known, DeviceKey key) =>
        key.Serial is null ? known.Find(device => device.Serial is null && device.FormerPorts.Any(key.IsAt)) : null;

    /// <param name="alike">
    /// A device that cannot be told apart from the new one. Its trips, totals and light are copied, to be safe.
    /// </param>
    private static long Add(StateDatabase database, DeviceKey key, Device? alike)
    {
        long id = database.Query(
            "INSERT INTO devices (kind, seen) VALUES ($1, 0) RETURNING id",
            row => row.GetInt64(0),
            key.Kind
        )[0];
        if (alike is not null)
        {
            CopyTrips(database, alike.Id, id);
            database.Execute(
                "INSERT INTO totals SELECT $2, electrode, pulses, charge_uc, unconfirmed FROM totals WHERE device = $1; "
                    + "INSERT INTO light SELECT NULL, $2, run_id, dark_before_s, exposure, ended, open FROM light "
                    + "WHERE device = $1 ORDER BY id",
                alike.Id,
                id
            );
        }

        return id;
    }

    private static void CopyTrips(StateDatabase database, long from, long to) =>
        database.Execute(
            "INSERT OR REPLACE INTO latches SELECT $2, reason, NULL FROM latches WHERE device = $1 AND cleared IS NULL",
            from,
            to
        );

    private StateDatabase DatabaseOf(DeviceKey key)
    {
        lock (sync)
        {
            return key.IsVirtual ? inMemory ??= StateDatabase.InMemory() : onDisk ??= StateDatabase.Open(folder);
        }
    }

    private sealed record Device(long Id, string Kind, string? Serial, string? Port, string[] FormerPorts)
    {
        public bool IsAtPortOf(DeviceKey key) => Port is not null && key.IsAt(Port);
    }
}
