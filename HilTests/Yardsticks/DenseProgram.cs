using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Yardsticks;

/// <summary>
/// A track written out tick by tick from its raw fields, and measured by brute force. It calls none of the product's
/// arithmetic, and takes each quantity by its definition.
/// </summary>
internal sealed class DenseProgram
{
    public DenseProgram(Track track, int ticks)
    {
        Codes = new long[ticks];
        var (start, repeats, period, inBurst, burstPeriod) = track.Schedule;
        long pulses = repeats * inBurst;
        for (long k = 0; k < pulses; k++)
        {
            decimal share = pulses == 1 ? 0 : (decimal)((track.LastLevel - track.FirstLevel) * k) / (pulses - 1);
            long level = (long)Math.Floor(track.FirstLevel + share + 0.5m);
            long tick = start + Nearest(k / inBurst, period) + Nearest(k % inBurst, burstPeriod);
            Onsets.Add(tick);
            Levels.Add((int)level);
            long net = 0;
            foreach (var segment in track.Segments)
            {
                for (int i = 0; i < segment.Ticks; i++, tick++)
                {
                    Codes[tick] += segment.Weight * level;
                    net += segment.Weight * level;
                }
            }

            NetOfEachPulse.Add(net);
        }
    }

    public long[] Codes { get; }

    public List<long> Onsets { get; } = [];

    public List<int> Levels { get; } = [];

    public List<long> NetOfEachPulse { get; } = [];

    public static DenseProgram[] Of(StimulusProgram program) =>
        [.. program.Tracks.Select(track => new DenseProgram(track, (int)(program.DurationUs / program.Device.TickUs) + 100))];

    /// <summary>
    /// The most charge that flows in one direction before the current reverses, within one pulse, in codes × ticks.
    /// </summary>
    public long LargestPhase()
    {
        long largest = 0,
            run = 0;
        var onsets = Onsets.ToHashSet();
        for (int tick = 0; tick < Codes.Length; tick++)
        {
            run = Math.Sign(Codes[tick]) * Math.Sign(run) < 0 || onsets.Contains(tick) ? Codes[tick] : run + Codes[tick];
            largest = Math.Max(largest, Math.Abs(run));
        }

        return largest;
    }

    /// <summary>Euler steps through the Randles circuit, never shorted, which is the worst case.</summary>
    public (double PeakV, double LowestInterfaceV, double HighestInterfaceV) Voltages(
        RandlesLoad load,
        StimulatorCapabilities device
    )
    {
        double volts = 0,
            peak = 0,
            lowest = 0,
            highest = 0;
        foreach (long code in Codes)
        {
            double amperes = code * device.CurrentStepUa * 1e-6;
            peak = Math.Max(peak, Math.Abs(volts + amperes * load.AccessOhm));
            volts += (amperes - volts / load.TransferOhm) * device.TickUs * 1e-6 / (load.CapacitanceNf * 1e-9);
            peak = Math.Max(peak, Math.Abs(volts + amperes * load.AccessOhm));
            (lowest, highest) = (Math.Min(lowest, volts), Math.Max(highest, volts));
        }

        return (peak, lowest, highest);
    }

    private static long Nearest(long count, TickPeriod period) =>
        count * period.Whole + (long)Math.Floor((decimal)(count * period.Numerator) / period.Denominator + 0.5m);
}
