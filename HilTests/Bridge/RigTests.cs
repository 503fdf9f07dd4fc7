using CsCheck;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.HilTests.Bridge;

/// <summary>The host through every failure, judged by what the device put out.</summary>
public sealed class RigTests : IDisposable
{
    private readonly TestBench bench = new();
    private readonly ApprovedProgram program = Make.Approved(Make.Train(pulses: 100));

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_lost_fire_or_a_lost_reply_to_it_plays_the_program_once(bool reachesDevice)
    {
        int fires = 0;
        bench.Cable = (sent, deliver) =>
        {
            bool lose = TestBench.CommandOf(sent) == Command.Fire && fires++ == 0;
            byte[] reply = lose && !reachesDevice ? [] : deliver(sent);
            return lose ? [] : reply;
        };
        Assert.Equal(DeliveryOutcome.Completed, bench.Play(program).Outcome);
        bench.Idle();
        Assert.Equal((100, reachesDevice ? 1 : 2), (bench.Played.Count, fires));
    }

    [Fact]
    public void A_cable_pulled_at_the_fire_gives_unknown_and_the_device_stops_by_itself()
    {
        bool pulled = false;
        bench.Cable = (sent, deliver) =>
        {
            byte[] reply = pulled ? [] : deliver(sent);
            return (pulled |= TestBench.CommandOf(sent) == Command.Fire) ? [] : reply;
        };
        var delivery = bench.Play(program);
        bench.Idle();
        Assert.Equal((DeliveryOutcome.Unknown, null, "device"), (delivery.Outcome, delivery.Pulses, delivery.Trip?.Cause));
        Assert.InRange(bench.Played.Count, 1, 11);
    }

    [Fact]
    public void A_link_that_fails_before_the_fire_gives_not_fired()
    {
        bench.Cable = (sent, deliver) =>
            TestBench.CommandOf(sent) == Command.Arm ? throw new IOException("unplugged") : deliver(sent);
        var delivery = bench.Play(program);
        bench.Idle();
        Assert.Equal(DeliveryOutcome.NotFired, delivery.Outcome);
        Assert.Contains("unplugged", delivery.Trip!.Message);
        Assert.Empty(bench.Played);
    }

    [Fact]
    public void A_device_that_is_reset_in_mid_train_is_not_fired_again()
    {
        var delivery = bench.Play(program, played =>
        {
            if (played.TotalSeconds >= 1)
            {
                bench.Device.Reset();
            }
        });
        bench.Idle();
        Assert.Equal(DeliveryOutcome.Unknown, delivery.Outcome);
        Assert.Contains("reset", delivery.Trip!.Message);
        Assert.InRange(bench.Played.Count, 50, 51);
    }

    [Fact]
    public void A_host_that_stalls_is_told_that_the_device_stopped()
    {
        var delivery = bench.Play(program, _ => bench.Clock.Wait(TimeSpan.FromMilliseconds(300)));
        Assert.Equal((DeliveryOutcome.Partial, bench.Played.Count), (delivery.Outcome, delivery.Pulses));
        Assert.Contains("heartbeat", delivery.Trip!.Message);
    }

    [Fact]
    public void A_line_so_slow_that_one_capture_outlasts_the_heartbeat_still_keeps_the_device_alive()
    {
        bench.Cable = (sent, deliver) =>
        {
            bench.Clock.Wait(TimeSpan.FromMilliseconds(60));
            return deliver(sent);
        };
        Assert.Equal(
            new Delivery(DeliveryOutcome.Completed, 4, 0, null),
            bench.Play(Make.Approved(Make.Train(hertz: 2, pulses: 4)))
        );
    }

    [Fact]
    public void An_operators_stop_ends_the_train_without_a_fault()
    {
        using var stop = new CancellationTokenSource();
        var delivery = bench.Play(
            program,
            played =>
            {
                if (played.TotalSeconds >= 0.5)
                {
                    stop.Cancel();
                }
            },
            stop
        );
        bench.Idle();
        Assert.Equal(new Delivery(DeliveryOutcome.Partial, bench.Played.Count, 0, null), delivery);
        Assert.InRange(bench.Played.Count, 25, 27);
        Assert.Equal(InterlockState.Disarmed, bench.Rig.Interlock.State);
        Assert.Equal(DeliveryOutcome.NotFired, bench.Play(program, stop: stop).Outcome);
    }

    [Fact]
    public void A_callback_that_throws_ends_with_outputs_off()
    {
        var delivery = bench.Rig.Play(program, _ => throw new InvalidOperationException("disk full"));
        bench.Idle();
        Assert.Equal(new Trip("host", null, "disk full"), delivery.Trip);
        Assert.InRange(bench.Played.Count, 1, 2);
    }

    [Fact]
    public void A_trip_is_latched_in_the_host_and_in_the_device_until_it_is_cleared()
    {
        using var faulty = TestBench.With(new VirtualFault(FaultKind.Open, Channel: 1));
        Assert.Equal("open", faulty.Play(Make.Approved(Make.Train(electrode: "B1"))).Trip?.Cause);
        Assert.Throws<InvalidOperationException>(() => faulty.Play(program));

        faulty.Rig.Interlock.ClearFault();
        Assert.Equal(DeliveryOutcome.NotFired, faulty.Play(program).Outcome);

        faulty.Rig.ClearFault();
        Assert.Equal(DeliveryOutcome.Completed, faulty.Play(program).Outcome);
    }

    [Fact]
    public void An_approval_holds_for_its_own_device_and_electrodes_only()
    {
        using var coarser = new TestBench(new VirtualStimulatorOptions { CurrentStepUa = 1 });
        using var smaller = new TestBench(array: ElectrodeArray.SingleDisk(20, Material.Platinum));
        Assert.Throws<ArgumentException>(() => coarser.Play(program));
        Assert.Throws<ArgumentException>(() => smaller.Play(program));
    }

    [Fact]
    public void A_device_that_is_swapped_after_connecting_is_not_fired()
    {
        using var other = new TestBench(new VirtualStimulatorOptions { CurrentStepUa = 1 });
        bench.Cable = (sent, _) => other.Device.Receive(sent);
        Assert.Equal(DeliveryOutcome.NotFired, bench.Play(program).Outcome);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Whatever_the_cable_does_no_pulse_plays_twice_and_the_delivery_is_true()
    {
        var outcomes = new HashSet<DeliveryOutcome>();
        var shortTrain = Make.Approved(Make.Train(phaseUs: 60, hertz: 100, pulses: 30));
        for (uint seed = 0; seed < 1500; seed++)
        {
            using var noisy = new TestBench();
            var random = new PCG(1, seed);
            uint oneIn = 1 + seed % 20;
            Damage up = new(random, oneIn),
                down = new(random, oneIn);
            noisy.Cable = (sent, deliver) => down.Pass(deliver(up.Pass(sent)));
            var delivery = noisy.Play(shortTrain);
            noisy.Idle();

            outcomes.Add(delivery.Outcome);
            Assert.Equal(Enumerable.Range(0, noisy.Played.Count), noisy.Played.Select(pulse => (int)pulse.Index));
            Assert.Equal(noisy.Played.Count, delivery.Pulses ?? noisy.Played.Count);
            Assert.True(
                delivery.Trip is null ? noisy.Played.Count == 30 : delivery.Trip.Cause == "device",
                delivery.Trip?.Message
            );
            Assert.All(noisy.Measured, pulse => Assert.Equal(50, pulse.Phases[0].LevelsUa[0]!.Value.Value, 0.3));
        }

        Assert.Equal(4, outcomes.Count);
    }

    /// <summary>Now and then drops, flips, cuts, doubles, delays or replays what passes.</summary>
    private sealed class Damage(PCG random, uint oneIn)
    {
        private readonly List<byte[]> history = [];
        private byte[] delayed = [];

        public byte[] Pass(byte[] bytes)
        {
            history.Add(bytes);
            (bytes, delayed) = ([.. delayed, .. bytes], []);
            if (bytes.Length == 0 || random.Next(oneIn) != 0)
            {
                return bytes;
            }

            int at = (int)random.Next((uint)bytes.Length);
            uint kind = random.Next(6);
            delayed = kind == 5 ? bytes[at..] : [];
            return kind switch
            {
                0 => [],
                1 => [.. bytes[..at], (byte)(bytes[at] ^ (1 << (int)random.Next(8))), .. bytes[(at + 1)..]],
                2 => [.. bytes, .. bytes],
                3 => [.. history[(int)random.Next((uint)history.Count)], .. bytes],
                _ => bytes[..at],
            };
        }
    }
}
