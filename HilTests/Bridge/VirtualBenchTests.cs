using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Bridge;

public class VirtualBenchTests
{
    private static readonly VirtualStimulatorOptions Quiet = new() { CurrentNoiseUa = 0, VoltageNoiseV = 0 };

    [Fact]
    public void The_voltage_is_that_of_a_randles_circuit()
    {
        // 1.5 kΩ, and 260 µm of platinum gray at 1667 µF/cm²: 885.06 nF.
        var capture = CaptureOf(Quiet, Make.Train(100, 1000, pulses: 1, gapUs: 500));
        Assert.Equal(-0.15 - 100 * 0.5 / 885.06, At(capture, capture.VoltagesV(), 500), 0.001);
        Assert.Equal(-100 / 885.06, At(capture, capture.VoltagesV(), 1250), 0.001);
        Assert.Equal(0.15 - 100 * 0.5 / 885.06, At(capture, capture.VoltagesV(), 2000), 0.001);
    }

    [Fact]
    public void An_edge_rises_at_the_slew_rate()
    {
        var capture = CaptureOf(Quiet with { SlewUaPerUs = 2 }, Make.Train(100, 150, pulses: 1, gapUs: 60));
        Assert.Equal(-41, At(capture, capture.CurrentsUa(), 20.5), 1.1);
        Assert.Equal(-100, At(capture, capture.CurrentsUa(), 60), 1e-9);
    }

    [Fact]
    public void Slow_edges_leave_no_net_charge()
    {
        var pulse = Make.Segments((-40, 200), (-100, 200), (70, 400));
        var capture = CaptureOf(Quiet with { SlewUaPerUs = 4 }, Make.Once(pulse));
        Assert.Equal(0, capture.CurrentsUa().Sum() * capture.SampleUs / 1000, 0.005);
    }

    [Fact]
    public void At_the_rail_the_current_decays_as_from_a_voltage_source()
    {
        // 60 kΩ and 8.85 nF: 100 µA meets the 12 V rail after 531 µs, and then falls with RC = 531 µs.
        var options = Quiet with { Faults = [new(FaultKind.ResistanceError, 39), new(FaultKind.CapacitanceError, -0.99)] };
        var capture = CaptureOf(options, Make.Train(100, 1500, pulses: 1));
        Assert.Equal(-100, At(capture, capture.CurrentsUa(), 500), 1e-9);
        Assert.Equal(-12, At(capture, capture.VoltagesV(), 1062), 0.001);
        Assert.Equal(-100 / Math.E, At(capture, capture.CurrentsUa(), 1062), 2.0);
    }

    [Fact]
    public void The_noise_has_its_stated_size_and_follows_the_seed()
    {
        var options = new VirtualStimulatorOptions { CurrentNoiseUa = 2 };
        var silent = Make.Train(0, pulses: 1);
        Assert.Equal(2, Math.Sqrt(CaptureOf(options, silent).CurrentsUa().Average(ua => ua * ua)), 0.2);
        Assert.Equal(CaptureOf(options, silent, seed: 5).CurrentsUa(), CaptureOf(options, silent, seed: 5).CurrentsUa());
        Assert.NotEqual(CaptureOf(options, silent, seed: 5).CurrentsUa(), CaptureOf(options, silent, seed: 6).CurrentsUa());
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void A_good_bench_plays_any_approved_program_exactly_and_passes_it()
    {
        int played = 0;
        var array = new ElectrodeArray(
            "test",
            Make.Array.Electrodes.Select((e, i) => i == 1 ? e with { Load = new RandlesLoad(9000, 200, 300e3) } : e)
        );
        foreach (var (seed, stimulus) in Stimuli.Balanced.Cases(700, seed: 7).Index())
        {
            if (TryApprove(stimulus, array) is not { } approved)
            {
                continue;
            }

            played++;
            using var bench = new TestBench(new VirtualStimulatorOptions { SlewUaPerUs = 1e4 }, array, seed);
            Assert.Null(bench.Play(approved).Trip);
            foreach (var (track, dense) in approved.Program.Tracks.Zip(DenseProgram.Of(approved.Program)))
            {
                Assert.Equal(
                    dense.Onsets.Zip(dense.Levels),
                    bench.Played.Where(p => p.Track.Channel == track.Channel).Select(p => (p.OnsetTick, p.Level))
                );
                var validation = new TrackValidation(track, approved.Program, new Tolerances(), 100);
                bench.Measured.Where(pulse => pulse.Capture.Channel == track.Channel).ToList().ForEach(validation.Add);
                Assert.All(validation.ToRecords(), m => Assert.True(m.Status != MeasurementStatus.Fail, $"Case {seed}: {m}"));
            }
        }

        Assert.InRange(played, 300, 700);
    }

    private static ApprovedProgram? TryApprove(Stimulus stimulus, ElectrodeArray array)
    {
        try
        {
            return new SafetyGate(LimitProfiles.Default)
                .Review(StimulusCompiler.Compile(stimulus, array, Make.Device).Program, Make.Waiver)
                .Approved;
        }
        catch (StimulusException)
        {
            return null;
        }
    }

    private static double At(Capture capture, double[] samples, double timeUs) =>
        samples[(int)((timeUs + capture.LeadUs) / capture.SampleUs)];

    private static Capture CaptureOf(VirtualStimulatorOptions options, Train train, int seed = 1)
    {
        using var bench = new TestBench(options, seed: seed);
        bench.Play(Make.Approved(train));
        return bench.Measured.Single().Capture;
    }
}
