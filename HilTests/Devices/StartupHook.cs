/// <summary>
/// Loaded into the executable by DOTNET_STARTUP_HOOKS, which needs this name and no namespace. It throws on a thread of its own
/// once the file named by CRASH_ON exists.
/// </summary>
internal static class StartupHook
{
    public static void Initialize() => new Thread(Crash) { IsBackground = true }.Start();

    private static void Crash()
    {
        while (!File.Exists(Environment.GetEnvironmentVariable("CRASH_ON")))
        {
            Thread.Sleep(10);
        }

        throw new InvalidOperationException("a defect");
    }
}
