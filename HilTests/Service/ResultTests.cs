using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Runs;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

/// <summary>That no result goes missing.</summary>
public class ResultTests : CliTest
{
    [Fact]
    public async Task A_run_whose_end_the_store_cannot_take_still_gets_its_verdict()
    {
        await using var served = await Served.Start();
        string id = await served.Playing();
        using (var store = RunStore.Open(served.Folder))
        {
            store.Connection.Execute("CREATE TRIGGER full BEFORE UPDATE ON runs BEGIN SELECT RAISE(ABORT, 'no room'); END");
        }

        await served.Post("/api/stop");
        await Served.Until(() => served.Service.Queue.Status.Run is null);
        var run = (await served.Get($"/api/runs/{id}")).Json;
        Assert.Equal(("ended", "fault"), (run.Text("state"), run.Text("verdict")));
        Assert.Contains("no room", run.Text("message"));
    }

    [Fact]
    public async Task A_store_that_cannot_be_opened_still_gives_a_run_its_verdict()
    {
        await using var served = await Served.Start();
        File.WriteAllText(Path.Combine(served.Folder, RunStore.FileName), new string('x', 4096));
        var run = await served.Run(Served.OnePulse);
        Assert.Equal("fault", run.Text("verdict"));
        Assert.Contains("cannot be opened", run.Text("message"));
    }

    [Fact]
    public void A_late_acknowledgement_of_a_runs_first_result_leaves_its_second_to_be_sent()
    {
        using var ledger = new Ledger(Scratch(""));
        var run = new Submission("id", "staircase", 1, new("", ""), 1);
        var stopped = new RunResult("id", "staircase", Verdict.Fault, "Stopped", true, null, DateTimeOffset.UnixEpoch, 1);
        var resumed = stopped with { Verdict = Verdict.Pass, Message = null };
        foreach (var result in new[] { stopped, resumed })
        {
            ledger.Open(run);
            ledger.Close(result);
        }

        ledger.MarkSent(stopped);
        Assert.Equal([resumed], ledger.Unsent());
        ledger.MarkSent(resumed);
        Assert.Empty(ledger.Unsent());
    }
}
