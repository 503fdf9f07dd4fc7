using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>What a recorder is to take.</summary>
/// <param name="RangesV">The inputs, each with the largest magnitude to make room for.</param>
/// <param name="SampleUs">Finer sampling than this is of no use.</param>
/// <param name="SpanUs">The least length of a record from its start. A recorder that can go on without a pause does.</param>
internal sealed record RecordPlan(ImmutableDictionary<AnalogInput, double> RangesV, double SampleUs, double SpanUs)
{
    /// <summary>What the photodiode should give in the weakest flash.</summary>
    public double? WeakestV { get; init; }

    /// <summary>True if two samples differ so much that an edge may lie between them.</summary>
    public bool HasMoved(AnalogInput input, double fromV, double toV)
    {
        const double MovedShare = 1.0 / 32;
        return Math.Abs(toV - fromV) > MovedShare * RangesV[input];
    }
}

/// <summary>
/// A scope or an ADC that records voltages while light is shown. It waits for no trigger, so it also records light that never
/// comes or never ends. Every method throws <see cref="DeviceException"/> if the device fails.
/// </summary>
internal abstract class AnalogRecorder(BenchClock clock) : IDisposable
{
    /// <summary>Called every few milliseconds while the device is slow to answer. It may throw, to give the answer up.</summary>
    public Action? WhileWaiting { get; set; }

    /// <summary>How long darkness is recorded for. 20 ms holds a whole cycle of the mains.</summary>
    public virtual double DarkUs => 20_000;

    /// <summary>True if a record goes on until it is stopped.</summary>
    public virtual bool IsContinuous => true;

    protected BenchClock Clock => clock;

    protected double NowUs => clock.Now.TotalMicroseconds;

    /// <summary>The most that the recorder itself reads with no signal.</summary>
    public abstract double MaxOffsetV(AnalogInput input, double rangeV);

    /// <summary>Does all that takes long, so that <see cref="Start"/> does not.</summary>
    public abstract void Prepare(RecordPlan plan);

    /// <summary>Begins the record that was prepared. It holds at least <see cref="DarkUs"/> from before this returns.</summary>
    public abstract void Start();

    /// <summary>The record as far as it goes. Null while none of it can be read.</summary>
    public abstract AnalogRecord? Poll();

    /// <summary>Ends the record. It never throws.</summary>
    public virtual void Stop() { }

    /// <summary>Clears the device's own latched fault, if it can hold one.</summary>
    public virtual void ClearFault() { }

    /// <summary>Lets time pass while it records.</summary>
    public virtual void Wait(TimeSpan duration, CancellationToken cancel = default) => clock.Wait(duration, cancel);

    /// <summary>The current of a simulated pixel in the same samples.</summary>
    public virtual PixelCapture? PixelIn(LightProgram program, LightCapture capture) => null;

    public abstract void Dispose();
}
