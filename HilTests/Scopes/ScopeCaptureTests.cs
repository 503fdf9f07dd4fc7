using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Scopes;

[Trait("Speed", "Slow")]
public class RigolCaptureTests() : ScopeCaptureTests(ScopeKind.RigolDs1000Z)
{
    [Fact]
    public void A_long_record_is_read_in_windows_of_250000_bytes()
    {
        using var bench = new ScopeBench(Kind, ScopeBench.Usual with { Voltage = null });
        Assert.Null(bench.Play(Make.Train(phaseUs: 100, hertz: 10, pulses: 2)).Trip);
        Assert.Equal(5, bench.Commands.Count(command => command == ":WAV:DATA?"));
        Assert.Equal(100_000, bench.Measured[1].Capture.StartUs - bench.Measured[0].Capture.StartUs, 1.0);
    }
}

[Trait("Speed", "Slow")]
public class KeysightCaptureTests() : ScopeCaptureTests(ScopeKind.KeysightInfiniiVision)
{
    [Fact]
    public void A_hole_inside_the_record_is_a_fault()
    {
        using var bench = new ScopeBench(Kind);
        bench.Cable = (command, deliver) =>
            deliver() is var reply && command == ":WAV:DATA?" ? [.. reply[..2010], 0, 0, .. reply[2012..]] : reply;
        Assert.Contains("holes", bench.Play(Make.Train(pulses: 2)).Trip!.Message);
    }

    [Fact]
    public void A_memory_too_small_for_the_pulses_is_a_fault()
    {
        using var bench = new ScopeBench(Kind);
        ((KeysightEmulator)bench.Scope).Depth = 4000;
        Assert.Contains("too few points", bench.Play(Make.Train(phaseUs: 50)).Trip!.Message);
    }
}

/// <summary>What both drivers must do, against a scope that starts with every knob wrong.</summary>
public abstract class ScopeCaptureTests(ScopeKind kind)
{
    protected ScopeKind Kind => kind;

    [Theory]
    [InlineData(10, 450, 100, false)]
    [InlineData(60, 450, 0, true)]
    [InlineData(400, 100, 50, false)]
    public void A_stimjims_pulses_are_measured_in_microamperes_and_ohms(double ua, double phaseUs, double gapUs, bool inverted)
    {
        using var bench = new ScopeBench(kind, ScopeBench.Usual with { Current = new ScopeInput(3, 1, inverted ? -1000 : 1000) });
        var delivery = bench.Play(Make.Train(ua, phaseUs, hertz: 200, pulses: 5, gapUs: gapUs));
        Assert.Equal((DeliveryOutcome.Completed, null, null), (delivery.Outcome, delivery.Trip, delivery.Note));
        Assert.Equal([0, 1, 2, 3, 4], bench.Measured.Select(pulse => pulse.Capture.PulseIndex));
        double realUa = bench.Emitted[0].Segments[^1].CurrentUa;
        foreach (var (k, pulse) in bench.Measured.Index())
        {
            Assert.All(pulse.Phases, phase => Near.Equal(realUa, phase.LevelsUa[0]!.Value.Value, 0.01));
            Assert.All(pulse.Phases, phase => Near.Equal(phaseUs, phase.WidthUs!.Value.Value, 0.01));
            Near.Equal(Make.Array.Electrodes[0].Load.AccessOhm, pulse.Transient!.AccessOhm.Value, 0.03);
            Assert.Equal(5000 * k, pulse.Capture.StartUs + pulse.Capture.LeadUs, 3.0);
        }
    }

    [Theory]
    [InlineData(100, 40, null)]
    [InlineData(110, 44, null)]
    [InlineData(70, 28, "shortfall")]
    public void It_shows_what_a_pulse_pals_isolator_really_gives(double realUaPerVolt, double ua, string? cause)
    {
        var clock = new VirtualClock();
        var tapped = TappedDevice.Of(new PulsePalEmulator(clock), Make.Array, realUaPerVolt, 30);
        var scope = tapped.Watch(kind, [ScopeBench.Usual], clock, seed: 1);
        using var rig = new Rig(
            PulsePalStimulator.Connect(new VirtualPort(tapped, clock), new Isolator(100, 30), clock),
            Make.Array,
            clock
        )
        {
            IsSimulated = true,
        };
        rig.Attach(Oscilloscope.Connect(kind, () => new VirtualScopeLine(scope, clock), [ScopeBench.Usual], clock));
        var measured = new List<PulseMeasurement>();
        Assert.Equal(cause, rig.Play(rig.Approve(Make.Train(40, pulses: 3)), measured.Add).Trip?.Cause);
        Near.Equal(ua, measured[0].Phases[0].LevelsUa[0]!.Value.Value, 0.01);
    }

    [Fact]
    public void A_long_train_is_watched_to_its_end_and_no_rate_is_taken_across_two_shots()
    {
        using var bench = new ScopeBench(kind, ScopeBench.Usual with { Voltage = null });
        Assert.Null(bench.Play(Make.Train(pulses: 100)).Trip);
        Capture[] captures = [.. bench.Measured.Select(pulse => pulse.Capture)];
        Assert.InRange(captures[^1].PulseIndex, 70, 99);
        Assert.All(captures.Zip(captures.Skip(1)).Where(pair => !pair.Second.IsUntimed), pair =>
            Assert.Equal(20_000, pair.Second.StartUs - pair.First.StartUs, 5.0)
        );
        Assert.Equal(bench.Commands.Count(command => command == ":WAV:DATA?") - 1, captures.Count(capture => capture.IsUntimed));
    }

    [Theory]
    [InlineData(1e10, "no-trigger", 4.0)]
    [InlineData(350e3, "shortfall", 1.5)]
    public void A_lead_that_fails_in_mid_train_stops_it(double ohm, string cause, double bySeconds)
    {
        using var bench = new ScopeBench(kind, ScopeBench.Usual with { Voltage = null });
        var delivery = bench.Rig.PlayAndAt(Make.Train(pulses: 1000), 0.5, _ =>
            bench.Stimjim.Loads[0] = new RandlesLoad(ohm, 100)
        );
        Assert.Equal((cause, "A1", false), (delivery.Trip!.Cause, delivery.Trip.Electrode, bench.Stimjim.IsPlaying));
        Assert.InRange(bench.Emitted.Count, 25, 50 * bySeconds);
    }

    [Theory]
    [InlineData(1e9, "no-trigger")]
    [InlineData(100, "clipped")]
    [InlineData(-1000, "stray-current")]
    public void A_probe_that_is_off_or_not_as_described_trips(double realUaPerVolt, string cause)
    {
        using var bench = new ScopeBench(kind, real: ScopeBench.Usual with { Current = new ScopeInput(1, 1, realUaPerVolt) });
        Assert.Equal(cause, bench.Play(Make.Train(pulses: 1)).Trip!.Cause);
        Assert.Empty(bench.Measured);
    }

    [Fact]
    public void A_clipped_voltage_trips_and_a_range_makes_room_for_it()
    {
        foreach (double? range in new double?[] { null, 2 })
        {
            using var bench = new ScopeBench(
                kind,
                ScopeBench.Usual with
                {
                    Voltage = ScopeBench.Usual.Voltage! with { Range = range },
                }
            );
            bench.Stimjim.Loads[0] = bench.Stimjim.Loads[0] is var load ? new RandlesLoad(25e3, load.CapacitanceNf) : null!;
            Assert.Equal(range is null ? "clipped" : null, bench.Play(Make.Train(pulses: 1)).Trip?.Cause);
            Assert.All(bench.Measured, pulse => Near.Equal(25e3, pulse.Transient!.AccessOhm.Value, 0.03));
        }
    }

    [Fact]
    public void A_scope_that_does_not_arm_fires_nothing()
    {
        using var bench = new ScopeBench(kind);
        Assert.Null(bench.Play(Make.Train(pulses: 1)).Trip);
        bench.Cable = (command, deliver) => command == ":SING" ? [] : deliver();
        var delivery = bench.Play(Make.Train(pulses: 1));
        Assert.Equal((DeliveryOutcome.NotFired, "device", 1), (delivery.Outcome, delivery.Trip!.Cause, bench.Emitted.Count));
    }

    [Fact]
    public void The_record_of_the_step_before_is_never_taken_for_this_ones()
    {
        using var bench = new ScopeBench(kind);
        Assert.Null(bench.Play(Make.Train(pulses: 1)).Trip);

        // Someone presses Stop just as the pulse comes.
        bench.Stimjim.OnPulse += _ => bench.Scope.Stop();
        Assert.Contains("stale", bench.Play(Make.Train(pulses: 1)).Trip!.Message);
        Assert.Single(bench.Measured);
    }

    [Fact]
    public void A_setting_that_the_scope_does_not_take_fires_nothing()
    {
        using var bench = new ScopeBench(kind);
        bench.Scope.Settings[":CHAN1:COUP"] = "AC";
        bench.Cable = (command, deliver) => command == ":CHAN1:COUP DC" ? [] : deliver();
        Assert.Contains("':CHAN1:COUP DC': it stays at AC", bench.Play(Make.Train()).Trip!.Message);
        Assert.Empty(bench.Emitted);
    }

    [Fact]
    public void A_knob_that_is_turned_between_steps_is_turned_back()
    {
        using var bench = new ScopeBench(kind);
        bench.Play(Make.Train(pulses: 1));
        (bench.Scope.Settings[":CHAN1:PROB"], bench.Scope.Settings[":CHAN1:INV"]) = ("2", "1");
        Assert.Null(bench.Play(Make.Train(pulses: 1)).Trip);
        Near.Equal(50, bench.Measured[1].Phases[0].LevelsUa[0]!.Value.Value, 0.01);
    }

    [Theory]
    [InlineData("silent")]
    [InlineData("closed")]
    [InlineData("cut")]
    [InlineData("garbled")]
    public void A_link_that_fails_in_a_transfer_stops_the_train_and_is_opened_anew(string how)
    {
        using var bench = new ScopeBench(kind);
        bench.Cable = (command, deliver) =>
            command != ":WAV:DATA?"
                ? deliver()
                : how switch
                {
                    "silent" => [],
                    "closed" => throw new IOException("reset"),
                    "cut" => deliver()[..500],
                    _ => deliver()[1..],
                };
        var delivery = bench.Play(Make.Train(pulses: 1400));
        Assert.Equal(
            (DeliveryOutcome.Partial, "device", false),
            (delivery.Outcome, delivery.Trip!.Cause, bench.Stimjim.IsPlaying)
        );
        Assert.InRange(bench.Emitted.Count, 1, 200);
        Assert.Empty(bench.Measured);

        bench.Cable = (_, deliver) => deliver();
        bench.Rig.ClearFault();
        Assert.Null(bench.Play(Make.Train(pulses: 1)).Trip);
    }

    [Fact]
    public void A_stop_does_not_wait_for_a_scope_that_hangs()
    {
        using var bench = new ScopeBench(kind);
        bench.Cable = (command, deliver) => bench.Emitted.Count > 0 ? [] : deliver();
        var delivery = bench.Rig.PlayAndAt(Make.Train(pulses: 500), 0.5, stop => stop.Cancel());
        Assert.Equal((DeliveryOutcome.Partial, null), (delivery.Outcome, delivery.Trip));
        Assert.InRange(bench.Emitted.Count, 25, 29);
    }

    [Theory]
    [InlineData("B1", 50, "no probe on B1")]
    [InlineData("A1", 1, "too weak")]
    public void What_it_cannot_watch_is_said_and_keeps_the_stimulators_own_readings(string electrode, double ua, string note)
    {
        using var bench = new ScopeBench(kind);
        var delivery = bench.Play(Make.Train(ua, electrode: electrode));
        Assert.Contains(note, delivery.Note);
        Assert.Equal((1, 0), (delivery.Levels.Length, bench.Measured.Count));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(0.5)]
    public void Extra_or_missing_pulses_trip(double times)
    {
        using var bench = new ScopeBench(kind, real: ScopeBench.Usual with { Channel = 1 });
        bench.Stimjim.OnPulse += pulse =>
        {
            int k = bench.Emitted.Count - 1;
            for (int i = 0; i < (times > 1 ? 2 : 1 - k % 2); i++)
            {
                double us = pulse.TimeUs + 2500 * i;
                Array.ForEach<(double, double?)>([(0, -50), (450, 50), (900, null)], step =>
                    bench.Tapped.Taps[1].Demand(us + step.Item1, step.Item2)
                );
            }
        };
        Assert.Equal("pulse-count", bench.Play(Make.Train(hertz: 200)).Trip!.Cause);
    }

    [Fact]
    public void A_pulse_with_two_cathodic_phases_is_placed_by_its_first_in_every_shot()
    {
        using var bench = new ScopeBench(kind, ScopeBench.Usual with { Voltage = null });
        var pulse = Make.Segments((-40, 200), (40, 400), (-40, 200));
        Assert.Null(bench.Play(new Train("A1", pulse, Timing.ByCount(400, 400))).Trip);
        Assert.Contains(bench.Measured, measured => measured.Capture.IsUntimed);
        Assert.All(bench.Measured, measured => Near.Equal(400, measured.Phases[1].WidthUs!.Value.Value, 0.02));
    }

    [Fact]
    public void The_other_makers_scope_is_refused_and_so_is_an_emulator_on_a_real_stimulator()
    {
        using var bench = new ScopeBench(kind);
        Oscilloscope Connect(ScopeKind told) =>
            Oscilloscope.Connect(told, () => new VirtualScopeLine(bench.Scope, bench.Clock), [ScopeBench.Usual], bench.Clock);
        Assert.Contains("not the kind of scope", Assert.Throws<DeviceException>(() => Connect(1 - kind)).Message);
        using var real = new Rig(bench.Rig.Stimulator, Make.Array, bench.Clock);
        Assert.Contains("emulator", Assert.Throws<DeviceException>(() => real.Attach(Connect(kind))).Message);
    }
}
