using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Store;

/// <summary>
/// The saved shards of one job. Case i belongs to shard i mod N + 1. The job is named by a hash of every case and of the
/// program's version, so that shards of other inputs can never be merged in.
/// </summary>
internal sealed class ShardFiles(string command, ThresholdCase[] cases)
{
    private readonly string job = $"{command}-{Hash(cases)}";

    public string Save(string folder, int number, int count, Threshold[] thresholds) =>
        OutputFolder.Write(folder, NameOf(number, count), writer =>
            writer.Write(JsonSerializer.Serialize(new Shard(job, number, count, thresholds), Json.Compact))
        );

    public Threshold[] Merge(string folder)
    {
        var at = new Location(folder);
        var names = Directory.Exists(folder)
            ? Directory.GetFiles(folder, $"{job}-*-of-*.json").Select(path => Path.GetFileName(path)).ToHashSet()
            : throw at.Error("there is no such folder");
        var (count, missing) = names
            .Select(name =>
                int.TryParse(Path.GetFileNameWithoutExtension(name).Split('-')[^1], out int n) && n < 1_000_000 ? n : 0
            )
            .Where(n => n > 0)
            .Distinct()
            .Select(n =>
                (
                    Count: n,
                    Missing: Enumerable.Range(1, n).Where(i => !names.Contains(NameOf(i, n))).Select(i => $"{i}").ToArray()
                )
            )
            .OrderBy(split => split.Missing.Length)
            .FirstOrDefault();
        if (count == 0)
        {
            throw at.Error(
                "no shard here belongs to this job; give the flags and files that the shards had, with the same version"
            );
        }

        if (missing.Length > 0)
        {
            throw at.Error($"of {count} shards, these are missing: {Wording.Shortlist(missing)}");
        }

        Threshold[][] shards = [.. Enumerable.Range(1, count).Select(number => Read(folder, number, count))];
        return [.. cases.Select((_, i) => shards[i % count][i / count])];
    }

    private static string Hash(ThresholdCase[] cases)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        void Add(object value) => hash.AppendData(Encoding.UTF8.GetBytes($"{value}\n"));

        Add(Resource.Version);
        var places = new Dictionary<Models.Cells.Cell, int>();
        foreach (var one in cases)
        {
            if (places.TryAdd(one.Cell, places.Count))
            {
                Add($"{one.Cell.Name} {string.Concat(one.Cell.Shape.Compartments)}");
            }

            Add((places[one.Cell], one.StepMs, one.CeilingUa, one.WindowMs));
            Add(
                string.Concat(
                    one.Feeds.Select(f =>
                        (f.Source, f.DelayUs, string.Concat(f.Current.Shape.Segments), string.Concat(f.Current.Onsets))
                    )
                )
            );
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset())[..16];
    }

    private string NameOf(int number, int count) => $"{job}-{number}-of-{count}.json";

    private Threshold[] Read(string folder, int number, int count)
    {
        string path = Path.Combine(folder, NameOf(number, count));
        Shard? shard;
        try
        {
            shard = JsonSerializer.Deserialize<Shard>(File.ReadAllText(path), Json.Compact);
        }
        catch (JsonException)
        {
            shard = null;
        }

        return
            shard is { Thresholds: { } thresholds }
            && (shard.Job, shard.Number, shard.Count, thresholds.Length)
                == (job, number, count, (cases.Length + count - number) / count)
            && thresholds.All(t =>
                t is { Outcome: ThresholdOutcome.Found, Ua: > 0 } or { Outcome: not ThresholdOutcome.Found, Ua: null }
            )
            ? thresholds
            : throw new Location(path).Error("this shard is damaged, or is not the one that its name says; compute it again");
    }

    private sealed record Shard(string Job, int Number, int Count, Threshold[]? Thresholds);
}
