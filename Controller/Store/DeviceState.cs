using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Store;

/// <summary>
/// The state of one device that is kept between runs: a latched trip, each electrode's totals, and the light shown.
/// </summary>
internal sealed class DeviceState(StateDatabase database, long id, TimeProvider time)
{
    public LightLog Light { get; } = new(database, id, time);

    /// <summary>The first trip that has not been cleared, in words. Null if there is none.</summary>
    public string? Latched =>
        database
            .Query("SELECT reason FROM latches WHERE device = $1 AND cleared IS NULL ORDER BY rowid", row => row.GetString(0), id)
            .FirstOrDefault();

    public ImmutableArray<ElectrodeTotalsRecord> Electrodes =>
        [
            .. database.Query(
                "SELECT electrode, pulses, round(charge_uc, 9), unconfirmed FROM totals "
                    + "WHERE device = $1 AND pulses > 0 ORDER BY electrode",
                row => new ElectrodeTotalsRecord(row.GetString(0), row.GetInt64(1), row.GetDouble(2), row.GetInt64(3)),
                id
            ),
        ];

    /// <summary>Oldest first.</summary>
    public List<ResetRecord> Resets =>
        database.Query(
            "SELECT record FROM resets WHERE device = $1 ORDER BY rowid",
            row => JsonSerializer.Deserialize<ResetRecord>(row.GetString(0), Json.Compact)!,
            id
        );

    /// <param name="reason">Names the run. A resumed run can trip again in the same words.</param>
    public void Latch(string reason) => database.Execute("INSERT OR REPLACE INTO latches VALUES ($1, $2, NULL)", id, reason);

    /// <summary>
    /// Latches a trip found in a run store. That store reports it again at each use, so a trip that was cleared stays cleared.
    /// </summary>
    public void LatchOnce(string reason) => database.Execute("INSERT OR IGNORE INTO latches VALUES ($1, $2, NULL)", id, reason);

    public void ClearLatch() =>
        database.Execute("UPDATE latches SET cleared = $2 WHERE device = $1 AND cleared IS NULL", id, time.GetUtcNow().UtcTicks);

    /// <summary>Adds all the amounts or none. They are negative where less was played than had been counted.</summary>
    public void Add(IEnumerable<ElectrodeTotalsRecord> amounts) =>
        database.Write(() =>
        {
            foreach (var amount in amounts)
            {
                database.Execute(
                    "INSERT INTO totals VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO UPDATE "
                        + "SET pulses = pulses + $3, charge_uc = charge_uc + $4, unconfirmed = unconfirmed + $5",
                    id,
                    amount.Electrode,
                    amount.Pulses,
                    amount.ChargeUc,
                    amount.UnconfirmedPulses
                );
            }
        });

    /// <summary>Sets the totals to zero, and keeps a record of what they were. A latched trip stays.</summary>
    public void Reset(TotalsKind kind, string reason) =>
        database.Write(() =>
        {
            var reset = new ResetRecord(time.GetUtcNow(), kind, Environment.UserName, reason, Electrodes, Light.RecentJCm2);
            database.Execute("INSERT INTO resets VALUES ($1, $2)", id, JsonSerializer.Serialize(reset, Json.Compact));
            database.Execute("DELETE FROM totals WHERE device = $1", id);
            Light.Forget();
        });
}
