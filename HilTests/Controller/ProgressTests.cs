using RetinaHil.Controller.Cli.Shell;

namespace RetinaHil.HilTests.Controller;

public class ProgressTests
{
    [Fact]
    public void Short_work_is_silent_and_long_work_gets_a_line_now_and_then()
    {
        using var log = new StringWriter();
        var time = new SteppedTime();
        using var progress = new ProgressLine(log, time, isScreen: false);
        for (time.Seconds = 0; time.Seconds < 10; time.Seconds++)
        {
            progress.Report("step", 3, 6, time.Seconds / 10.0);
        }

        Assert.Equal(
            ["[####....................]  20 %  step 3 of 6", "[################........]  70 %  step 3 of 6"],
            log.ToString().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries)
        );
    }

    private sealed class SteppedTime : TimeProvider
    {
        public int Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
