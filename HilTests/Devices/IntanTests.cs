using System.Globalization;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Intan;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Devices;

/// <summary>The driver, judged by what the emulated controller put out.</summary>
[Trait("Speed", "Slow")]
public sealed class IntanTests : IDisposable
{
    private const string LeftEnabled =
        "set b-005.source keypressf1;set b-005.firstphaseamplitudemicroamps 99;set b-005.stimenabled true;"
        + "set b-005.pulseortrain pulsetrain;set b-005.numberofstimpulses 200;execute uploadstimparameters b-005";

    private static readonly Train Short = Make.Train(60, 400, 100, pulses: 5, gapUs: 100);

    private IntanBench bench = new();

    public void Dispose() => Assert.Null(bench.Rhx.Abuse);

    [Theory]
    [InlineData(30_000, 1, 460, 466.667)]
    [InlineData(25_000, 0.5, 450, 440)]
    [InlineData(20_000, 10, 450, 450)]
    public void It_plays_the_program_in_whole_samples_and_steps_and_ends_with_every_channel_off(
        int hertz,
        double stepUa,
        double askedUs,
        double playedUs
    )
    {
        bench = new(IntanBench.Usual with { SampleRateHz = hertz, StepUa = stepUa });
        var delivery = bench.Connect().Play(Make.Train(60.2, askedUs, 100, pulses: 5, gapUs: 200));
        Assert.Equal((DeliveryOutcome.Completed, 5, null), (delivery.Outcome, delivery.Pulses, delivery.Trip));
        Assert.Equal(5, bench.Pulses.Count);
        Assert.All(bench.Pulses, pulse =>
            Assert.Equal(
                [(-60, playedUs), (0, 200), (60, playedUs)],
                pulse.Segments.Select(part => (part.CurrentUa, Math.Round(part.DurationUs, 3)))
            )
        );
        AssertOff();
    }

    [Fact]
    public void Several_channels_start_on_one_trigger_each_with_its_own_pulse_and_delay()
    {
        var anodic = Make.Once(Make.Segments((80, 200), (-20, 800)), "B1");
        var rig = bench.Connect();
        Assert.Equal(6, rig.Play(Short, anodic).Pulses);
        Assert.Single(bench.Pulses.GroupBy(pulse => pulse.Channel).Select(own => own.First().Sample).Distinct());
        Assert.Equal([80, 0, -20], bench.Pulses.Single(pulse => pulse.Channel == "A-002").Segments.Select(s => s.CurrentUa));

        bench.Pulses.Clear();
        Assert.Equal(2, rig.Play(Make.Train(pulses: 1), Make.Train(pulses: 1, electrode: "B1", delayUs: 500_000)).Pulses);
        Assert.Equal(15_000, bench.Pulses[1].Sample - bench.Pulses[0].Sample);
    }

    [Fact]
    public void The_longest_period_is_read_back_as_1e06_and_the_most_pulses_are_all_captured()
    {
        var rig = bench.Connect();
        Assert.Equal(2, rig.Play(Make.Train(hertz: 1, pulses: 2)).Pulses);
        int captures = 0;
        Assert.Equal(256, rig.Play(rig.Approve(Make.Train(20, 100, 3000, pulses: 256)), _ => captures++).Pulses);
        Assert.Equal((258, 256), (bench.Pulses.Count, captures));
    }

    [Fact]
    public void What_RHX_would_accept_and_play_wrongly_is_refused_before_it_is_sent()
    {
        bench = new(IntanBench.Usual with { StepUa = 0.5 });
        var rig = bench.Connect();
        string Refusal(Train train) => Assert.Throws<StimulusException>(() => rig.Compile(train)).Message;
        Assert.Contains("256 pulses at most", Refusal(Make.Train(pulses: 257)), StringComparison.Ordinal);
        Assert.Contains("phase for 5000 µs at most", Refusal(Make.Train(1, 5100)), StringComparison.Ordinal);
        Assert.Contains("gap for 5000 µs at most", Refusal(Make.Train(gapUs: 5100)), StringComparison.Ordinal);
        Assert.Contains("by 500 ms at most", Refusal(Make.Train(delayUs: 501_000)), StringComparison.Ordinal);
        Assert.Contains("periods of 1 s at most", Refusal(Make.Train(hertz: 0.99)), StringComparison.Ordinal);
        Assert.Contains("needs a pause", Refusal(Make.Train(50, 500, 1000)), StringComparison.Ordinal);
        Assert.Contains(
            "two phases",
            Refusal(Make.Once(Make.Segments((20, 100), (-20, 200), (20, 100)))),
            StringComparison.Ordinal
        );

        // RHX would upload a phase of 256 steps as zero.
        var gate = new SafetyGate(LimitProfiles.Default);
        Assert.NotNull(gate.Review(rig.Compile(Make.Train(127.5, 100)), Make.Waiver).Approved);
        Assert.Null(gate.Review(rig.Compile(Make.Train(128, 100)), Make.Waiver).Approved);
    }

    [Fact]
    public void Each_write_is_whole_commands_in_one_packet_and_none_changes_the_step_or_waits_behind_a_run()
    {
        bench.Connect().Play(Short);
        Assert.All(bench.Sent, text => Assert.Matches("^[^\n]{1,1400};$", text));
        Assert.DoesNotContain(bench.Sent, text => text.Contains("set stimstepsize", StringComparison.OrdinalIgnoreCase));
        Assert.Equal(
            ["set runmode run;get headstagepresent;"],
            bench.Sent.Where(text => text.Contains("runmode run", StringComparison.Ordinal)).Distinct()
        );
    }

    [Theory]
    [InlineData("MicroAmps 60", "MicroAmps 6|0", "Unrecognized command")]
    [InlineData("MicroAmps 60", "MicroAmps 90", "as 90, and was sent 60")]
    [InlineData("NegativeFirst", "Negative", "Acceptable: NegativeFirst;PositiveFirst;")]
    [InlineData("get A-010.Source", "get A-010.Sauce", "Unrecognized parameter")]
    public void A_setting_that_is_split_changed_or_refused_fires_nothing(string sent, string arrives, string cause)
    {
        var rig = bench.Connect();
        bench.OnWrite = text => text.Replace(sent, arrives, StringComparison.Ordinal).Split('|');
        AssertNothingFired(rig.Play(Short), cause);
        AssertOff();
    }

    [Theory]
    [InlineData("set stimstepsizemicroamps 2", "steps of 2 µA, and the bench says 30000 Hz and 1 µA")]
    [InlineData("set runmode run", "started from its own window")]
    public void A_change_in_RHXs_window_between_programs_fires_nothing(string change, string cause)
    {
        var rig = bench.Connect();
        bench.ByHand(change);
        AssertNothingFired(rig.Play(Short), cause);
    }

    [Theory]
    [InlineData("Type", "ControllerRecordUSB3", "no RHS")]
    [InlineData("Version", "3.3.2", "this is RHX 3.3.2")]
    [InlineData("RunMode", "Record", "end the recording first")]
    public void Another_controller_or_version_and_a_recording_are_only_asked_and_refused_by_name(
        string name,
        string value,
        string cause
    )
    {
        bench.Rhx.Settings[name] = value;
        Assert.Contains(cause, Assert.Throws<DeviceException>(() => bench.Connect()).Message, StringComparison.Ordinal);
        Assert.All(bench.Sent, text => Assert.Matches(@"^(get \w+;)+$", text));
    }

    [Fact]
    public void An_absent_channel_another_rate_and_an_unpressed_Connect_button_are_named()
    {
        string Refusal(IntanOptions options) =>
            Assert.Throws<DeviceException>(() => bench.Connect(options)).Message;
        Assert.Contains("no channel C-000", Refusal(IntanBench.Usual with { Channels = ["C-000"] }), StringComparison.Ordinal);
        Assert.Contains("press Connect", Refusal(IntanBench.Usual), StringComparison.Ordinal);
        bench.Rhx.CommandPort.Listen();
        Assert.Contains("runs at 30000 Hz", Refusal(IntanBench.Usual with { SampleRateHz = 20_000 }), StringComparison.Ordinal);
    }

    [Fact]
    public void RHX_35_is_asked_for_its_streams_in_its_own_words()
    {
        bench.Rhx.Settings["Version"] = "3.5.0";
        Assert.Equal(5, bench.Connect().Play(Short).Pulses);
        Assert.Contains("set tcpwaveformdatasocket.status pending;get version;", bench.Sent);
    }

    [Fact]
    public void A_channel_that_someone_has_left_enabled_or_playing_gives_nothing_more()
    {
        bench.ByHand(LeftEnabled);
        bench.ByHand("set runmode run");
        bench.ByHand("execute manualstimtriggerpulse f1");
        bench.Wait(0.1);
        Assert.NotEmpty(bench.Pulses);
        var rig = bench.Connect();
        bench.Pulses.Clear();
        rig.Play(Short);
        bench.ByHand(LeftEnabled);
        rig.Play(Short);
        Assert.Equal(Enumerable.Repeat("A-010", 10), bench.Pulses.Select(pulse => pulse.Channel));
    }

    [Fact]
    public void The_rest_of_a_stopped_train_does_not_play_with_the_next_program()
    {
        var rig = bench.Connect();
        var stopped = rig.PlayAndAt(Make.Train(20, hertz: 5, pulses: 200), 0.3, stop => stop.Cancel());
        Assert.Equal((DeliveryOutcome.Partial, null, null), (stopped.Outcome, stopped.Pulses, stopped.Trip));
        Assert.Equal(2, bench.Pulses.Count);
        AssertOff();
        Assert.Equal(5, rig.Play(Short).Pulses);
        Assert.Equal(7, bench.Pulses.Count);
    }

    [Theory]
    [InlineData(false, "before the trigger was sent")]
    [InlineData(true, "more pulses than the 1")]
    public void The_F1_key_trips(bool afterTrigger, string cause)
    {
        bench = new(IntanBench.Usual with { SpikeChannel = "A-003" });
        var rig = bench.Connect();
        rig.Stimulator.Spikes!.Listen(200_000, isCatchTrial: false);
        bench.OnRead = _ =>
        {
            if (bench.Pulses.Count == (afterTrigger ? 1 : 0))
            {
                bench.Rhx.Controller.Trigger();
            }

            return true;
        };
        var delivery = rig.Play(Make.Train(pulses: 1));
        Assert.Contains(cause, delivery.Trip!.Message, StringComparison.Ordinal);
        Assert.Equal(afterTrigger ? DeliveryOutcome.Unknown : DeliveryOutcome.NotFired, delivery.Outcome);
        AssertOff();
    }

    [Theory]
    [InlineData("stimenabled false", "showed no pulse")]
    [InlineData("numberofstimpulses 3", "after 3 of 5 pulses")]
    [InlineData("pulsetrainperiodmicroseconds 5000", "another rate")]
    [InlineData("firstphasedurationmicroseconds 433", "another pulse")]
    [InlineData("polarity positivefirst", "another pulse")]
    public void A_controller_that_plays_what_was_not_approved_trips_and_gets_no_second_trigger(string change, string cause)
    {
        var rig = bench.Connect();
        bench.OnWrite = text =>
            text.Contains("uploadstim", StringComparison.Ordinal) && bench.Rhx.Channels[10].Is("StimEnabled")
                ? [$"set a-010.{change};{text}"]
                : [text];
        var delivery = rig.Play(Short);
        Assert.Contains(cause, delivery.Trip!.Message, StringComparison.Ordinal);
        Assert.Equal((null, 1), (delivery.Pulses, bench.Triggers));
        AssertOff();
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(3)]
    public void The_voltage_gives_the_electrodes_resistance_and_polarisation_at_any_lag_of_its_stream(int lag)
    {
        bench = new(actual: new RandlesLoad(20_000, 100));
        bench.Rhx.Controller.VoltageLag = lag;
        var rig = bench.Connect();
        var seen = new List<PulseMeasurement>();
        Assert.Null(rig.Play(rig.Approve(Short), seen.Add).Trip);
        Assert.Equal(5, seen.Count);
        Assert.All(seen, pulse =>
        {
            // 60 µA for 400 µs on 100 nF is 0.24 V.
            Assert.True(pulse.Capture.Sampling.IsCurrentCommanded);
            Near.Equal(20_000, pulse.Transient!.AccessOhm.Value, 0.02);
            Assert.Equal(-0.24, pulse.Transient.LowestV.Value, 0.03);
        });
    }

    [Theory]
    [InlineData(1e9, 100, 1, "compliance-hit")]
    [InlineData(1e9, 100, 25, "compliance-hit")]
    [InlineData(1500, 20, 25, "water-window")]
    public void An_open_or_worn_electrode_trips_by_name_within_a_tenth_of_a_second(
        double ohm,
        double nf,
        int pulses,
        string cause
    )
    {
        bench = new(actual: new RandlesLoad(ohm, nf));
        var trip = bench.Connect().Play(Make.Train(60, pulses: pulses)).Trip!;
        Assert.Equal((cause, "A1"), (trip.Cause, trip.Electrode));
        Assert.InRange(bench.Pulses.Count, 1, 5);
        AssertOff();
    }

    [Theory]
    [InlineData("Synthetic", "demo")]
    [InlineData("Playback", "playback")]
    public void Without_a_controller_RHX_is_simulated_and_no_pulse_is_claimed(string flag, string mode)
    {
        bench.Rhx.Settings[flag] = "True";
        var rig = bench.Connect();
        var delivery = rig.Play(Short);
        Assert.Equal((true, DeliveryOutcome.Unconfirmed, null), (rig.IsSimulated, delivery.Outcome, delivery.Pulses));
        Assert.Contains($"{mode} mode", delivery.Note, StringComparison.Ordinal);
        Assert.Empty(bench.Pulses);
    }

    [Fact]
    public void Spikes_come_with_their_latencies_but_not_within_50_samples_of_an_artefact_and_a_blank_listens_too()
    {
        bench = new(IntanBench.Usual with { SpikeChannel = "A-003", SpikeThresholdUv = -40 });
        bench.Rhx.Controller.Cell = _ => [667, 3000, 99_000, 110_000];
        var rig = bench.Connect();
        IReadOnlyList<double>? Trial(double amplitudeUa)
        {
            rig.Stimulator.Spikes!.Listen(100_000, isCatchTrial: amplitudeUa == 0);
            Assert.Null(rig.Play(Make.Train(amplitudeUa, 100, pulses: 1)).Trip);
            return rig.Stimulator.Spikes.Collect();
        }

        Assert.Equal([3000, 99_000], Trial(20)!.Select(us => Math.Round(us)));
        Assert.Empty(Trial(0)!);
        Assert.Equal((1, -40), (bench.Pulses.Count, bench.Rhx.Channels[3].Number("SpikeThresholdMicroVolts")));
    }

    /// <summary>
    /// RHX dies or hangs, or one connection does, at a random read or write. The controller plays on, as the real one would.
    /// RETINAHIL_KILLS sets the number of cases.
    /// </summary>
    [Fact]
    public void Losing_RHX_at_any_moment_never_fires_twice_and_the_record_stays_true()
    {
        int cases = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_KILLS") ?? "10", CultureInfo.InvariantCulture);
        var random = new Random(17);
        var outcomes = new SortedDictionary<DeliveryOutcome, int>();
        for (int i = 0; i < cases; i++)
        {
            bench = new();
            var rig = bench.Connect();
            rig.Play(Make.Train(pulses: 1));
            bench.Pulses.Clear();
            bench.Sent.Clear();
            FailAt(random, way: i % 5);
            var delivery = rig.Play(Make.Train(pulses: 10));
            bench.Wait(0.3);
            int played = bench.Pulses.Count;
            outcomes[delivery.Outcome] = outcomes.GetValueOrDefault(delivery.Outcome) + 1;
            Assert.InRange(bench.Triggers, 0, 1);
            Assert.True(
                delivery.Outcome switch
                {
                    DeliveryOutcome.NotFired => played == 0 && bench.Triggers == 0,
                    DeliveryOutcome.Completed => played == 10,
                    DeliveryOutcome.Partial => played < 10 && delivery.Trip is not null,
                    _ => played <= 10 && delivery is { Outcome: DeliveryOutcome.Unknown, Trip: not null },
                } && (delivery.Pulses ?? played) == played,
                $"Case {i} played {played} pulses, and its record is {delivery}."
            );

            // The next user connects, and gets their own pulse and nothing of the earlier train.
            rig.Dispose();
            (bench.OnRead, bench.OnWrite) = (_ => true, text => [text]);
            bench.Rhx.CommandPort.Listen();
            Assert.Equal(1, bench.Connect().Play(Make.Train(pulses: 1)).Pulses);
            Assert.Equal((played + 1, null), (bench.Pulses.Count, bench.Rhx.Abuse));
        }

        TestContext.Current.TestOutputHelper!.WriteLine(string.Join(", ", outcomes));
        Assert.Superset(
            new HashSet<DeliveryOutcome> { DeliveryOutcome.NotFired, DeliveryOutcome.Unknown },
            outcomes.Keys.ToHashSet()
        );
    }

    private void FailAt(Random random, int way)
    {
        // Commands take no virtual time, so half of the cases count writes.
        bool byWrites = random.Next(2) == 0;
        var (writes, time) = (random.Next(22), bench.Clock.Now + TimeSpan.FromSeconds(0.5 * random.NextDouble()));
        bool HasFailed() => byWrites ? bench.Sent.Count > writes : bench.Clock.Now >= time;
        var rhx = bench.Rhx;
        bench.OnWrite = text => way == 3 && HasFailed() ? [] : [text];
        bench.OnRead = port =>
        {
            if (HasFailed() && way is 0 or 1)
            {
                rhx.CommandPort.HangUp();
            }

            if (HasFailed() && way is 0 or 2)
            {
                rhx.WaveformPort.HangUp();
            }

            bool isSilent = way == 3 || (way == 4 && port == bench.Options.WaveformPort);
            return !(isSilent && HasFailed());
        };
    }

    private void AssertNothingFired(Delivery delivery, string cause)
    {
        Assert.Contains(cause, delivery.Trip!.Message, StringComparison.Ordinal);
        Assert.Equal((DeliveryOutcome.NotFired, 0, 0), (delivery.Outcome, bench.Triggers, bench.Pulses.Count));
    }

    private void AssertOff()
    {
        Assert.False(bench.Rhx.Controller.IsRunning);
        Assert.DoesNotContain(bench.Rhx.Channels, channel => channel.IsLive);
    }
}
