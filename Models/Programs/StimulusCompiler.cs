using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>How far a track is from the train that was asked for: the worst segment, in per cent.</summary>
/// <param name="CurrentPercent">The largest change of a segment's current.</param>
/// <param name="WidthPercent">The largest change of a segment's width.</param>
/// <param name="RatePercent">The size of the change of the train's rate.</param>
public readonly record struct Rounding(double CurrentPercent, double WidthPercent, double RatePercent = 0);

/// <summary>A compiled stimulus, and how far rounding moved it.</summary>
/// <param name="Program">What the device will play, once Safety has approved it.</param>
/// <param name="Roundings">One for each track, in the order of the stimulus's trains.</param>
public sealed record Compilation(StimulusProgram Program, ImmutableArray<Rounding> Roundings);

internal sealed record CompiledTrain(Track Track, Rounding Rounding);

/// <summary>
/// Turns a stimulus into device ticks and DAC codes. A balanced pulse stays balanced exactly, or compiling fails.
/// </summary>
public static class StimulusCompiler
{
    /// <summary>A stimulus that would have to move further than this is an error, not a rounding.</summary>
    public const double MaxRoundingPercent = 10;

    /// <summary>Compiles a stimulus for a device and the array that is wired to it. It checks no safety limit.</summary>
    /// <exception cref="StimulusException">The device cannot play the stimulus.</exception>
    public static Compilation Compile(Stimulus stimulus, ElectrodeArray array, StimulatorCapabilities device)
    {
        if (device.FindMistake() is { } mistake)
        {
            throw new StimulusException(StimulusPart.Electrode, mistake);
        }

        int ChannelOf(string electrode) =>
            array.ChannelOf(electrode)
            ?? throw new StimulusException(StimulusPart.Electrode, $"{array.Name} has no electrode '{electrode}'");

        var grouped = new Dictionary<Train, CompiledTrain>();
        foreach (var group in stimulus.Groups)
        {
            int[] channels = [.. group.Trains.Select(train => ChannelOf(train.Electrode))];
            foreach (var (train, own) in group.Trains.Zip(new GroupCompiler(group, channels, device).Compile()))
            {
                grouped[train] = own;
            }
        }

        CompiledTrain[] compiled =
        [
            .. from train in stimulus.Trains
            let channel = ChannelOf(train.Electrode)
            select grouped.GetValueOrDefault(train) ?? Compile(train, channel, device.StepUaOf(channel), device),
        ];
        var program = new StimulusProgram(device, array, compiled.Select(train => train.Track))
        {
            Pairs =
            [
                .. stimulus.Trains.SelectMany(
                    train => train.ReturnOf,
                    (train, of) => (ChannelOf(of), ChannelOf(train.Electrode))
                ),
            ],
        };
        return new Compilation(program, [.. compiled.Select(train => train.Rounding)]);
    }

    /// <param name="stepUa">The current of a weight of 1.</param>
    internal static CompiledTrain Compile(Train train, int channel, double stepUa, StimulatorCapabilities device)
    {
        var own = device with { CurrentStepUa = stepUa };
        double? sineTicks = train.Pulse.IsSine ? PeriodOf(1e6 / train.Pulse.DurationUs, device).Ticks : null;
        var pulse = sineTicks is { } ticks ? SineQuantizer.Quantize(train, ticks, own) : Quantize(train, own);
        var schedule = ScheduleOf(train, device);
        return new(
            new Track(channel, pulse.Segments, schedule, pulse.FirstLevel, pulse.LastLevel)
            {
                SineHz = 1e6 / (sineTicks * device.TickUs),
            },
            new Rounding(100 * pulse.CurrentShift, 100 * pulse.WidthShift, RatePercent(train.Timing, schedule, device))
        );
    }

    private static QuantizedPulse Quantize(Train train, StimulatorCapabilities device)
    {
        var pulse = PulseQuantizer.Quantize(train.Pulse, train.Ramp, device);
        if (pulse is not null && 100 * pulse.Shift <= MaxRoundingPercent)
        {
            return pulse;
        }

        throw new StimulusException(
            pulse?.WidthShift > pulse?.CurrentShift ? StimulusPart.Timing : StimulusPart.Amplitude,
            Invariant($"{device.Identity} works in steps of {device.CurrentStepUa:G6} µA and {device.TickUs:G6} µs, and no ")
                + Invariant($"charge-balanced pulse in those steps lies within {MaxRoundingPercent} % of the request")
        );
    }

    private static Schedule ScheduleOf(Train train, StimulatorCapabilities device)
    {
        var timing = train.Timing;
        return new Schedule(
            (long)Math.Round(train.DelayUs / device.TickUs, MidpointRounding.AwayFromZero),
            timing.Repeats,
            timing.Repeats > 1 ? PeriodOf(timing.FrequencyHz, device) : TickPeriod.None,
            timing.Burst?.Pulses ?? 1,
            timing.Burst is { } burst ? PeriodOf(burst.FrequencyHz, device) : TickPeriod.None
        );
    }

    private static double RatePercent(Timing timing, Schedule schedule, StimulatorCapabilities device)
    {
        double percent =
            timing.Repeats == 1
                ? 0
                : Math.Round(Math.Abs(1e8 / (schedule.Period.Ticks * device.TickUs * timing.FrequencyHz) - 100), 6);
        return percent <= MaxRoundingPercent
            ? percent
            : throw new StimulusException(
                StimulusPart.Rate,
                Invariant($"{device.Identity} counts periods in whole steps of {device.TickUs:G6} µs, ")
                    + Invariant($"and no such rate lies within {MaxRoundingPercent} % of the request")
            );
    }

    private static TickPeriod PeriodOf(double frequencyHz, StimulatorCapabilities device)
    {
        double ticks = 1e6 / (frequencyHz * device.TickUs);

        // Rounded down, a period never takes a train below the flicker floor or past its duration.
        ticks = device.PlainTrainsOnly ? Math.Floor(ticks * (1 + 1e-12)) : ticks;
        return ticks < uint.MaxValue
            ? TickPeriod.Nearest(ticks)
            : throw new StimulusException(StimulusPart.Rate, $"the period is longer than {device.Identity} can count");
    }
}
