using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Reports;
using RetinaHil.HilTests.Support;
using ScottPlot;

namespace RetinaHil.HilTests.Install;

public class InstallTests : CliTest
{
    [Fact]
    public void Init_writes_every_example_with_its_schema_and_the_first_one_runs()
    {
        string folder = Scratch("new");
        Assert.Equal(0, Cli("init", folder).ExitCode);
        foreach (
            string example in Directory
                .GetFiles(Example(""), "*", SearchOption.AllDirectories)
                .Where(path => !path.Contains("retinahil-out", StringComparison.Ordinal))
                .Where(path => !path.StartsWith(Example("library"), StringComparison.Ordinal))
        )
        {
            string copy = Path.Combine(folder, "examples", Path.GetRelativePath(Example(""), example));
            Assert.True(File.ReadAllBytes(copy).AsSpan().EndsWith(File.ReadAllBytes(example)), copy);
            if (copy.EndsWith(".yaml", StringComparison.Ordinal))
            {
                string schema = File.ReadLines(copy).First().Split("$schema=")[1];
                Assert.Contains(
                    copy.Contains("benches", StringComparison.Ordinal) ? "RetinaHil bench" : "RetinaHil protocol",
                    File.ReadAllText(Path.Combine(Path.GetDirectoryName(copy)!, schema)),
                    StringComparison.Ordinal
                );
            }
        }

        Assert.Equal(0, Cli("run", Path.Combine(folder, "examples/first-run.yaml"), "--out", Out).ExitCode);
    }

    [Fact]
    public void Init_leaves_a_folder_with_files_in_it_alone()
    {
        string mine = Write("notes.txt", "mine");
        var result = Cli("init", Scratch(""));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("'notes.txt'", result.Error, StringComparison.Ordinal);
        Assert.Equal([mine], Directory.GetFileSystemEntries(Scratch("")));
    }

    [Fact]
    public void The_built_in_font_has_every_sign_that_plots_use()
    {
        using var typeface = new BuiltInFont().CreateTypeface("Inter", FontWeight.Normal, FontSlant.Upright, FontSpacing.Normal)!;
        Assert.Equal("Inter", typeface.FamilyName);
        Assert.DoesNotContain((ushort)0, typeface.GetGlyphs("Az09 µΩθβ²·±×−≥°"));
    }

    [Fact]
    public void The_notices_name_every_package_that_is_shipped()
    {
        string[] patterns =
        [
            .. from line in File.ReadLines(Repository.PathOf("THIRD-PARTY-NOTICES.md"))
            where line.StartsWith('|')
            from name in line.Split('|')[1].Split('`').Where((_, i) => i % 2 == 1)
            select $"^{Regex.Escape(name).Replace(@"\*", ".*")}/",
        ];
        var libraries = JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "retinahil.deps.json")))![
            "libraries"
        ]!.AsObject();
        string[] shipped =
        [
            .. libraries.Where(library => library.Value.Text("type") == "package").Select(library => library.Key),
        ];
        Assert.Contains(shipped, package => package.StartsWith("Polly", StringComparison.Ordinal));
        Assert.DoesNotContain(shipped, package => !patterns.Any(pattern => Regex.IsMatch(package, pattern)));
    }
}
