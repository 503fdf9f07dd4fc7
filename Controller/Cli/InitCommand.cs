using System.CommandLine;
using System.Text;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service;

namespace RetinaHil.Controller.Cli;

internal static class InitCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var where = new Argument<string?>("FOLDER")
        {
            Description = "A new or empty folder [default: --out, or this one]",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command(
            "init",
            "Write the examples, and the schemas that let an editor complete them, into an empty folder"
        )
        {
            where,
        };
        command.SetAction(parsed =>
        {
            string given = parsed.GetValue(where) ?? parsed.GetValue(flags.Out) ?? ".",
                folder = OutputFolder.Ensure(given);

            // Hidden entries, such as .git, are allowed because they cannot clash with the examples.
            if (
                Directory.EnumerateFileSystemEntries(folder).Select(Path.GetFileName).FirstOrDefault(name => name![0] != '.') is
                { } there
            )
            {
                throw new Location(folder).Error(
                    $"this folder has {Spelling.Quote(there)} in it; name a new one, as in 'retinahil init my-bench'"
                );
            }

            foreach (var (path, resource) in StarterFiles.All)
            {
                Write(Path.Combine(folder, path), [.. Encoding.UTF8.GetBytes(SchemaLine(path)), .. StarterFiles.Read(resource)]);
            }

            if (flags.WantsJson(parsed))
            {
                terminal.Json(new { Folder = folder, Files = StarterFiles.All.Keys });
                return;
            }

            terminal.Line($"Wrote {StarterFiles.All.Count} files into {folder}. From there, try:");
            terminal.Line("  retinahil run examples/first-run.yaml");
        });
        return command;
    }

    /// <summary>The comment by which editors with the YAML language server find a file's schema.</summary>
    private static string SchemaLine(string path)
    {
        if (!path.EndsWith(".yaml", StringComparison.Ordinal))
        {
            return "";
        }

        if (path.StartsWith("examples/benches/", StringComparison.Ordinal))
        {
            return "# yaml-language-server: $schema=../../schemas/bench.schema.json\n";
        }

        return "# yaml-language-server: $schema=../schemas/protocol.schema.json\n";
    }

    private static void Write(string path, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, bytes);
        if (!OperatingSystem.IsWindows() && bytes is [(byte)'#', (byte)'!', ..])
        {
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) | UnixFileMode.UserExecute);
        }
    }
}
