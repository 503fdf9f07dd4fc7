using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary>Computes all of a command's thresholds, computes one shard of them, or merges the saved shards.</summary>
internal sealed class Sharding
{
    private const int MaxShards = 100_000;

    private readonly Flag shard = new("shard", "I/N", "Compute only part I of N, counting from 1, and save it under --out"),
        merge = new("merge", "DIR", "Take the thresholds from the shards that this same command saved in a folder");

    public IEnumerable<Flag> Flags => [shard, merge];

    /// <summary>Returns null if only one shard was requested. That shard is saved to a file.</summary>
    public Threshold[]? Find(Request request, ThresholdCase[] cases, bool sites = false)
    {
        Threshold[] Compute(ThresholdCase[] some) =>
            request.Compute(monitor => sites ? Thresholds.FindWithSites(some, monitor) : Thresholds.Find(some, monitor));

        if (request[shard] is not { } part)
        {
            return request[merge] is { } folder ? new ShardFiles(request.Name, cases).Merge(folder.Text()) : Compute(cases);
        }

        if (request[merge] is not null)
        {
            throw part.Error("a command computes a shard or merges them, not both");
        }

        if (part.Text().Split('/') is not [var first, var second])
        {
            throw part.Error($"{Spelling.Quote(part.Text())} must be a part and a count, such as 3/8");
        }

        int count = new Scalar(part.At, second).Count(1, MaxShards),
            number = new Scalar(part.At, first).Count(1, count);
        string output = OutputFolder.Ensure(request.Flags.Folder(request.Parsed));
        var thresholds = Compute([.. cases.Where((_, i) => i % count == number - 1)]);
        string file = new ShardFiles(request.Name, cases).Save(output, number, count, thresholds);
        if (request.Flags.WantsJson(request.Parsed))
        {
            request.Terminal.Json(
                new
                {
                    Shard = number,
                    Shards = count,
                    Cases = thresholds.Length,
                    File = file,
                }
            );
        }
        else
        {
            request.Terminal.Line($"Shard {number} of {count} written to {file}");
        }

        return null;
    }
}
