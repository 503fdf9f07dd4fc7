using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Safety.Exposure;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Store;

/// <summary>One program that a source has shown, with the dark time after it.</summary>
internal sealed record ShownLight(string RunId, LightExposure Exposure);

/// <summary>The light that one source has shown recently enough to count towards the exposure limits.</summary>
internal sealed class LightLog(StateDatabase database, long device, TimeProvider time)
{
    /// <summary>On the brightest spot, in the programs of <see cref="Recent"/>. 1 mW/mm² for 1 µs is 10⁻⁷ J/cm².</summary>
    public double RecentJCm2 =>
        Math.Round(
            Recent().Select(one => one.Exposure).Sum(light => light.IrradianceMwMm2 * light.OnUs * light.Periods) / 1e7,
            12
        );

    /// <summary>
    /// Oldest first. The dark time after the last program lasts until now, and is zero if the date has been set back.
    /// </summary>
    public List<ShownLight> Recent()
    {
        var recent = new List<ShownLight>();
        var rows = Rows();
        var dark = rows is [var newest, ..] ? Later(time.GetUtcNow() - newest.Ended, TimeSpan.Zero) : default;
        var age = dark;
        foreach (var row in rows.TakeWhile(_ => age < LightGate.Memory))
        {
            recent.Add(new(row.RunId, row.Exposure with { DarkAfter = dark }));
            dark = row.DarkBefore;
            age += TimeSpan.FromMicroseconds(row.Exposure.DurationUs) + dark;
        }

        recent.Reverse();
        return recent;
    }

    /// <summary>Records the whole program before it is shown, so that it still counts if the process dies.</summary>
    /// <returns>Its number, for <see cref="Close"/> or <see cref="Cancel"/>.</returns>
    public long Open(string runId, LightExposure exposure, TimeSpan darkBefore)
    {
        long id = 0;
        database.Write(() =>
        {
            var now = time.GetUtcNow();
            database.Execute("DELETE FROM light WHERE device = $1 AND ended < $2", device, now.UtcTicks - LightGate.Memory.Ticks);
            id = database.Query(
                "INSERT INTO light VALUES (NULL, $1, $2, $3, $4, $5, 1) RETURNING id",
                row => row.GetInt64(0),
                device,
                runId,
                darkBefore.TotalSeconds,
                JsonSerializer.Serialize(exposure, Json.Compact),
                now.AddMicroseconds(exposure.DurationUs).UtcTicks
            )[0];
        });
        return id;
    }

    /// <summary>
    /// Shortens the recorded program to the longest time that it can have been shown. The source must be dark by now.
    /// </summary>
    public void Close(long id, LightExposure exposure, TimeSpan litAtMost) => Cut(id, exposure, litAtMost, time.GetUtcNow());

    /// <summary>The program never began.</summary>
    public void Cancel(long id) => database.Execute("DELETE FROM light WHERE id = $1", id);

    /// <summary>
    /// Closes the programs that a dead process left open. The source must be dark by now. If the date has been set back, they
    /// count in full.
    /// </summary>
    public void CloseAbandoned()
    {
        var now = time.GetUtcNow();
        foreach (var (id, _, _, exposure, ended) in Rows("AND open"))
        {
            var sinceStart = now - ended.AddMicroseconds(-exposure.DurationUs);
            Cut(id, exposure, sinceStart > TimeSpan.Zero ? sinceStart : TimeSpan.MaxValue, ended < now ? ended : now);
        }
    }

    public void Forget() => database.Execute("DELETE FROM light WHERE device = $1", device);

    private static TimeSpan Later(TimeSpan a, TimeSpan b) => a > b ? a : b;

    private void Cut(long id, LightExposure exposure, TimeSpan lit, DateTimeOffset ended)
    {
        long periods = (long)Math.Min(exposure.Periods, Math.Floor(lit.TotalMicroseconds / exposure.PeriodUs) + 1);
        database.Execute(
            "UPDATE light SET exposure = $2, ended = $3, open = 0 WHERE id = $1",
            id,
            JsonSerializer.Serialize(exposure with { Periods = periods }, Json.Compact),
            ended.UtcTicks
        );
    }

    /// <summary>Newest first.</summary>
    private List<Row> Rows(string condition = "") =>
        database.Query(
            $"SELECT id, run_id, dark_before_s, exposure, ended FROM light WHERE device = $1 {condition} ORDER BY id DESC",
            row => new Row(
                row.GetInt64(0),
                row.GetString(1),
                TimeSpan.FromSeconds(row.GetDouble(2)),
                JsonSerializer.Deserialize<LightExposure>(row.GetString(3), Json.Compact)!,
                new DateTimeOffset(row.GetInt64(4), TimeSpan.Zero)
            ),
            device
        );

    private sealed record Row(long Id, string RunId, TimeSpan DarkBefore, LightExposure Exposure, DateTimeOffset Ended);
}
