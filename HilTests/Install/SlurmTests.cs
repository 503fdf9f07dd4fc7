using System.Diagnostics;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Install;

public class SlurmTests : CliTest
{
    /// <summary>Stands in for sbatch: runs each task of the job at once, into its log, and prints a job id.</summary>
    private const string Sbatch = """
        sbatch() {
          local tasks=1 log
          while [[ $1 == --* ]]; do
            case $1 in --array=*) tasks=${1##*-} ;; --output=*) log=${1#*=} ;; esac
            shift
          done
          for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task bash "$@" > "${log/\%a/$task}"; done
          echo '7;cluster'
        }
        export -f sbatch
        export RETINAHIL=$1
        bash "${@:2}"
        """;

    [Fact]
    public void The_script_computes_each_shard_and_merges_them_to_the_whole_result()
    {
        RealTime.NeedsLinux();
        string[] study = ["population", "--cells", "2", "--axons", "1", "--json"];
        string tool = Path.Combine(AppContext.BaseDirectory, "retinahil");
        using var script = Process.Start(
            new ProcessStartInfo("bash", ["-c", Sbatch, "bash", tool, Example("slurm/sharded.sh"), "2", Out, .. study])
            {
                RedirectStandardOutput = true,
                Environment =
                {
                    ["DOTNET_ROOT"] = Path.GetFullPath(
                        "../../..",
                        System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory()
                    ),
                },
            }
        )!;
        Assert.StartsWith("Job 7 computes 2 shards", script.StandardOutput.ReadToEnd(), StringComparison.Ordinal);
        var merged = new CliResult(0, File.ReadAllText(Path.Combine(Out, "merge.log")), "").Json;
        Assert.Equal(Cli(["predict", .. study]).Json.Text("rgc_thresholds_ua"), merged.Text("rgc_thresholds_ua"));
    }
}
