using System.Text;

namespace RetinaHil.Controller.Input;

internal static class OutputFolder
{
    public const string Default = "retinahil-out";

    /// <summary>Makes the folder if need be, and returns its full path.</summary>
    public static string Ensure(string folder)
    {
        try
        {
            return Directory.CreateDirectory(folder).FullName;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Location("--out").Error($"the folder {Spelling.Quote(folder)} cannot be made: {failure.Message}");
        }
    }

    /// <summary>Writes a file whole or not at all, and returns its full path.</summary>
    public static string Write(string folder, string name, Action<StreamWriter> write)
    {
        string path = Path.Combine(Ensure(folder), name);
        string draft = $"{path}.{Environment.ProcessId}.part";
        try
        {
            using (var writer = new StreamWriter(draft, append: false, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false)))
            {
                write(writer);
            }

            File.Move(draft, path, overwrite: true);
            return path;
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
