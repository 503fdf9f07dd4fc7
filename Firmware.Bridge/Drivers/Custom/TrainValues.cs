using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>A value of a train that a command can name. <see cref="TextPiece.Unit"/> converts it to the device's unit.</summary>
public enum TrainField
{
    /// <summary>The channel's number, counted from <see cref="CustomDevice.FirstChannel"/>.</summary>
    Channel,

    /// <summary>Whether the first phase is cathodic or anodic. The <see cref="TextPiece"/> has the text for each.</summary>
    Polarity,

    /// <summary>The current of the first phase in µA, without its sign.</summary>
    Amplitude,

    /// <summary>The current of the second phase in µA, without its sign.</summary>
    SecondAmplitude,

    /// <summary>The current of the first phase in µA. Anodic is positive.</summary>
    Current,

    /// <summary>The current of the second phase in µA. Anodic is positive.</summary>
    SecondCurrent,

    /// <summary>The width of the first phase, in µs.</summary>
    Phase,

    /// <summary>The width of the second phase, in µs.</summary>
    SecondPhase,

    /// <summary>The time between the two phases, in µs.</summary>
    Gap,

    /// <summary>The time from the start of a pulse to the start of the next, in µs. A lone pulse is given one too.</summary>
    Period,

    /// <summary>The time from the end of a pulse to the start of the next, in µs.</summary>
    Pause,

    /// <summary>The rate of the pulses, in Hz.</summary>
    Frequency,

    /// <summary>How many pulses the train has.</summary>
    Pulses,

    /// <summary>
    /// The train's length in µs. It ends in the middle of the last pause, so it cuts no pulse and lets no other begin.
    /// </summary>
    Duration,
}

/// <summary>A track of two-phase pulses as numbers for commands, in µA, µs and Hz. Decimals keep each one exact.</summary>
internal sealed class TrainValues(Track track, StimulatorCapabilities device, int firstChannel)
{
    /// <summary>A lone pulse is given a period of 10 ms, or as near to it as the device allows.</summary>
    private const double LonePeriodUs = 10_000;

    public long PeriodTicks { get; } =
        track.Schedule.Pulses > 1
            ? track.Schedule.Period.Whole
            : Math.Max(
                track.PulseTicks + Math.Max(2, device.MinPauseTicks),
                Math.Min(device.MaxPeriodTicks, Math.Max(2 * track.PulseTicks, (long)(LonePeriodUs / device.TickUs)))
            );

    public decimal this[TrainField field]
    {
        get
        {
            var (first, second) = (track.Segments[0], track.Segments[^1]);
            decimal stepUa = (decimal)device.CurrentStepUa * track.PeakLevel,
                tickUs = (decimal)device.TickUs;
            long pauseTicks = PeriodTicks - track.PulseTicks;
            return field switch
            {
                TrainField.Channel => firstChannel + track.Channel,
                TrainField.Polarity => Math.Sign(first.Weight),
                TrainField.Amplitude => Math.Abs(first.Weight) * stepUa,
                TrainField.SecondAmplitude => Math.Abs(second.Weight) * stepUa,
                TrainField.Current => first.Weight * stepUa,
                TrainField.SecondCurrent => second.Weight * stepUa,
                TrainField.Phase => first.Ticks * tickUs,
                TrainField.SecondPhase => second.Ticks * tickUs,
                TrainField.Gap => (track.PulseTicks - first.Ticks - second.Ticks) * tickUs,
                TrainField.Period => PeriodTicks * tickUs,
                TrainField.Pause => pauseTicks * tickUs,
                TrainField.Frequency => Math.Round(1_000_000 / (PeriodTicks * tickUs), 6),
                TrainField.Pulses => track.Schedule.Pulses,
                _ => (track.Schedule.Pulses * PeriodTicks - pauseTicks / 2) * tickUs,
            };
        }
    }
}
