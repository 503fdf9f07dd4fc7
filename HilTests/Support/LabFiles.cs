namespace RetinaHil.HilTests.Support;

/// <summary>
/// Files that labs have published. They are other people's, and are read in place. A test of them has the trait
/// <c>Needs=LabFiles</c>.
/// </summary>
internal static class LabFiles
{
    private const string Variable = "RETINAHIL_LAB_FILES";

    /// <summary>Skips the test if the files are not here.</summary>
    public static string PathOf(string name)
    {
        string? folder = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(folder is null, $"{Variable} does not name the folder of lab files");
        return Path.Combine(folder!, name);
    }
}
