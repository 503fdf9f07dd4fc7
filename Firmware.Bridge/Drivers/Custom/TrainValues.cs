using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>What a command can name of a train.</summary>
public enum TrainField
{
    Channel,
    Polarity,

    /// <summary>Magnitudes.</summary>
    Amplitude,
    SecondAmplitude,

    /// <summary>Signed, with anodic positive.</summary>
    Current,
    SecondCurrent,
    Phase,
    SecondPhase,
    Gap,
    Period,

    /// <summary>From the end of a pulse to the start of the next.</summary>
    Pause,
    Frequency,
    Pulses,

    /// <summary>To the middle of the last pause, so that it cuts no pulse and lets none more begin.</summary>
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
