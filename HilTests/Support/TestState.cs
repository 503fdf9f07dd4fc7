using System.Runtime.CompilerServices;
using RetinaHil.Controller.Store;

namespace RetinaHil.HilTests.Support;

/// <summary>A state folder for each test, so that no test sees another's trips, or touches the user's.</summary>
internal static class TestState
{
    private static readonly string Root = Path.Combine(Path.GetTempPath(), $"retinahil-test-state-{Guid.NewGuid():N}");

    public static string Folder => Path.Combine(Root, TestContext.Current.Test?.UniqueID ?? "no-test");

    public static StateStore Open(TimeProvider? time = null) => new(Folder, time ?? new StoppedClock());

    /// <summary>Whatever a test starts without naming a folder inherits this one.</summary>
    [ModuleInitializer]
    internal static void KeepOutOfTheUsersFolder()
    {
        Environment.SetEnvironmentVariable(StateFolder.Variable, Path.Combine(Root, "unnamed"));
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Directory.CreateDirectory(Root).Delete(recursive: true);
    }
}
