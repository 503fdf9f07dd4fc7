using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.State;

/// <summary>At 450 nm the retina may have 2.45 J/cm² in any 10,000 s. At 880 nm it may have 46.6 mW/mm² for one second.</summary>
[Trait("Speed", "Slow")]
public class LightAcrossRunsTests : CliTest
{
    private const string TwoJoules = "steps: [{light: {pattern: full-field, irradiance: 0.2 mW/mm2, duration: 100 s}}]";

    private readonly HandClock calendar = new();

    [Fact]
    public async Task Queued_runs_of_three_flashes_never_put_a_fourth_in_one_second()
    {
        const string Flashes = """
            waive_cff: three flashes for a receptive field
            steps: [{light: {pattern: full-field, irradiance: 0.1 mW/mm2, pulse: 20 ms, frequency: 15 Hz, pulses: 3}}]
            """;
        string bench = Write("bench.yaml", "light: {device: virtual, wavelength: 470 nm, columns: 64, rows: 64}");
        await using var served = await Served.Start(
            options => options with { Time = calendar },
            "--bench",
            bench,
            "--speed",
            "max"
        );
        string[] queued = [await served.Submit(Flashes), await served.Submit(Flashes), await served.Submit(Flashes)];

        // The calendar stands still, so all the time between the runs is in their bench time. Each train is
        // the last 0.2 s of its run.
        var (onsets, endS) = (new List<double>(), 0.0);
        foreach (string id in queued)
        {
            var run = await served.Ended(id);
            Assert.Equal("pass", run.Text("verdict"));
            endS += run.Number("bench_time_s");
            onsets.AddRange(Enumerable.Range(0, 3).Select(i => endS - 0.2 + i / 15.0));
        }

        Assert.All(onsets.Zip(onsets.Skip(3)), pair => Assert.InRange(pair.Second - pair.First, 1, 1.5));
    }

    [Fact]
    public void Exposure_adds_up_over_processes_until_it_is_old_or_reset()
    {
        Assert.Equal(2, Play(450, TwoJoules).Totals!.LightJCm2!.Value, 0.01);
        var refusal = Play(450, TwoJoules).Steps[0].Violations.Single();
        Assert.Equal(("photochemical", 4), (refusal.Rule, Math.Round(refusal.Value, 1)));

        calendar.Advance(TimeSpan.FromSeconds(9900));
        Assert.Equal(Verdict.Pass, Play(450, TwoJoules).Verdict);
        Assert.Equal(Verdict.Refused, Play(450, TwoJoules).Verdict);
        using (var states = TestState.Open(calendar))
        {
            BenchMaintenance.ResetTotals(Bench(450), states, new Scalar(new("test"), "second eye"), null);
        }

        var after = Play(450, TwoJoules);
        Assert.Equal((Verdict.Pass, TotalsKind.Light), (after.Verdict, after.Totals!.Resets.Single().Kind));
    }

    [Fact]
    public void Light_that_was_stopped_counts_for_as_long_as_it_was_on()
    {
        var stopped = Play(450, TwoJoules, stopAt: 0.1);
        Assert.InRange(stopped.Totals!.LightJCm2!.Value, 0.2, 0.24);
        Assert.Equal(Verdict.Pass, Play(450, TwoJoules).Verdict);
    }

    /// <summary>
    /// Two seconds of 45 mW/mm² keep the thermal limit only if they span (90 / 46.6)^(4/3) = 2.4 s; two such runs, 6.1 s.
    /// </summary>
    [Fact]
    public void A_run_waits_until_the_heat_of_the_last_one_leaves_room()
    {
        const string Hot =
            "steps: [{light: {pattern: full-field, irradiance: 45 mW/mm2, duration: 1 s}, repeat: 2, rest: 0.5 s}]";
        double aloneS = Play(880, Hot).BenchTimeS;
        var second = Play(880, Hot);
        Assert.Equal((Verdict.Pass, 2), (second.Verdict, Math.Round(second.BenchTimeS - aloneS, 3)));
        calendar.Advance(TimeSpan.FromHours(1));
        Assert.Equal(aloneS, Play(880, Hot).BenchTimeS);
    }

    [Fact]
    public void A_resumed_staircase_counts_its_own_light_once()
    {
        const string Staircase = """
            participant: {observer: {threshold: 0.01 mW/mm2}}
            steps:
              - light: {pattern: full-field, duration: 10 s}
                procedure: {method: constant, levels: [0.1 mW/mm2, 0.11 mW/mm2, 0.12 mW/mm2], repeats: 4, blanks: 0 %}
            """;
        var stopped = Play(450, Staircase, stopAt: 0.5);
        var resumed = Play(450, Staircase, resume: stopped);
        Assert.Equal((Verdict.Fault, 12), (stopped.Verdict, resumed.Steps[0].Procedure!.Conditions[0].Trials));
        Assert.Equal(1.32, resumed.Totals!.LightJCm2!.Value, 0.02);
    }

    /// <summary>The virtual projector, under a place so that it keeps its state on the disk.</summary>
    private static Bench Bench(int nm)
    {
        var read = BenchReader.Read(
            new TextFile(
                "bench",
                $"light: {{device: virtual, wavelength: {nm} nm, columns: 16, rows: 16, mirror: 125 um, gamma: 1}}\n"
                    + "limits: {max_mean_irradiance: 50 mW/mm2}"
            )
        );
        return read with { Light = implant => read.Light!(implant) with { Place = "DLPC900" } };
    }

    private RunRecord Play(int nm, string text, double stopAt = 2, RunRecord? resume = null)
    {
        var bench = Bench(nm);
        using var states = new StateStore(TestState.Folder, calendar);
        using var stop = new CancellationTokenSource();
        using var session = new RunSession(ProtocolReader.Read(new TextFile("protocol", text), bench), bench, null, 1, Out)
        {
            States = states,
            Resumption = resume is null ? null : new(resume),
        };
        return session.Play(
            calendar,
            (_, share) =>
            {
                if (share >= stopAt)
                {
                    stop.Cancel();
                }
            },
            stop.Token
        );
    }
}
