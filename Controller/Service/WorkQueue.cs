namespace RetinaHil.Controller.Service;

/// <summary>
/// Runs slow jobs one at a time, and limits how many may wait. Each job gets its own thread, so the thread pool is always free
/// to handle a stop.
/// </summary>
internal sealed class WorkQueue : IDisposable
{
    public const int MostWaiting = 32;

    private readonly SemaphoreSlim turn = new(1);
    private int waiting;

    /// <exception cref="RequestException">Too many jobs are waiting.</exception>
    public async Task<T> Run<T>(Func<T> work, CancellationToken cancel)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > MostWaiting)
            {
                throw RequestException.Busy("Too many requests of this kind are waiting. Try again in a second.");
            }

            await turn.WaitAsync(cancel);
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }

        try
        {
            return await Task.Factory.StartNew(work, cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            turn.Release();
        }
    }

    public void Dispose() => turn.Dispose();
}
