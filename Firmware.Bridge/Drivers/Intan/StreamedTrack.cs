using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>
/// Follows one track through RHX's stream. It holds the sequencer to the program sample by sample, counts the pulses, and cuts a
/// capture of each one's voltage.
/// </summary>
internal sealed class StreamedTrack
{
    private const int MostLead = 8,
        MostTail = 32;

    /// <summary>More than the longest capture, which has three parts of 150 samples.</summary>
    private const int KeptSamples = 512;

    /// <summary>The commanded current is exact, so it gets codes that are far finer than a step.</summary>
    private const int CodesPerStep = 100;

    private readonly Track track;
    private readonly StimulusProgram program;
    private readonly VoltageLag lag;
    private readonly int[] pulseSteps;
    private readonly int lead,
        tail;
    private readonly int[] recentVoltages = new int[KeptSamples];
    private readonly List<long> onsets = [];
    private int captured;

    /// <summary>The voltage before the trigger: the amplifier's offset and the electrode's resting potential.</summary>
    private double? restCode;

    public StreamedTrack(Track track, StimulusProgram program, VoltageLag lag)
    {
        (this.track, this.program, this.lag) = (track, program, lag);
        pulseSteps = [.. track.Segments.SelectMany(part => Enumerable.Repeat(part.Weight * track.PeakLevel, part.Ticks))];
        long pause = track.Schedule.ShortestIntervalTicks - track.PulseTicks;
        lead = (int)Math.Min(MostLead, pause / 2);
        tail = (int)Math.Min(MostTail, pause - lead);
    }

    public Track Track => track;

    /// <summary>The sample in which the trigger took effect. Null until the first pulse.</summary>
    public long? Start => onsets.Count > 0 ? onsets[0] - track.Schedule.StartTick : null;

    /// <summary>The sample after the last pulse. Null until that pulse has been captured.</summary>
    public long? End => captured == track.Schedule.Pulses ? onsets[^1] + track.PulseTicks : null;

    private string Electrode => program.ElectrodeOf(track).Name;

    /// <summary>Call it before the trigger. A track of no current shows no pulse, so it is captured once, from here.</summary>
    public void ExpectPulses(long sample)
    {
        restCode = recentVoltages.Average();
        if (track.PeakCode == 0)
        {
            onsets.Add(sample);
        }
    }

    /// <returns>The capture that this sample completes, if any.</returns>
    /// <exception cref="DeviceException">The sequencer does what was not approved.</exception>
    public Capture? Add(long number, RhxSample sample)
    {
        recentVoltages[number % KeptSamples] = sample.VoltageCode;
        bool isInPulse = onsets.Count > 0 && number - onsets[^1] < pulseSteps.Length;
        if (!isInPulse && sample.Steps != 0)
        {
            BeginPulse(number);
            isInPulse = true;
        }

        if (isInPulse && sample.Steps != pulseSteps[number - onsets[^1]])
        {
            throw Fault($"played another pulse than the approved one");
        }

        if (track.PeakCode > 0 && onsets.Count < track.Schedule.Pulses && onsets.Count > 0 && Lateness(number) > 1)
        {
            throw Fault($"ended the train after {onsets.Count} of {track.Schedule.Pulses} pulses");
        }

        bool isWhole = captured < onsets.Count && number == onsets[captured] + pulseSteps.Length + tail + VoltageLag.MostSamples;
        return isWhole ? Cut(captured++) : null;
    }

    /// <summary>
    /// By Intan's published sequencer, a period is one sample longer than it is set. So 0 and 1 are both on time.
    /// </summary>
    private long Lateness(long number) => number - onsets[^1] - track.Schedule.Period.Whole;

    private void BeginPulse(long number)
    {
        if (restCode is null)
        {
            throw Fault($"played a pulse before the trigger was sent, as its F1 key would make it");
        }

        if (onsets.Count == track.Schedule.Pulses)
        {
            throw Fault($"played more pulses than the {track.Schedule.Pulses} that were approved");
        }

        if (onsets.Count > 0 && Lateness(number) is not (0 or 1))
        {
            throw Fault($"played at another rate than the approved one");
        }

        onsets.Add(number);
    }

    private Capture Cut(int pulse)
    {
        long first = onsets[pulse] - lead;
        double[] steps = [.. new int[lead].Concat(pulseSteps).Concat(new int[tail]).Select(step => (double)step)];
        double[] voltages =
        [
            .. Enumerable
                .Range(0, steps.Length + VoltageLag.MostSamples)
                .Select(i => recentVoltages[(first + i) % KeptSamples] - Math.Round(restCode!.Value)),
        ];
        double tickUs = program.Device.TickUs;
        return new(
            track.Channel,
            pulse,
            (first - Start!.Value) * tickUs,
            tickUs,
            lead,
            [.. steps.Select(step => (short)(step * CodesPerStep))],
            program.Device.StepUaOf(track.Channel) / CodesPerStep,
            [.. lag.Align(steps, voltages).Select(code => (short)code)],
            RhxSample.VoltageStepV
        )
        {
            Sampling = new(tickUs, FilterUs: 0, OffsetCodes: 0.5) { IsCurrentCommanded = true },
        };
    }

    private DeviceException Fault(FormattableString what) => new($"{Electrode}: the Intan controller {Invariant(what)}");
}
