using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

/// <summary><c>--verbose</c> and <c>--trace</c>. A time limit here only ends a hang.</summary>
public class TraceTests : CliTest
{
    private const string OnePulse = "name: one\nsteps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]\n";
    private const string Flashes =
        "name: flashes\nsteps: [{light: {pattern: full-field, irradiance: 1 mW/mm2, "
        + "pulse: 4 ms, frequency: 60 Hz, duration: 50 ms}}]\n";
    private const string Stamp = "2030-01-02T03:04:05.0000000Z";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private string Trace => Scratch("trace.log");

    [Fact]
    public void Verbose_goes_to_standard_error_and_the_trace_has_the_same_with_the_bytes()
    {
        var result = Run(OnePulse, null, "--verbose", "--trace", Trace);
        Assert.Equal("pass", result.Json.Text("verdict"));
        Assert.Matches($"(?s)^{Stamp} info .*identifies as.*arming.*firing.*stop confirmed.*ended: Completed", result.Error);
        var traced = File.ReadLines(Trace).Skip(1).ToLookup(line => line.StartsWith($"{Stamp} bytes ", StringComparison.Ordinal));
        Assert.Equal(result.Error.Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries), traced[false]);
        Assert.NotEmpty(traced[true]);

        // The next command logs nothing, and the one after it replaces the trace.
        Assert.Empty(Run(OnePulse).Error);
        Assert.Equal(0, Cli("runs", "list", "--out", Out, "--trace", Trace).ExitCode);
        Assert.Single(File.ReadLines(Trace));
    }

    [Theory]
    [InlineData("virtual-scope", OnePulse, "scope > \"*IDN?\\n\" 2A49444E3F0A", "scope < \"RIGOL")]
    [InlineData("dlpc900", Flashes, "dlpc900 > C00102000A1A00", "dlpc900 < ")]
    [InlineData("led", Flashes, "spi-dac > 8000", "spi-dac > 1000")]
    [Trait("Speed", "Slow")]
    public void Each_kind_of_link_is_traced(string bench, string protocol, string first, string later)
    {
        Assert.Equal(0, Run(protocol, File.ReadAllText(Example($"benches/{bench}.yaml")), "--trace", Trace).ExitCode);
        Assert.Contains(first, File.ReadAllText(Trace));
        Assert.Contains(later, File.ReadAllText(Trace));
    }

    [Fact]
    public void A_trace_replaces_no_other_file_and_a_bad_name_fires_nothing()
    {
        string protocol = Write("mine.yaml", OnePulse);
        Assert.Contains("is not a trace", Run(OnePulse, null, "--trace", protocol).Json.Text("error"));
        Assert.Equal(OnePulse, File.ReadAllText(protocol));
        Assert.Equal(2, Run(OnePulse, null, "--trace", Scratch("none/trace.log")).ExitCode);
        Assert.Equal(2, Run(OnePulse, null, "--trace", Scratch("")).ExitCode);
        Assert.Equal(2, Run(OnePulse, null, "--trace", "").ExitCode);
        Assert.False(Directory.Exists(Out));
        Assert.Equal(0, Cli("run", "--help", "--trace", Trace).ExitCode);
        Assert.False(File.Exists(Trace));
    }

    [Fact]
    public void A_trace_is_never_written_to_a_port()
    {
        Devices.RealTime.NeedsLinux();
        using var port = new RetinaHil.Firmware.Bridge.Emulators.PseudoTerminal();
        File.CreateSymbolicLink(Trace, port.Path);
        Assert.Contains("is a device", Run(OnePulse, null, "--trace", Trace).Json.Text("error"));
    }

    [Fact]
    public async Task A_blocked_terminal_holds_up_neither_the_run_nor_the_trace()
    {
        using var error = new StubbornWriter();
        string[] args = ["run", Write("one.yaml", OnePulse), "--json", "--out", Out, "--verbose", "--trace", Trace];
        var terminal = new Terminal(TextWriter.Null, error, new RacingClock()) { StateFolder = TestState.Folder };
        var run = Task.Factory.StartNew(() => CommandLine.Run(args, terminal), TaskCreationOptions.LongRunning);
        await Service.Served.Until(() => File.Exists(Trace) && ReadShared(Trace).Contains("ended: Completed"));
        Assert.Empty(error.ToString());
        error.Open.Set();
        Assert.Equal(0, await run);
        Assert.Contains("ended: Completed", error.ToString());
    }

    [Fact]
    public void Lines_that_find_no_room_are_counted_where_they_are_missing()
    {
        using var target = new StubbornWriter();
        var writer = new LogWriter(target, capacity: 10);
        writer.Add("first");
        Assert.True(target.Entered.Wait(Patience));
        Array.ForEach(["1234", "5678", "too long", "x"], writer.Add);
        target.Open.Set();
        writer.Dispose();
        Assert.Equal("first\n1234\n5678\n# 2 entries dropped here\n", target.ToString().ReplaceLineEndings("\n"));
        Assert.Equal(2, writer.Dropped);
    }

    [Fact]
    public void Lines_lost_to_a_full_disk_are_counted_once_there_is_room()
    {
        using var target = new StubbornWriter { Failures = 1 };
        var writer = new LogWriter(target);
        writer.Add("lost");
        Assert.True(target.Entered.Wait(Patience));
        writer.Add("kept");
        target.Open.Set();
        Assert.True(SpinWait.SpinUntil(() => target.Failures == 0, Patience));
        writer.Dispose();
        Assert.Equal("\n# 1 entries dropped here\nkept\n", target.ToString().ReplaceLineEndings("\n"));
        Assert.Equal((1, "full"), (writer.Dropped, writer.Failure));
    }

    private static string ReadShared(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd();
    }

    /// <summary>Each look at it finds a minute gone, so progress is always due.</summary>
    private sealed class RacingClock : TimeProvider
    {
        private long minutes;

        public override long GetTimestamp() => Interlocked.Increment(ref minutes) * 60 * TimestampFrequency;
    }

    /// <summary>Blocks until it is opened, and then fails so many times.</summary>
    private sealed class StubbornWriter : StringWriter
    {
        public ManualResetEventSlim Entered { get; } = new();

        public ManualResetEventSlim Open { get; } = new();

        public int Failures { get; set; }

        public override void Write(string? value)
        {
            Entered.Set();
            Open.Wait();
            if (Failures > 0)
            {
                Failures--;
                throw new IOException("full");
            }

            base.Write(value);
        }
    }
}
