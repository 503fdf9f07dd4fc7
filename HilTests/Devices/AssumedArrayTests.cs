using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Devices;

[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class AssumedArrayTests : CliTest
{
    /// <summary>The port is no pseudo-terminal, so it counts as real. It does not exist, so trying to open it is exit 4.</summary>
    [Theory]
    [InlineData("no\n", "", true, 2)]
    [InlineData("", "", true, 2)]
    [InlineData(" Yes\n", "", true, 4)]
    [InlineData("", "--yes", false, 4)]
    [InlineData(null, "", false, 4)]
    public void On_a_real_port_a_person_is_asked_before_it_is_opened_and_a_script_is_warned(
        string? typed,
        string flag,
        bool asks,
        int exitCode
    )
    {
        using var error = new StringWriter();
        var terminal = new Terminal(TextWriter.Null, error, new StoppedClock())
        {
            Operator = typed is null ? null : new StringReader(typed),
        };
        string[] args =
        [
            "run",
            Example("first-run.yaml"),
            "--device",
            "stimjim",
            "--port",
            Scratch("ttyACM0"),
            "--out",
            Out,
            flag,
        ];
        Assert.Equal(exitCode, CommandLine.Run([.. args.Where(arg => arg != "")], terminal));
        Assert.Contains("ASSUMED to be an Argus I", error.ToString());
        Assert.Equal(asks, error.ToString().Contains("Type yes"));
    }

    [Fact]
    public void The_record_and_the_report_say_so_unless_a_bench_file_gave_the_array()
    {
        var load = ElectrodeArray.ArgusI().Electrodes[0].Load;
        using var device = new RealTime.Served(clock => new StimjimEmulator(clock, [load, load]));
        (string, bool) Said(string? bench)
        {
            var run = Run(Service.Served.OnePulse, bench, "--device", "stimjim", "--port", device.Port).Json;
            return (run.Text("bench.array_assumed"), File.ReadAllText(run.Text("report")).Contains("Array assumed."));
        }

        Assert.Equal([("true", true), ("false", false)], [Said(null), Said(BenchWith(""))]);
    }
}
