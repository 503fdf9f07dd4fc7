using System.Data.Common;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>Keeps the queue's latch in step with the bench's state, which the command line can latch and clear too.</summary>
internal sealed class SharedLatch(ServiceOptions options, StateStore states, BenchQueue queue)
{
    private readonly Lock sync = new();

    /// <summary>The context of the serve command, which holds the device log. A request's thread does not inherit it.</summary>
    private readonly ExecutionContext context = ExecutionContext.Capture()!;

    private string? seen;

    /// <summary>Restores a latched trip, including one that an earlier release kept in the run store.</summary>
    public void Start(RunStore store)
    {
        BenchHistory.Register(options.Bench, null, usesLight: false, states, store);
        Update();
    }

    public void Update()
    {
        lock (sync)
        {
            string? latched = Read();
            if (latched is null && seen is not null)
            {
                queue.Unlatch();
            }
            else if (latched is not null && queue.Status.Fault is null)
            {
                queue.Latch(latched);
            }

            seen = latched;
        }
    }

    public void Clear()
    {
        Update();

        // While a fault is latched nothing plays, so the devices are free.
        if (queue.Status.Fault is not null)
        {
            using var store = RunStore.Open(options.Folder);
            ExecutionContext.Run(context, _ => BenchMaintenance.ClearFaults(options.Bench, states, store), null);
            lock (sync)
            {
                seen = null;
                queue.Unlatch();
            }
        }
    }

    private string? Read()
    {
        try
        {
            return BenchHistory.Find(options.Bench, states).Latched is { } trip ? $"From {trip}." : null;
        }
        catch (Exception failure) when (failure is InputException or DbException or IOException)
        {
            return $"The bench's state cannot be read: {failure.Message}";
        }
    }
}
