using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.State;

/// <summary>A Stimjim has no latch of its own, and each of these starts with a broken lead on A1.</summary>
[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class LatchTests : CliTest
{
    private static readonly RandlesLoad Sound = ElectrodeArray.ArgusI().Electrodes[0].Load;

    private StimjimEmulator? stimjim;
    private int pulses;

    [Fact]
    public void A_trip_holds_for_every_folder_and_every_name_of_the_port_until_it_is_cleared()
    {
        using var device = Broken();
        string first = File.CreateSymbolicLink(Scratch("first"), device.Port).FullName;
        Assert.Contains("open circuit", Play(first, "a").Output);
        stimjim!.Loads[0] = Sound;
        Assert.Contains("open circuit", Play(device.Port, "b").Error);
        File.Move(first, Scratch("second"));
        Assert.Contains("clear-fault", Play(Scratch("second"), "c").Error);
        Assert.Contains("open circuit", Cli(["devices", "--json", .. On(device.Port, "d")]).Json.Text("latched"));
        Assert.Equal(0, Cli(["reset-totals", "--reason", "new array", .. On(device.Port, "d")]).ExitCode);
        Assert.Equal((4, 1), (Play(device.Port, "a").ExitCode, pulses));

        Assert.Contains("open circuit", Cli(["clear-fault", "--json", .. On(device.Port, "e")]).Json.Text("was"));
        Assert.Equal((0, 2), (Play(Scratch("second"), "a").ExitCode, pulses));
    }

    [Fact]
    public void It_follows_a_device_that_is_plugged_in_again_and_spares_another_beside_it()
    {
        using var other = new RealTime.Served(clock => new StimjimEmulator(clock, [Sound, Sound]));
        using (var device = Broken())
        {
            Assert.Equal(4, Play(File.CreateSymbolicLink(Scratch("ACM0"), device.Port).FullName, "a").ExitCode);
            Assert.Equal(0, Play(other.Port, "a").ExitCode);
            File.Delete(Scratch("ACM0"));
        }

        using var again = Broken();
        Assert.Contains("clear-fault", Play(File.CreateSymbolicLink(Scratch("ACM1"), again.Port).FullName, "b").Error);
        Assert.Equal(1, pulses);
    }

    [Fact]
    public void A_resumed_run_that_trips_again_in_the_same_words_is_latched_again()
    {
        using var device = Broken();
        const string Trials =
            "steps: [{stimulus: {electrode: A1, phase: 450 us}, procedure: {start: 50 uA, blanks: 0 %, rest: 250 ms}}]";
        string[] resume = ["resume", "--arm", "--json", .. On(device.Port, "a")];
        string first = Cli(["run", Write("trials.yaml", Trials), "--json", .. On(device.Port, "a")]).Json.Text("message");
        Cli(["clear-fault", .. On(device.Port, "a")]);
        Assert.Equal(first, Cli(resume).Json.Text("message"));
        Assert.Contains("clear-fault", Cli(resume).Error);
        Assert.Equal(2, pulses);
    }

    [Fact]
    public void A_latch_in_a_released_store_counts_and_from_then_on_for_every_folder()
    {
        using var device = Broken();
        stimjim!.Loads[0] = Sound;
        using (var store = RunStore.Open(Scratch("old")))
        {
            store.Connection.Execute("INSERT INTO latches VALUES ($1, 'r1', 'A1: open circuit')", device.Port);
        }

        Assert.Contains("run r1: A1: open circuit", Play(device.Port, "old").Error);
        Assert.Contains("run r1: A1: open circuit", Play(device.Port, "new").Error);
        Assert.Equal(0, Cli(["clear-fault", .. On(device.Port, "new")]).ExitCode);
        Assert.Equal((0, 1), (Play(device.Port, "old").ExitCode, pulses));
    }

    [Fact]
    public async Task The_service_and_the_command_line_share_it()
    {
        using var device = Broken();
        string bench = Write("bench.yaml", $"stimulator: {{device: stimjim, port: {device.Port}}}\narray: {{type: argus-i}}\n");
        await using var served = await Served.Start("--bench", bench);
        Play(device.Port, "a");
        Assert.Contains("open circuit", (await served.Post("/api/arm")).Text);
        Cli(["clear-fault", .. On(device.Port, "a")]);
        Assert.Equal(200, (await served.Post("/api/arm")).Status);

        Assert.Equal("fault", (await served.Run(Served.OnePulse)).Text("verdict"));
        stimjim!.Loads[0] = Sound;
        Assert.Equal((4, 2), (Play(device.Port, "b").ExitCode, pulses));
        await served.Post("/api/clear-fault");
        Assert.Equal(0, Play(device.Port, "b").ExitCode);
        Assert.Equal(3, (await served.Get("/api/totals")).Json.Number("electrodes.0.pulses"));
    }

    private RealTime.Served Broken() =>
        new(clock => stimjim = new StimjimEmulator(clock, [new RandlesLoad(1e9, 100), Sound]) { OnPulse = _ => pulses++ });

    private string[] On(string port, string folder) => ["--device", "stimjim", "--port", port, "--out", Scratch(folder)];

    private CliResult Play(string port, string folder) => Cli(["run", Write("one.yaml", Served.OnePulse), .. On(port, folder)]);
}
