using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;

namespace RetinaHil.HilTests.Bridge;

/// <summary>Programs through Safety, the rig and the driver, judged from the outputs.</summary>
public abstract class PlayConformance : Conformance
{
    /// <param name="secondDelayUs">A second train, on the other source, starts this much later; none if negative.</param>
    [Theory]
    [InlineData(50, 0, 3333, -1)]
    [InlineData(50, 50, 3333, 0)]
    [InlineData(50, 20, 3333, 1)]
    [InlineData(50, 0, 3333, 4)]
    [InlineData(450, 100, 123.45, 2)]
    [InlineData(4000, 4000, 50, -1)]
    public void Every_edge_is_within_2_us_of_where_it_was_asked_for(
        double phaseUs,
        double gapUs,
        double hertz,
        double secondDelayUs
    )
    {
        var first = Make.Train(40, phaseUs, hertz, (long)(0.15 * hertz), "A1", gapUs);
        var second = Make.Train(40, phaseUs, hertz, (long)(0.15 * hertz), "B1", gapUs, Math.Max(0, secondDelayUs));
        AssertOnTime(secondDelayUs < 0 ? [first] : [first, second]);
    }

    [Fact]
    public void So_it_is_while_the_edges_of_two_sources_slide_past_each_other() =>
        AssertOnTime(Make.Train(40, 50, 3333, 700, "A1", 20), Make.Train(40, 50, 1e6 / 299, 700, "B1", 20));

    [Fact]
    [Trait("Speed", "Slow")]
    public void Any_program_that_is_approved_for_it_is_played_exactly_and_passes()
    {
        int played = 0;
        foreach (var (seed, stimulus) in Stimuli.Balanced.Cases(3000 / Thinning, seed: 11).Index())
        {
            using var target = Open(new Setup(Make.Array, seed));
            using var rig = target.Connect();
            if (TryApprove(stimulus, rig) is not { } approved)
            {
                continue;
            }

            played++;
            var measured = new List<PulseMeasurement>();
            var trip = rig.Play(approved, measured.Add).Trip;
            Assert.True(trip is null, $"Case {seed}: {trip}");
            AssertPlayedExactly(approved.Program, target);
            foreach (var track in approved.Program.Tracks)
            {
                var validation = new TrackValidation(track, approved.Program, new Tolerances(), 100);
                measured.Where(pulse => pulse.Capture.Channel == track.Channel).ToList().ForEach(validation.Add);
                Assert.All(validation.ToRecords(), m => Assert.True(m.Status != MeasurementStatus.Fail, $"Case {seed}: {m}"));
            }
        }

        Assert.InRange(played, 600 / Thinning, 3000);
    }

    [Theory]
    [InlineData("first-run.yaml")]
    [InlineData("waveforms.yaml")]
    public void The_example_passes_on_the_default_bench(string name)
    {
        var run = Run(File.ReadAllText(Repository.PathOf($"examples/{name}")));
        Assert.True(run is { Verdict: Verdict.Pass, Simulated: true }, Complaints(run));
        string[] basics = ["cathodic_amplitude", "anodic_amplitude", "cathodic_width", "anodic_width", "cathodic_charge"];
        var measurements = run.Steps.Take(name == "first-run.yaml" ? 6 : 1).SelectMany(step => step.Measurements);
        Assert.All(measurements.Where(m => basics.Contains(m.Name)), m => Assert.Equal(MeasurementStatus.Pass, m.Status));
    }

    [Fact]
    public void The_example_of_sines_is_measured_as_sines()
    {
        var run = Run(File.ReadAllText(Repository.PathOf("examples/sine.yaml")));
        Assert.True(run.Verdict == Verdict.Pass, Complaints(run));
        double[] Measured(string name) =>
            [.. run.Steps.Select(step => step.Measurements.Single(m => m.Name == name).Measured ?? 0)];
        Assert.Equal([10, 30, 30], Measured("amplitude"), (asked, seen) => Math.Abs(seen / asked - 1) < 0.015);
        Assert.Equal([25, 100, 1000], Measured("frequency"), (asked, seen) => Math.Abs(seen / asked - 1) < 0.001);
    }

    [Fact]
    public void The_slowest_and_the_fastest_sine_of_our_board_play_at_once()
    {
        var run = Run(
            """
            waive_cff: a test of slow sines
            steps:
              - stimulus:
                  - {electrode: A1, shape: sine, amplitude: 2 uA, frequency: 20.2 Hz, duration: 150 ms}
                  - {electrode: B1, shape: sine, amplitude: 400 uA, frequency: 1.1 kHz, duration: 150 ms}
            """
        );
        Assert.True(run.Verdict == Verdict.Pass, Complaints(run));
        Assert.Equal(MeasurementStatus.Pass, run.Steps[0].Measurements.Last(m => m.Name == "amplitude").Status);
    }

    [Fact]
    public void Phases_of_50_us_pass_with_no_false_alarm()
    {
        var run = Run(
            """
            steps:
              - stimulus: {electrode: A1, phase: 50 us, frequency: 3333 Hz, duration: 20 ms}
                sweep: {amplitude: [10 uA, 90 uA, 125 uA, 126 uA, 900 uA], gap: [0 us, 50 us]}
            """
        );
        Assert.True(run.Verdict == Verdict.Pass, Complaints(run));
        Assert.All(run.Steps, step => Assert.Equal(DeliveryOutcome.Completed, step.Delivery.Outcome));
    }

    [Fact]
    public void A_source_offset_trips_the_monitor_until_its_calibration_trims_it_away()
    {
        using var target = Open(new Setup(Make.Array, OffsetUa: 0.6));
        using var rig = target.Connect();
        Assert.Equal("net-dc", rig.Play(Approve(rig, Make.Train()), _ => { }).Trip?.Cause);

        rig.ClearFault();
        rig.Stimulator.Calibrate(ImmutableDictionary<int, ChannelCalibration>.Empty.Add(0, new(1, 0.6, default)));
        var leakUa = new Pool();
        Assert.Null(rig.Play(Approve(rig, Make.Train()), pulse => leakUa.Add(pulse.BaselineUa!.Value)).Trip);
        Assert.Equal(0, leakUa.Mean!.Value.Value, 0.03);
    }

    [Theory]
    [InlineData(FaultKind.Open, "open")]
    [InlineData(FaultKind.Shorted, "short")]
    public void A_broken_electrode_trips_the_monitor(FaultKind kind, string cause)
    {
        using var rig = Device.Connect();
        Device.Break(0, kind);
        Assert.Equal(cause, rig.Play(Approve(rig, Make.Train(200)), _ => { }).Trip?.Cause);
    }

    [Fact]
    public void The_driver_waits_for_a_trigger_that_comes_long_after_the_program_would_have_ended()
    {
        using var rig = Device.Connect(waitForTrigger: true);
        Device.Clock.At(2e6, Device.Trigger);
        Assert.Equal(
            new Delivery(DeliveryOutcome.Completed, 3, 0, null),
            rig.Play(Approve(rig, Make.Train(pulses: 3)), _ => { })
        );
        Assert.InRange(Device.Pulses[0].OnsetUs, 2e6, 2e6 + 1500);
    }

    private static void AssertPlayedExactly(StimulusProgram program, Target target)
    {
        var pulses = target.Pulses;
        double? originUs = null;
        foreach (var (track, dense) in program.Tracks.Zip(DenseProgram.Of(program)))
        {
            var seen = pulses.Where(pulse => pulse.Channel == track.Channel).ToArray();
            Assert.Equal(dense.Onsets.Count, seen.Length);
            foreach (var (pulse, onset, level) in seen.Zip(dense.Onsets, dense.Levels))
            {
                // Only a change of code is an edge.
                var wanted = new List<(long Tick, int Code)> { (0, 0) };
                long tick = onset;
                foreach (var (weight, ticks) in track.Segments.Append(default))
                {
                    wanted.AddRange(weight * level == wanted[^1].Code ? [] : [(tick, weight * level)]);
                    tick += ticks;
                }

                Assert.Equal(wanted.Select(edge => edge.Code), pulse.Codes);
                foreach (var (edge, step) in wanted.Zip(pulse.Steps).Skip(1))
                {
                    originUs ??= step.Us - edge.Tick;
                    Assert.Equal(edge.Tick, step.Us - originUs.Value, 0.5);
                }
            }
        }
    }

    private static ApprovedProgram? TryApprove(Stimulus stimulus, Rig rig)
    {
        try
        {
            return Approve(rig, [.. stimulus.Trains]);
        }
        catch (StimulusException)
        {
            return null;
        }
    }

    private static string Complaints(RunRecord run) =>
        string.Join(
            '\n',
            run.Steps.SelectMany(step =>
                    step.Measurements.Where(m => m.Status == MeasurementStatus.Fail).Select(m => $"{step.Name}: {m}")
                )
                .Prepend(run.Message)
        );

    private RunRecord Run(string protocol)
    {
        using var target = Open(new Setup(BenchReader.Default.Array));
        using var rig = target.Connect();
        using var runs = new StoredRuns();
        return runs.Play(protocol, rig);
    }
}
