using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.State;

[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class TotalsOnADeviceTests : CliTest
{
    private int pulses;

    [Fact]
    public void They_add_up_over_runs_and_folders_are_shown_and_limited_and_a_reset_is_recorded()
    {
        using var device = Serve();
        string[] bench = Bench(device.Port, "limits: {max_total_charge: 0.2 uC}");
        CliResult Do(params string[] args) => Cli([.. args, .. bench]);
        string protocol = Write("protocol.yaml", $"steps: [{TotalsTests.Step}]");
        Do("run", protocol, "--out", Scratch("a"));
        var second = Do("run", protocol, "--out", Scratch("b"), "--json").Json;
        Assert.Equal((8, 0.16), (second.Number("totals.electrodes.0.pulses"), second.Number("totals.electrodes.0.charge_uc")));
        Assert.Contains(
            """<td>A1</td><td class="number">8</td><td class="number">0.16 """,
            File.ReadAllText(second.Text("report"))
        );
        Assert.Matches(@"A1 +8 +0\.16 µC", Do("devices", "--out", Out).Output);
        Assert.Equal((3, 3, 8), (Do("check", protocol).ExitCode, Do("run", protocol, "--out", Out).ExitCode, pulses));

        Assert.Equal(2, Do("reset-totals").ExitCode);
        Assert.Equal(2, Do("reset-totals", "--reason", "second eye", "--only", "light").ExitCode);
        Assert.Equal(0, Do("reset-totals", "--reason", "second eye").ExitCode);
        var after = Do("run", protocol, "--out", Out, "--json").Json;
        Assert.Equal(
            (4, "second eye", 8),
            (
                after.Number("totals.electrodes.0.pulses"),
                after.Text("totals.resets.0.reason"),
                after.Number("totals.resets.0.electrodes.0.pulses")
            )
        );
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("KILL")]
    public void A_stop_leaves_the_true_count_and_a_kill_leaves_the_whole_train_as_unconfirmed(string signal)
    {
        using var device = Serve();
        string[] bench = [.. Bench(device.Port), "--out", Out];
        using (var host = new RealTime.Tool(["run", Write("hour.yaml", Served.AnHour), .. bench]))
        {
            RealTime.Until(() => Volatile.Read(ref pulses) > 3);
            host.Signal(signal);
            host.End();
        }

        var totals = Cli(["devices", "--json", .. bench]).Json.At("totals.electrodes.0");
        Assert.Equal(
            signal == "KILL" ? (180_000, 180_000) : (pulses, 0),
            (totals.Number("pulses"), totals.Number("unconfirmed_pulses"))
        );
    }

    private string[] Bench(string port, string more = "") =>
        [
            "--bench",
            Write(
                "bench.yaml",
                $"stimulator: {{device: retinahil, port: {port}, preflight: no}}\narray: {{type: argus-i}}\n{more}"
            ),
        ];

    private RealTime.Served Serve() =>
        new(clock => new VirtualDevice(
            new(),
            [.. ElectrodeArray.ArgusI().Electrodes.Select(electrode => electrode.Load)],
            1,
            clock
        )
        {
            OnPulse = _ => Interlocked.Increment(ref pulses),
        });
}
