using System.Collections.Concurrent;
using System.Device.Spi;
using Iot.Device.Adc;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Firmware.Bridge.Drivers.Recorders;

/// <summary>
/// Records with the Pi's MCP3304, each input against the next higher one. The host times every sample, on a thread of its own if
/// time is real, and marks where it was late.
/// </summary>
internal sealed class PiRecorder(SpiDevice bus, double referenceV, BenchClock clock, IDisposable? ownership)
    : AnalogRecorder(clock)
{
    /// <summary>The most offset of the MCP3304, with some to spare.</summary>
    private const int OffsetCodes = 8;

    private const int TrialRounds = 15;

    /// <summary>So many of the plan's samples are a quarter of the shortest flash. More must not be missing together.</summary>
    private const int MostMissing = 100;

    private readonly Mcp3304 adc = new(bus);
    private readonly ConcurrentQueue<(double Us, double[] Volts)> taken = new();
    private RecordPlan? plan;
    private AnalogInput[] inputs = [];
    private SampledRecord? record;
    private (double Us, double[] Volts) last;
    private double sampleUs,
        dueUs;
    private Thread? thread;
    private volatile bool isSampling;
    private volatile DeviceException? failure;

    public override double MaxOffsetV(AnalogInput input, double rangeV) => OffsetCodes * StepV(input);

    public override void Prepare(RecordPlan wanted)
    {
        Stop();
        (plan, inputs, failure) = (wanted, [.. wanted.RangesV.Keys], null);
        double[] times = [.. Enumerable.Range(0, TrialRounds + 1).Select(_ => Convert().Us)];
        double roundUs = times.Zip(times.Skip(1), (a, b) => b - a).Order().ElementAt(TrialRounds / 2);
        sampleUs = Math.Max(wanted.SampleUs, 1.1 * roundUs);
    }

    public override void Start()
    {
        taken.Clear();
        last = Convert();
        record = new(last.Us - sampleUs / 2, sampleUs, input => (StepV(input), StepV(input) * (PiOptions.AdcFullScale - 1)))
        {
            WidthDoubtUs = sampleUs,
        };
        (dueUs, isSampling) = (NowUs + sampleUs, true);
        if (Clock.IsRealTime)
        {
            thread = new Thread(() => SampleUntil(double.MaxValue)) { IsBackground = true, Name = "light-adc" };
            thread.Start();
        }

        Wait(TimeSpan.FromMicroseconds(DarkUs + 2 * sampleUs));
    }

    public override AnalogRecord? Poll()
    {
        if (failure is not null)
        {
            throw failure;
        }

        for (int left = taken.Count; left > 0 && taken.TryDequeue(out var sample); left--)
        {
            Add(sample);
        }

        return record;
    }

    public override void Wait(TimeSpan duration, CancellationToken cancel = default)
    {
        double endUs = NowUs + duration.TotalMicroseconds;
        if (!Clock.IsRealTime)
        {
            SampleUntil(endUs);
        }

        WaitUntil(endUs, cancel);
    }

    public override void Stop()
    {
        isSampling = false;
        thread?.Join();
        thread = null;
    }

    public override void Dispose()
    {
        Stop();
        adc.Dispose();
        ownership?.Dispose();
    }

    private double StepV(AnalogInput input) => referenceV / PiOptions.AdcFullScale * input.Attenuation;

    private void WaitUntil(double us, CancellationToken cancel = default) =>
        Clock.Wait(TimeSpan.FromMicroseconds(Math.Max(0, us - NowUs)), cancel);

    private void SampleUntil(double endUs)
    {
        try
        {
            while (isSampling && dueUs < endUs)
            {
                // A real clock waits for whole milliseconds only, so this spins through the rest.
                do
                {
                    WaitUntil(dueUs);
                } while (Clock.IsRealTime && NowUs < dueUs);

                dueUs = Math.Max(dueUs, NowUs - sampleUs) + sampleUs;
                taken.Enqueue(Convert());
            }
        }
        catch (DeviceException failed)
        {
            (failure, isSampling) = (failed, false);
        }
    }

    private (double Us, double[] Volts) Convert()
    {
        try
        {
            double Read(AnalogInput input) => adc.ReadDifferential(input.Channel, input.Channel + 1) * StepV(input) * input.Sign;
            double[] volts = Array.ConvertAll(inputs, Read);
            return (NowUs, volts);
        }
        catch (Exception failed)
        {
            throw new DeviceException($"the Pi's ADC cannot be read: {failed.Message}", failed);
        }
    }

    /// <summary>Each of the record's intervals takes the sample that is nearest to its middle.</summary>
    private void Add((double Us, double[] Volts) sample)
    {
        double apartUs = sample.Us - last.Us;
        bool HasMoved(int i) => plan!.HasMoved(inputs[i], last.Volts[i], sample.Volts[i]);
        if (
            apartUs > 2 * sampleUs
            && (apartUs > MostMissing * plan!.SampleUs || Enumerable.Range(0, inputs.Length).Any(HasMoved))
        )
        {
            record!.AddGap(last.Us, sample.Us);
        }

        for (double middleUs = record!.ToUs + sampleUs / 2; middleUs < sample.Us; middleUs += sampleUs)
        {
            double[] volts = middleUs < last.Us + apartUs / 2 ? last.Volts : sample.Volts;
            for (int i = 0; i < inputs.Length; i++)
            {
                record.Add(inputs[i], volts[i]);
            }
        }

        last = sample;
    }
}
