namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// Shows progress on standard error, unless the work is short. On a screen, one line is redrawn. Redirected output gets a new
/// line every few seconds.
/// </summary>
internal sealed class ProgressLine(TextWriter error, TimeProvider time, bool isScreen) : IDisposable
{
    private const int BarWidth = 24;

    private readonly long started = time.GetTimestamp();
    private TimeSpan due = TimeSpan.FromSeconds(isScreen ? 1 : 2);
    private int drawn;

    public void Report(string what, int number, int count, double share)
    {
        var elapsed = time.GetElapsedTime(started);
        if (elapsed < due)
        {
            return;
        }

        due = elapsed + TimeSpan.FromSeconds(isScreen ? 0.1 : 5);
        string line =
            $"[{new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '.')}] {100 * share,3:F0} %  {what} {number} of {count}";
        error.Write(isScreen ? $"\r{line}" : line + Environment.NewLine);
        drawn = isScreen ? line.Length : 0;
    }

    public void Dispose() => error.Write(drawn > 0 ? $"\r{new string(' ', drawn)}\r" : "");
}
