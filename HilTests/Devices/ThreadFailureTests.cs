using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.HilTests.Psychophysics;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

/// <summary>Threads and loops that nothing awaits.</summary>
[Trait("Speed", "Slow")]
public class ThreadFailureTests : ProcedureTest
{
    [Fact]
    public void Input_that_fails_stops_the_run_and_the_record_says_why()
    {
        using StringWriter output = new(),
            error = new();
        using var input = new BrokenInput();
        var terminal = new Terminal(output, error, new StoppedClock()) { Keys = new(input) };
        string file = Write("piped.yaml", Protocol("rest: 250 ms", "{responses: keyboard, timeout: 10 min}"));
        Assert.Equal(4, CommandLine.Run(["run", file, "--out", Out, "--json", "--seed", "1"], terminal));
        var run = new CliResult(4, output.ToString(), "").Json;
        Assert.Contains("(Input/output error), which counts as a stop", run.Text("message"));
        Assert.Null(Trials().Single().Yes);
    }

    [Fact]
    public async Task An_mqtt_loop_that_fails_stops_the_bench_and_starts_again()
    {
        await using var served = await Served.Start("--speed", "1");
        string runId = await served.Playing();
        int replies = 0;
        var topics = new Topics("bench");
        await using var commands = new Commands(served.Service, topics, _ =>
        {
            if (Interlocked.Increment(ref replies) == 1)
            {
                throw new InvalidOperationException("a defect");
            }
        });
        var status = Topics.Message("retinahil/bench/command/status", "{}"u8.ToArray());
        commands.Receive(status, Role.Operator);
        commands.Receive(status, Role.Operator);
        Assert.Equal("fault", (await served.Ended(runId)).Text("verdict"));
        await Served.Until(() => Volatile.Read(ref replies) == 2);
        Assert.Contains("a defect", (await served.Status()).Text("fault"));
        served.Log.Clear();
    }

    private sealed class BrokenInput : TextReader
    {
        public override string ReadLine() => throw new IOException("Input/output error");
    }
}
