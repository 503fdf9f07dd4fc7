using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Recorders;

/// <summary>
/// Records one voltage input of our board. The board plays pulses of no current on a shorted channel, one right after another, and
/// captures each. It takes the input's level at the start of a record as zero.
/// </summary>
internal sealed class BoardRecorder(WireStimulator board, BenchClock clock) : AnalogRecorder(clock)
{
    /// <summary>The finest sampling at which captures within the firmware's longest pulse fit the link.</summary>
    private const int SampleUs = 92,
        Samples = 512;

    /// <summary>The board needs a pause between captures, which costs one sample.</summary>
    private const int PeriodUs = (Samples + 1) * SampleUs;

    /// <summary>Of the front end, in docs/firmware.md. The zero may take up 100 steps of its range.</summary>
    private const double StepV = 0.0054,
        LimitV = 10.5;

    /// <summary>A sample is the mean of points that are this far apart.</summary>
    private const double RoundUs = 4;

    private const int ZeroRounds = 512,
        MostStopPolls = 10;

    private RecordPlan? plan;
    private SampledRecord? record;
    private (long Pulse, double Volts) last;
    private bool isPlaying;

    private AnalogInput Input => plan!.RangesV.Keys.Single();

    public override double MaxOffsetV(AnalogInput input, double rangeV) => StepV * input.Attenuation;

    public override void Prepare(RecordPlan wanted)
    {
        if (wanted.RangesV.Count != 1 || board.Capabilities.TickUs != 1)
        {
            throw new DeviceException("a board records one input only, and its tick must be 1 µs");
        }

        Stop();
        plan = wanted;
    }

    public override void Start()
    {
        var (input, window) = (Input, new CaptureWindow(1, SampleUs, 0, Samples));
        var period = new TickPeriod(PeriodUs, 0, 1);
        try
        {
            board.Arm([
                new WireTrack(
                    (ushort)input.Channel,
                    0,
                    int.MaxValue,
                    period,
                    1,
                    TickPeriod.None,
                    0,
                    0,
                    window,
                    [(0, Samples * SampleUs)]
                )
                {
                    Outputs = TrackOutputs.Shorted,
                },
            ]);
        }
        catch (DeviceException refusal) when (!refusal.IsLinkLost)
        {
            throw new DeviceException(
                $"the photodiode's board does not record, which it also refuses if light is on already: {refusal.Message}",
                refusal
            );
        }

        double beforeUs = NowUs;
        (isPlaying, last) = (true, (-1, 0));
        board.Fire();
        double startUs = (beforeUs + NowUs) / 2 + board.Identity.StartDelayTicks + board.Identity.GuardTicks;
        record = new(startUs, SampleUs, _ =>
            (StepV / Math.Sqrt(SampleUs / RoundUs) * input.Attenuation, LimitV * input.Attenuation)
        )
        {
            ClockDoubtUs = (NowUs - beforeUs) / 2 + SampleUs,
            WidthDoubtUs = RoundUs,
            ZeroUs = ZeroRounds * RoundUs,
        };
        Clock.Wait(TimeSpan.FromMicroseconds(startUs + DarkUs + 2 * record.ClockDoubtUs - NowUs));
    }

    public override AnalogRecord? Poll()
    {
        while (true)
        {
            var (progress, capture) = board.Poll();
            if (progress.Fault is not null || !progress.IsRunning)
            {
                throw new DeviceException(
                    $"the photodiode's board has stopped recording: {progress.Fault ?? "it gives no reason"}"
                );
            }

            if (capture is null)
            {
                return last.Pulse < 0 ? null : record;
            }

            // A board that is behind has more captures, but what has come must not wait for them.
            Add(capture);
            if (record!.ToUs > NowUs - PeriodUs || capture.PulseIndex % 4 == 3)
            {
                return record;
            }

            WhileWaiting?.Invoke();
        }
    }

    public override void Wait(TimeSpan duration, CancellationToken cancel = default)
    {
        if (!(record?.ToUs < NowUs - 2 * PeriodUs) || !Clock.IsRealTime)
        {
            base.Wait(duration, cancel);
        }
    }

    public override void Stop()
    {
        try
        {
            // The pulse in flight finishes first, and until then the board takes no other.
            for (int polls = 0; isPlaying && board.Stop(latch: false).IsRunning && polls < MostStopPolls; polls++)
            {
                Clock.Wait(TimeSpan.FromMicroseconds(PeriodUs / 4));
            }
        }
        catch (DeviceException)
        {
            // It plays nothing, and stops by itself without a heartbeat.
        }

        isPlaying = false;
    }

    public override void ClearFault() => board.ClearFault();

    public override void Dispose() => board.Dispose();

    /// <summary>The sample between two captures is their mean. So are those of any capture that the board had to drop.</summary>
    private void Add(Capture capture)
    {
        var input = Input;
        double[] volts = [.. capture.VoltageCodes.Select(code => code * capture.VoltageStepV * input.Attenuation * input.Sign)];
        long missing = (capture.PulseIndex - last.Pulse - 1) * (Samples + 1) + (last.Pulse < 0 ? 0 : 1);
        if (missing > 1 || (missing == 1 && plan!.HasMoved(input, last.Volts, volts[0])))
        {
            record!.AddGap(record.ToUs, record.ToUs + missing * SampleUs);
        }

        for (; missing > 0; missing--)
        {
            record!.Add(input, (last.Volts + volts[0]) / 2);
        }

        Array.ForEach(volts, sample => record!.Add(input, sample));
        last = (capture.PulseIndex, volts[^1]);
    }
}
