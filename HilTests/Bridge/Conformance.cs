using RetinaHil.Firmware.Bridge;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Bridge;

/// <summary>What every device that speaks the wire protocol must do. Each suite runs once for each kind of target.</summary>
public abstract class Conformance : IDisposable
{
    private const double EdgeToleranceUs = 2;

    private Target? target;

    private protected Target Device => target ??= Open(new Setup(Make.Array));

    private protected BareHost Host => new(Device);

    /// <summary>A slow target gets fewer of the random cases.</summary>
    private protected virtual int Thinning => 1;

    public void Dispose()
    {
        target?.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static ApprovedProgram Approve(Rig rig, params Train[] trains) =>
        new SafetyGate(LimitProfiles.Default)
            .Review(StimulusCompiler.Compile(new Stimulus(trains), rig.Array, rig.Stimulator.Capabilities).Program, Make.Waiver)
            .Approved!;

    private protected abstract Target Open(Setup setup);

    /// <summary>Lets time pass until a pulse has begun, and returns its onset.</summary>
    private protected double FirstOnsetUs()
    {
        for (int waits = 0; !Device.Pulses.Any(pulse => pulse.Steps.Length > 1); waits++)
        {
            Assert.InRange(waits, 0, 1000);
            Device.Clock.WaitUs(100);
        }

        return Device.Pulses[0].OnsetUs;
    }

    /// <summary>Plays trains through the rig, and holds every edge against the request, counted from the first.</summary>
    private protected void AssertOnTime(params Train[] trains)
    {
        using var rig = Device.Connect();
        Assert.Null(rig.Play(Approve(rig, trains), _ => { }).Trip);
        var pulses = Device.Pulses;
        double worstUs = 0;
        foreach (var train in trains)
        {
            var seen = pulses.Where(pulse => pulse.Channel == Device.Array.ChannelOf(train.Electrode)).ToArray();
            Assert.Equal(train.Timing.Pulses, seen.Length);
            foreach (var (k, pulse) in seen.Index())
            {
                double dueUs = pulses[0].OnsetUs + train.DelayUs + k * 1e6 / train.Timing.FrequencyHz;
                Assert.Equal((train.Pulse.Segments.Length + 2, 0), (pulse.Steps.Length, pulse.NetChargeInTicks));
                foreach (var (step, lengthUs) in pulse.Steps[1..].Zip(train.Pulse.Segments.Select(s => s.DurationUs).Append(0)))
                {
                    worstUs = Math.Max(worstUs, Math.Abs(step.Us - dueUs));
                    dueUs += lengthUs;
                }
            }
        }

        double leftUs = pulses.Max(pulse => Math.Abs(pulse.NetCharge) / pulse.Codes.Max());
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"Worst edge {worstUs:F2} µs off; worst net charge as of {leftUs:F2} µs at full current."
        );
        Assert.InRange(worstUs, 0, EdgeToleranceUs);
        Assert.InRange(leftUs, 0, 0.125 * trains[0].Pulse.Segments.Length);
    }

    private protected void WaitUntil(double us) => Device.Clock.WaitUs(us - Device.Clock.NowUs);
}
