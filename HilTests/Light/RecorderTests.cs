using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Recorders;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

/// <summary>What a real bench does to a recorder, and an emulated bench file cannot.</summary>
public sealed class RecorderTests
{
    private static readonly VirtualLamp Lamp = new(1_000_000, 1000, 1);
    private static readonly LightDevice Device = Projector(mirrors: 16, mirrorUm: 100);
    private static readonly ApprovedLight Train = Pulsed(new FullField(), 2, 8, 60, 0.3).On(Device).Approved();
    private static readonly Photodiode Diode = new(new(2), 2, 0.1, 1e5, 5);

    private readonly VirtualClock clock = new();
    private readonly VirtualBeam beam;
    private readonly Dictionary<int, IAnalogSignal> signals;

    public RecorderTests()
    {
        beam = new(Device, Lamp, clock, 1);
        signals = LightRecorders.Signals(new(beam, Lamp), Diode, new(), 1);
    }

    [Fact]
    public void A_labs_own_source_that_starts_late_and_cannot_count_is_measured()
    {
        using var rig = LightBench.Simulated(new LateSource(beam, clock), beam, Lamp, clock, new());
        LightRecorders.Attach(rig, new ScopeRecorderOptions(ScopeKind.RigolDs1000Z, null), Diode);
        AssertMeasured(rig);
    }

    [Fact]
    public void A_host_that_is_late_for_the_ADC_skips_flashes_and_misreads_none()
    {
        var adc = LightRecorders.EmulatedAdc(new(), new() { [2] = new Stalling(signals[2], clock) }, clock, 1);
        using var rig = new LightRig(new VirtualProjector(Device, beam), clock, new());
        rig.Attach(new PiRecorder(adc, 2.5, clock, null), Diode);
        Assert.InRange(AssertMeasured(rig), 5, Train.Program.Flashes - 2);
    }

    [Fact]
    public void On_real_time_the_ADC_is_read_while_the_host_waits()
    {
        var wall = new WallClock();
        var adc = LightRecorders.EmulatedAdc(new(), new() { [2] = new Level(1.25) }, wall, 1);
        using var recorder = new PiRecorder(adc, 2.5, wall, null);
        recorder.Prepare(new(ImmutableDictionary<AnalogInput, double>.Empty.Add(Diode.Input, 2), 1000, 0));
        recorder.Start();
        var record = recorder.Poll()!;
        while (record.ToUs < record.FromUs + 10 * record.SampleUs)
        {
            recorder.Wait(TimeSpan.FromMilliseconds(5), TestContext.Current.CancellationToken);
            recorder.Poll();
        }

        Assert.All(record.Means(Diode.Input, record.FromUs, record.SampleUs, 10), volts => Near(1.25, volts, 0.005));
    }

    [Fact]
    public void A_scope_that_was_set_up_for_current_between_two_steps_is_set_up_again()
    {
        var probe = new ScopeProbe(0, new(1, 1, 1000));
        var emulator = ScopeEmulator.Of(ScopeKind.RigolDs1000Z, new(null, [], 1) { Signals = signals }, clock);
        using var scope = Oscilloscope.Connect(
            ScopeKind.RigolDs1000Z,
            () => new VirtualScopeLine(emulator, clock),
            [probe],
            clock
        );
        var shot = new Shot(
            ImmutableDictionary<ScopeInput, double>.Empty.Add(probe.Current, 100),
            probe.Current,
            -20,
            100,
            2000,
            1
        );
        using (var rig = new LightRig(new VirtualProjector(Device, beam), clock, new()))
        {
            rig.Attach(new ScopeRecorder(scope, clock, isShared: true), Diode);
            AssertMeasured(rig);
            Assert.True(scope.Arm(scope.Prepare(shot)));
            Assert.Equal(("1", "0"), (emulator.Settings[":CHAN1:DISP"], emulator.Settings[":CHAN2:DISP"]));
            AssertMeasured(rig);
        }

        Assert.True(scope.Arm(scope.Prepare(shot)));
    }

    /// <returns>How many flashes were read.</returns>
    private static int AssertMeasured(LightRig rig)
    {
        var readings = new List<LightReading>();
        Assert.Null(rig.Play(Train, readings.Add, cancel: TestContext.Current.CancellationToken).Trip);
        Assert.All(readings, reading =>
        {
            Near(2, reading.IrradianceMwMm2.Value, 0.01);
            Near(8000, reading.WidthUs!.Value.Value, 0.015);
        });
        Near(60, readings[^1].RateHz!.Value.Value, 0.002);
        return readings.Count;
    }

    private sealed class Level(double volts) : IAnalogSignal
    {
        public double[] Sample(double fromUs, double stepUs, int count) => [.. Enumerable.Repeat(volts, count)];
    }

    /// <summary>Holds the host up for 1.5 ms at every 300th sample.</summary>
    private sealed class Stalling(IAnalogSignal signal, BenchClock clock) : IAnalogSignal
    {
        private int samples;

        public double[] Sample(double fromUs, double stepUs, int count)
        {
            double lateUs = ++samples % 300 == 0 ? 1500 : 0;
            clock.Wait(TimeSpan.FromMicroseconds(lateUs));
            return signal.Sample(fromUs + lateUs, stepUs, count);
        }
    }

    private sealed class LateSource(VirtualBeam beam, BenchClock clock) : LightSource(RecorderTests.Device)
    {
        private LightProgram? waiting;
        private TimeSpan due;

        protected internal override bool Counts => false;

        protected internal override void Arm(ApprovedLight approved) => waiting = approved.Program;

        protected internal override void Fire() => due = clock.Now + TimeSpan.FromMilliseconds(200);

        protected internal override LightProgress Poll()
        {
            if (waiting is not null && clock.Now >= due)
            {
                beam.Start(waiting.Table, waiting.Table.Length * waiting.Repeats, waiting.Drive);
                waiting = null;
            }

            return new(waiting is not null || beam.IsRunning);
        }

        protected internal override LightProgress Stop(bool latch)
        {
            beam.Stop();
            return new(false);
        }
    }
}
