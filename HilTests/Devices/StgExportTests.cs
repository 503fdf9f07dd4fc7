using System.Globalization;
using System.Numerics;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>Files for an STG, read back as its manual says that MC_Stimulus II reads them.</summary>
[Trait("Speed", "Slow")]
public class StgExportTests : CliTest
{
    private const string Train = "electrode: A1, amplitude: 20 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz";

    private static readonly string Bench = File.ReadAllText(Example("benches/mcs-stg.yaml"));

    [Fact]
    public void A_train_is_written_in_the_layout_of_the_manual()
    {
        string text = File.ReadAllText(Export($"{{name: \"µ\\nchannel: 2\", stimulus: {{{Train}, pulses: 2}}}}").Single());
        string[] pulse = ["-20\t460", "0\t100", "20\t460", "0\t18980"];
        Assert.Equal(
            [
                "Multi Channel Systems MC_Stimulus II",
                "ASCII import Version 1.10",
                "channels: 2",
                "output mode: current",
                "format: 4",
                "channel: 1",
                "value\ttime",
                .. pulse,
                .. pulse,
            ],
            text.Split("\r\n").Where(line => line is not ([] or ['#', ..]))
        );
        Assert.DoesNotContain(text.Replace("\r\n", ""), c => c is (< ' ' or > '~') and not '\t');
    }

    [Theory]
    [InlineData("1.6 mA", 0.2)]
    [InlineData("16 mA", 2)]
    public void Each_row_is_on_the_grid_and_each_channel_is_balanced_and_ends_at_zero(string range, decimal stepUa)
    {
        const string Other =
            "electrode: B2, amplitude: 41.3 uA, phase: 210 us, second_phase: 630 us, frequency: 60 Hz, pulses: 31";
        string step = $"{{stimulus: [{{{Train}, pulses: 3}}, {{{Other}, delay: 5 ms}}]}}";
        var channels = Import(Export(step, Bench.Replace("1.6 mA", range)).Single());
        Assert.Equal([1, 2], channels.Keys);
        Assert.All(channels.Values, rows =>
        {
            Assert.All(rows, row => Assert.Equal((0, 0, true), (row.Ua % stepUa, row.Us % 20, row.Us > 0)));
            Assert.Equal((0, 0), (rows.Sum(row => row.Ua * row.Us), rows[^1].Ua));
        });
        Assert.Single(channels.Values.Select(rows => rows.Sum(row => row.Us)).Distinct());

        // 60 Hz is not on the grid, and must not drift.
        var second = channels[2];
        long[] onsets = [.. second.Index().Where(row => row.Item.Ua < 0).Select(row => second.Take(row.Index).Sum(r => r.Us))];
        Assert.Equal(31, onsets.Length);
        Assert.All(onsets.Index(), onset => Assert.Equal(5000 + onset.Index * 1e6 / 60, onset.Item, 10.0));
    }

    [Fact]
    public void A_sine_has_its_amplitude_and_frequency_in_the_file()
    {
        var rows = Import(
            Export("{stimulus: {electrode: A1, shape: sine, amplitude: 10 uA, frequency: 100 Hz, duration: 50 ms}}").Single()
        )[1];
        double[] samples = [.. rows.SelectMany(row => Enumerable.Repeat((double)row.Ua, (int)row.Us / 20))];
        var fundamental = samples
            .Index()
            .Aggregate(Complex.Zero, (sum, s) => sum + Complex.FromPolarCoordinates(s.Item, Math.Tau * s.Index / 500));
        Assert.Equal((2500, 0), (samples.Length, rows.Sum(row => row.Ua * row.Us)));
        Near.Equal(10, 2 * fundamental.Magnitude / samples.Length, 0.01);
    }

    [Fact]
    public void A_driven_return_gets_the_opposite_current_on_its_own_channel()
    {
        var channels = Import(Export($"{{stimulus: {{{Train}, pulses: 2, return: B2}}}}").Single());
        Assert.Equal((-20, 460), channels[1][0]);
        Assert.Equal(channels[1].Select(row => (-row.Ua, row.Us)), channels[2]);
    }

    [Fact]
    public void One_step_that_is_refused_leaves_no_file()
    {
        var result = Cli(
            Arguments(
                $"{{stimulus: {{{Train}, pulses: 2}}}}, {{stimulus: {{{Train.Replace("20 uA", "900 uA")}, pulses: 2}}}}",
                Bench
            )
        );
        Assert.Equal((3, 2), (result.ExitCode, result.Json.Number("violations.0.step")));
        Assert.False(Directory.Exists(Out) && Directory.EnumerateFiles(Out, "*.dat", SearchOption.AllDirectories).Any());
    }

    [Theory]
    [InlineData("pulses: 2", "range: 1.6 mA", "range: 1 mA", "1.6 mA or 16 mA")]
    [InlineData("pulses: 2", "channels: 2", "channels: 3", "channels")]
    [InlineData("duration: 2001 s", "", "", "2000 s at most")]
    [InlineData("duration: 1900 s", "", "", "rows")]
    public void What_no_file_can_hold_is_bad_input(string length, string from, string to, string cause)
    {
        string step = $"{{stimulus: {{{Train.Replace("50 Hz", "200 Hz")}, {length}}}}}";
        var result = Cli(Arguments(step, from == "" ? Bench : Bench.Replace(from, to)));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void It_needs_an_stg_and_no_scope_and_a_run_takes_only_what_the_scope_can_judge()
    {
        string step = $"{{stimulus: {{{Train}, pulses: 2, delay: 1 ms}}}}";
        Assert.Single(Export(step, Bench[..Bench.IndexOf("scope:", StringComparison.Ordinal)]));
        Assert.Contains("device: mcs-stg", Cli(Arguments(step, File.ReadAllText(Example("benches/stimjim.yaml")))).Error);
        Assert.Contains("'export' takes this step", Check($"steps: [{step}]", Bench).Error);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(1.1, false)]
    public void The_same_protocol_measures_its_file_as_it_is_played(double gain, bool passes)
    {
        string step = $"{{stimulus: {{{Train.Replace("50 Hz", "130 Hz")}, pulses: 6}}}}";
        var rows = Import(Export(step).Single())[1];
        var clock = new VirtualClock();
        var bench = BenchReader.Read(new TextFile("bench", Bench));
        var output = new OutputTap(new OutputStage(bench.Array.Electrodes[0].Load, 1000, 100));

        // The idle Pulse Pal stands for a device that has no serial line.
        var scope = new TappedDevice(new PulsePalEmulator(clock), [output]).Watch(
            bench.Scope!.Kind,
            bench.Scope.Probes,
            clock,
            1
        );
        using var rig = ((CaptureOnlySetup)bench.Stimulator).Open(bench.Array, clock, simulated: true);
        rig.Attach(Oscilloscope.Connect(bench.Scope.Kind, () => new VirtualScopeLine(scope, clock), bench.Scope.Probes, clock));
        ((UncommandedStimulator)rig.Stimulator).OnReady = _ =>
        {
            double us = clock.Now.TotalMicroseconds + 1000;
            foreach (var row in rows)
            {
                output.Demand(us, gain * (double)row.Ua);
                us += row.Us;
            }
        };
        using var states = TestState.Open();
        var protocol = ProtocolReader.Read(new TextFile("protocol", $"steps: [{step}]"), bench);
        using var session = new RunSession(protocol, bench, rig, 1, Out) { States = states };
        var run = session.Play(new StoppedClock(), (_, _) => { }, TestContext.Current.CancellationToken);
        Assert.Equal((passes ? Verdict.Pass : Verdict.Fail, 6), (run.Verdict, run.Steps[0].Delivery.Captures));
    }

    /// <summary>Comments and blank lines are ignored, and blanks or tabs part the columns.</summary>
    private static Dictionary<int, List<(decimal Ua, long Us)>> Import(string path)
    {
        var channels = new Dictionary<int, List<(decimal, long)>>();
        List<(decimal, long)>? rows = null;
        foreach (
            string[] words in File.ReadLines(path)
                .Select(line => line.Split('#')[0].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
        )
        {
            if (words is ["channel:", var number])
            {
                channels.Add(int.Parse(number, CultureInfo.InvariantCulture), rows = []);
            }
            else if (words is [not "value" and var ua, var us])
            {
                rows?.Add((decimal.Parse(ua, CultureInfo.InvariantCulture), long.Parse(us, CultureInfo.InvariantCulture)));
            }
        }

        return channels;
    }

    private string[] Arguments(string steps, string bench) =>
        ["export", Write("protocol.yaml", $"steps: [{steps}]"), "--bench", Write("bench.yaml", bench), "--out", Out, "--json"];

    private string[] Export(string steps, string? bench = null)
    {
        var result = Cli(Arguments(steps, bench ?? Bench));
        Assert.True(result.ExitCode == 0, result.Error + result.Output);
        return [.. result.Json.List("files").Select(file => file!.ToString())];
    }
}
