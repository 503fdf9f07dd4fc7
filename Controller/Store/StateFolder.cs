namespace RetinaHil.Controller.Store;

/// <summary>Where the state of real benches is kept between runs.</summary>
internal static class StateFolder
{
    public const string Variable = "RETINAHIL_STATE";

    private const string Name = "retinahil";

    public static string Usual => From(Environment.GetEnvironmentVariable);

    public static string From(Func<string, string?> environment)
    {
        if (environment(Variable) is { Length: > 0 } given)
        {
            return given;
        }

        // Our systemd unit has no home folder, and may write only here.
        if (environment("STATE_DIRECTORY") is { } unit && Path.GetFileName(unit).StartsWith(Name, StringComparison.Ordinal))
        {
            return Path.Combine(unit, "state");
        }

        if (environment("XDG_STATE_HOME") is { } xdg && Path.IsPathRooted(xdg))
        {
            return Path.Combine(xdg, Name);
        }

        return OperatingSystem.IsLinux()
            ? Path.Combine(Special(Environment.SpecialFolder.UserProfile), ".local", "state", Name)
            : Path.Combine(Special(Environment.SpecialFolder.LocalApplicationData), Name);
    }

    private static string Special(Environment.SpecialFolder folder) =>
        Environment.GetFolderPath(folder, Environment.SpecialFolderOption.DoNotVerify);
}
