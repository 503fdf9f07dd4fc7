using System.Globalization;
using System.Text.Json.Nodes;
using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Library;

public class LabBenchTests : LibraryTest
{
    [Fact]
    public async Task A_run_has_the_record_that_the_command_line_gives_and_each_reads_the_others()
    {
        string file = Write("train.yaml", Steps(Train).Text);
        var run = await LabBench.Virtual.RunAsync(ProtocolFile.Load(file), new() { Folder = Out, Seed = 7 });
        var printed = Cli("run", file, "--seed", "7", "--json", "--out", Out).Json;
        Assert.True(JsonNode.DeepEquals(printed["steps"], JsonNode.Parse(run.ToJson())!["steps"]));
        Assert.Equal("pass", Cli("runs", "show", run.RunId, "--json", "--out", Out).Json.Text("verdict"));
        Assert.True(File.Exists(run.ReportPath));

        var stored = RecordedRun.Load(Out, printed.Text("run_id"));
        Assert.Equal((Verdict.Pass, true, 7), (stored.Verdict, stored.IsSimulated, stored.Seed));
        var step = Assert.Single(stored.Steps);
        Assert.Equal((DeliveryOutcome.Completed, 10, null), (step.Outcome, step.Pulses, step.Trip));
        var amplitude = step.Measurements.First(measurement => measurement.Unit == "uA");
        Assert.Equal(50, Math.Abs(amplitude.Measured!.Value), 0.5);
        Assert.Equal(printed.Number("steps.0.predictions.0.threshold_ua"), step.Predictions.Single().ThresholdUa);
        AssertBad("there is no run 'other'", () => RecordedRun.Load(Out, "other"));
    }

    [Fact]
    public void A_built_protocol_is_checked_on_a_built_bench_and_a_refusal_names_each_rule()
    {
        var bench = LabBench.Build(
            new
            {
                Stimulator = new { Device = "virtual" },
                Array = new { Type = "argus-i" },
                Limits = new { MaxCurrent = "60 µA" },
            }
        );
        static object Step(int ua) =>
            new
            {
                Stimulus = new
                {
                    Electrode = "A1",
                    Amplitude = $"{ua} µA",
                    Phase = "100 us",
                    Gap = (string?)null,
                },
            };
        var check = bench.Check(ProtocolFile.Build(new { Name = "a: \"b\" # ü", Steps = new[] { Step(60), Step(61) } }));
        Assert.False(check.IsApproved);
        Assert.Equal([Verdict.NotRun, Verdict.Refused], check.Steps.Select(step => step.Verdict));
        var broken = Assert.Single(check.Violations);
        Assert.Equal(
            ("current", "A1", 61, 60, 60),
            (broken.Rule, broken.Electrode, broken.Value, broken.Limit, broken.NearestAmplitudeUa)
        );
        AssertBad("did you mean 'stimulus'", () =>
            bench.Check(ProtocolFile.Build(new { Steps = new[] { new { Stimulos = 1 } } }))
        );
    }

    [Fact]
    public void No_limit_of_a_built_bench_is_left_out_for_being_a_field_or_of_a_subclass()
    {
        static LabBench With(object limits) =>
            LabBench.Build(
                new Dictionary<string, object>
                {
                    ["stimulator"] = new { Device = "virtual" },
                    ["array"] = new { Type = "argus-i" },
                    ["limits"] = limits,
                }
            );
        Assert.Equal("total-pulses", With(new FewPulses()).Check(Steps(Train)).Violations.Single().Rule);
        AssertBad("unknown key 'item1'", () => With((MaxTotalPulses: 5, Profile: "default")));
        var steps = new Plain[] { new Rested() };
        Assert.Contains("rest: 1 s", ProtocolFile.Build(new { Steps = steps }).Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Progress_rises_to_one_and_a_cancel_stops_the_train_and_still_gives_a_record()
    {
        List<RunProgress> heard = [];
        await LabBench.Virtual.RunAsync(Steps(Train, Train), new() { Folder = Out, Progress = new AtOnce(heard.Add) });
        Assert.Equal(heard.OrderBy(progress => progress.Share), heard);
        Assert.Equal((1, new RunProgress(2, 2, 1)), (heard[0].Step, heard[^1]));

        using var cancel = new CancellationTokenSource();
        var halfWay = new AtOnce(progress =>
        {
            if (progress.Share >= 0.25)
            {
                cancel.Cancel();
            }
        });
        string longer = Train.Replace("pulses: 10", "pulses: 200");
        var run = await LabBench.Virtual.RunAsync(
            Steps(longer, longer),
            new() { Folder = Out, Progress = halfWay },
            cancel.Token
        );
        Assert.Equal((Verdict.Fault, "Stopped by the operator in step 1."), (run.Verdict, run.Message));
        Assert.InRange(run.Steps[0].Pulses!.Value, 100, 105);
        Assert.Equal(DeliveryOutcome.NotFired, run.Steps[1].Outcome);
    }

    [Fact]
    public async Task Progress_that_throws_stops_the_run_and_its_record_is_kept()
    {
        var options = new RunOptions { Folder = Out, Progress = new AtOnce(_ => throw new FormatException("mine")) };
        await Assert.ThrowsAsync<FormatException>(() => LabBench.Virtual.RunAsync(Steps(Train, Train), options));
        var run = Cli("runs", "show", "latest", "--json", "--out", Out).Json;
        Assert.Equal(("fault", "not-fired"), (run.Text("verdict"), run.Text("steps.1.delivery.outcome")));
    }

    [Fact]
    public async Task No_file_depends_on_the_culture_of_the_program()
    {
        var protocol = Steps(Train.Replace("50 uA", "50.5 uA"));
        async Task<string[]> RunUnder(CultureInfo culture)
        {
            CultureInfo.CurrentCulture = culture;
            var refusal = Assert.Throws<InputException>(() => LabBench.Virtual.Check(Steps(Train.Replace("450 us", "5.5 ms"))));
            var run = await LabBench.Virtual.RunAsync(protocol, Options);
            Assert.Same(culture, CultureInfo.CurrentCulture);
            var lines = File.ReadLines(run.ReportPath!).Where(line => line.Contains("µA", StringComparison.Ordinal));
            return [refusal.Message, JsonNode.Parse(run.ToJson())!["steps"]!.ToJsonString(), .. lines];
        }

        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        string[] written = await RunUnder(comma);
        Assert.Contains(written[2..], line => line.Contains("50.5", StringComparison.Ordinal));
        Assert.Equal(await RunUnder(CultureInfo.InvariantCulture), written);
    }

    [Fact]
    public async Task A_bench_test_and_a_staircase_give_their_results_typed()
    {
        var protocol = ProtocolFile.Parse(
            """
            participant: {observer: {theta: 1000}}
            steps:
              - test: {kind: impedance, electrode: B1}
              - stimulus: {electrode: B1, phase: 975 us}
                procedure: {stop: {trials: 40}}
            """
        );
        var run = await LabBench.Virtual.RunAsync(protocol, Options);
        Assert.Equal("ok", run.Steps[0].TestResults.Single(result => result.Quantity == "connection").State);

        // By the golden table, θ = 1 gives 5.268301 µA.
        var found = Assert.Single(run.Steps[1].Thresholds);
        Assert.Equal((ThresholdStatus.Found, 40, true), (found.Status, found.Trials, run.IsObserverSimulated));
        Assert.InRange(5.268301 * Math.Pow(1000, 1 / 3.43), found.Low!.Value, found.High!.Value);
    }

    private record Plain(string Name = "plain");

    private sealed record Rested(string Rest = "1 s") : Plain;

    private sealed class FewPulses
    {
        public readonly int MaxTotalPulses = 5;
    }
}
