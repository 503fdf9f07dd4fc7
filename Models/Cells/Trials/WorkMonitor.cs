namespace RetinaHil.Models.Cells.Trials;

/// <summary>Lets a caller follow long work and stop it.</summary>
/// <param name="progress">Told how many pieces are done and how many are known of, by one thread at a time.</param>
internal sealed class WorkMonitor(Action<int, int>? progress = null, CancellationToken cancel = default)
{
    private readonly Lock gate = new();
    private int done,
        expected;
    private long compartmentSteps;

    public CancellationToken Cancel => cancel;

    public int Cores { get; init; } = Environment.ProcessorCount;

    /// <summary>Over all lanes that held a trial.</summary>
    public long CompartmentSteps => Interlocked.Read(ref compartmentSteps);

    public void Count(long steps) => Interlocked.Add(ref compartmentSteps, steps);

    public void Expect(int pieces) => Interlocked.Add(ref expected, pieces);

    public void Advance()
    {
        lock (gate)
        {
            done++;
            progress?.Invoke(done, expected);
        }
    }
}
