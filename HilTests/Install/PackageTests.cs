using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Install;

public class PackageTests : CliTest
{
    private static readonly string[] Libraries = ["Models", "Safety", "Firmware.Bridge", "Controller/Library"];

    /// <summary>The example is built outside the repository, from packages that no cache can have yet.</summary>
    [Fact]
    public void The_example_program_builds_on_the_packages_alone_and_runs()
    {
        var assembly = typeof(LabBench).Assembly;
        string released = assembly.GetName().Version!.ToString(3),
            version = $"{released}-test",
            project = Directory.CreateDirectory(Scratch("examples/library")).FullName;
        foreach (string file in Directory.GetFiles(Example("library")))
        {
            File.Copy(file, Path.Combine(project, Path.GetFileName(file)));
        }

        Assert.Contains($">{released}<", File.ReadAllText(Path.Combine(project, "LabProgram.csproj")), StringComparison.Ordinal);
        string configuration = assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;
        foreach (string library in Libraries)
        {
            string[] where = ["-o", Scratch("artifacts"), $"-p:NuspecOutputPath={Scratch("nuspec")}"];
            Dotnet([
                "pack",
                Repository.PathOf(library),
                "--no-build",
                "-c",
                configuration,
                $"-p:PackageVersion={version}",
                .. where,
            ]);
        }

        // Other packages come from the user's cache, and ours are kept out of it.
        string cache = Dotnet("nuget", "locals", "global-packages", "--list").Split(": ")[1].Trim();
        string[] folders =
        [
            $"-p:RestorePackagesPath={Scratch("packages")}",
            $"-p:RestoreAdditionalProjectFallbackFolders={cache}",
        ];
        string[] lint = ["-p:AnalysisLevel=10.0-recommended", "-p:TreatWarningsAsErrors=true", "-p:NuGetAudit=false"];
        Dotnet(["build", project, "-o", Scratch("bin"), $"-p:RetinaHilVersion={version}", .. folders, .. lint]);
        string output = Dotnet(Scratch("bin/LabProgram.dll")).ReplaceLineEndings("\n");

        // 400 µA for 450 µs on a disk of 260 µm is 0.339 mC/cm².
        Assert.Contains("400 uA breaks charge-density: 0.339", output, StringComparison.Ordinal);
        Assert.Contains("> PULSE 0 -100:45 100:45\n> TRAIN 25 2000\n> GO\n> STOP\nPass,", output, StringComparison.Ordinal);
        Assert.Contains(
            "Printing stimulator",
            File.ReadAllText(Regex.Match(output, "Report: (.*)").Groups[1].Value),
            StringComparison.Ordinal
        );

        // NEURON gives 3.3531 µA, in row M01 of the golden table.
        Assert.Equal(
            3.3531,
            double.Parse(Regex.Match(output, @"cell: (\S+) uA").Groups[1].Value, CultureInfo.InvariantCulture),
            0.01
        );
    }

    private string Dotnet(params string[] args)
    {
        var start = new ProcessStartInfo("dotnet", args)
        {
            WorkingDirectory = Scratch(""),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment =
            {
                ["LC_ALL"] = "C",
                ["DOTNET_CLI_UI_LANGUAGE"] = "en",
                ["MSBUILDDISABLENODEREUSE"] = "1",
                ["UseSharedCompilation"] = "false",
            },
        };
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"dotnet {args[0]} exited with {process.ExitCode}:\n{output}{errors.Result}");
        return output;
    }
}
