using System.Text;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Scopes;

/// <summary>The operator's device is an emulated Stimjim, which the test starts by its own commands.</summary>
[Trait("Speed", "Slow")]
public class CaptureOnlyTests : CliTest
{
    private const string Protocol =
            "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us, gap: 100 us, frequency: 100 Hz, pulses: 10}}]",
        Right = "10000,95000;-50,0,450;0,0,100;50,0,450";

    private readonly VirtualClock clock = new();
    private string bench = File.ReadAllText(Example("benches/capture-only.yaml"));
    private int prompts;

    [Theory]
    [InlineData("keysight-infiniivision")]
    [InlineData("rigol-ds1000z")]
    public void The_right_train_passes_and_the_record_says_that_it_was_only_heard(string scope)
    {
        bench = bench.Replace("keysight-infiniivision", scope) + "  voltage: {channel: 2, includes_shunt: true}\n";
        var run = Listen(Right);
        var step = run.Steps[0];
        Assert.Equal(
            (Verdict.Pass, true, DeliveryOutcome.Heard, 10),
            (run.Verdict, run.Simulated, step.Delivery.Outcome, step.Delivery.Captures)
        );
        Assert.Equal(["dc_leak"], step.Measurements.Where(m => m.Status != MeasurementStatus.Pass).Select(m => m.Name));
        Assert.Contains("did not command this train, and cannot stop it", Wording.Delivery(step));
    }

    [Theory]
    [InlineData("10000,95000;-60,0,450;0,0,100;60,0,450", "anodic_amplitude", 60)]
    [InlineData("10000,95000;-50,0,200;0,0,100;50,0,200", "anodic_width", 200)]
    [InlineData("10000,95000;-50,0,450;0,0,300;50,0,450", "gap", 300)]
    [InlineData("8000,76000;-50,0,450;0,0,100;50,0,450", "rate", 125)]
    [InlineData("10000,105000;-50,0,450;0,0,100;50,0,450", "pulses", 11)]
    [InlineData("10000,85000;-50,0,450;0,0,100;50,0,450", "pulses", 9)]
    [InlineData("10000,95000;50,0,450;0,0,100;-50,0,450", "pulses_with_other_phases", 10)]
    public void Another_train_fails_with_what_it_really_is(string played, string name, double value)
    {
        var run = Listen(played);
        var found = run.Steps[0].Measurements.Single(m => m.Name == name);
        Assert.Equal((Verdict.Fail, MeasurementStatus.Fail), (run.Verdict, found.Status));
        Near.Equal(value, found.Measured!.Value, 0.01);
    }

    [Theory]
    [InlineData("10000,95000;-100,0,2000;0,0,100;100,0,2000", "charge-density")]
    [InlineData("10000,95000;-50,0,450", "charge-balance")]
    [InlineData("10000,95000;-400,0,50;0,0,100;400,0,50", "clipped")]
    public void An_unsafe_train_ends_the_run_and_the_operator_is_told_to_switch_off(string played, string cause)
    {
        var run = Listen(played);
        Assert.Equal(Verdict.Fault, run.Verdict);
        Assert.Contains(cause, run.Message);
        Assert.Contains("cannot stop this stimulator: switch it off", run.Message);
    }

    [Fact]
    public void The_rules_in_the_record_are_those_of_what_was_measured()
    {
        // 60 µA × 450 µs on a disk of 260 µm.
        var finding = Listen("10000,95000;-60,0,450;0,0,100;60,0,450").Steps[0].Safety.Single(f => f.Rule == "charge-density");
        Near.Equal(27e-6 / (Math.PI * 0.013 * 0.013), finding.Value, 0.01);
    }

    [Fact]
    public void A_single_pulse_passes_and_a_wider_one_is_captured_whole()
    {
        const string One = "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us, gap: 450 us}}]";
        Assert.Equal(Verdict.Pass, Listen("20000,10000;-50,0,450;0,0,450;50,0,450", One).Verdict);
        var run = Listen("20000,10000;-50,0,900;0,0,450;50,0,900", One);
        using var store = RunStore.Open(Out);
        Assert.InRange(store.Captures(run.RunId, 1, 0).Single().LengthUs, 2250, 2700);
    }

    [Theory]
    [InlineData(true, Verdict.Pass)]
    [InlineData(false, Verdict.Fail)]
    internal void A_device_that_plays_without_end_passes_only_if_the_bench_says_so(bool continuous, Verdict verdict)
    {
        bench = bench.Replace("wait: 60 s", $"continuous: {continuous}");
        Assert.Equal(verdict, Listen(Right.Replace("95000", "99000000"), early: true).Verdict);
    }

    [Fact]
    public void Silence_is_a_fault()
    {
        bench = bench.Replace("60 s", "2 s");
        Assert.Contains("No train was heard in 2 s", Listen("10000,95000").Message);
    }

    [Fact]
    public void A_train_that_a_rigol_held_from_before_is_not_taken_for_a_new_one()
    {
        bench = bench.Replace("keysight-infiniivision", "rigol-ds1000z");
        Assert.Contains("stale", Listen(Right, early: true, pressStop: true).Message);
    }

    [Fact]
    public void The_operator_is_never_asked_for_a_train_that_safety_refuses()
    {
        Assert.Equal(Verdict.Refused, Listen(Right, Protocol.Replace("50 uA", "900 uA")).Verdict);
        Assert.Equal(0, prompts);
    }

    [Fact]
    public void It_needs_a_scope_with_a_probe_on_the_electrode()
    {
        Assert.Contains("no probe on B2", Check(Protocol.Replace("A1", "B2"), bench).Error);
        Assert.Contains("needs a 'scope'", Check(Protocol, bench[..bench.IndexOf("scope:", StringComparison.Ordinal)]).Error);
    }

    [Fact]
    public void The_service_refuses_a_bench_that_it_could_not_stop() =>
        Assert.Contains("is not served", Cli("serve", "--bench", Write("bench.yaml", bench), "--port", "0", "--out", Out).Error);

    [Fact]
    public void A_step_that_chooses_its_own_stimuli_is_refused() =>
        Assert.Contains("cannot command", Check("steps: [{test: {kind: timing, amplitude: 20 uA}}]", bench).Error);

    private RunRecord Listen(string played, string protocol = Protocol, bool early = false, bool pressStop = false)
    {
        var read = BenchReader.Read(new TextFile("bench", bench));
        var device = TappedDevice.Of(new StimjimEmulator(clock, [.. read.Array.Electrodes.Take(2).Select(e => e.Load)]));
        var scope = device.Watch(read.Scope!.Kind, read.Scope.Probes, clock, seed: 1);
        using var rig = ((CaptureOnlySetup)read.Stimulator).Open(read.Array, clock, simulated: true);
        rig.Attach(Oscilloscope.Connect(read.Scope.Kind, () => new VirtualScopeLine(scope, clock), read.Scope.Probes, clock));
        void Start(bool now) => device.Receive(now ? Encoding.ASCII.GetBytes($"S0,1,3,{played}\nT0\n") : []);
        Start(early);
        ((UncommandedStimulator)rig.Stimulator).OnReady = _ =>
        {
            prompts++;
            Start(!early);
            if (pressStop)
            {
                scope.Stop();
            }
        };
        using var states = TestState.Open();
        using var session = new RunSession(ProtocolReader.Read(new TextFile("protocol", protocol), read), read, rig, 1, Out)
        {
            States = states,
        };
        return session.Play(new StoppedClock(), (_, _) => { }, TestContext.Current.CancellationToken);
    }
}
