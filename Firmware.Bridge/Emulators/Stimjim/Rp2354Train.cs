using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators.Stimjim;

/// <summary>
/// A train on the second core of an emulated RP2354B Stimjim, stage by stage. Voltage mode puts out nothing here.
/// </summary>
/// <param name="slot">As it was at the start: a later edit does not reach the train.</param>
/// <param name="onLevel">Gets the time in µs, the channel, and its current or null for grounded.</param>
internal sealed class Rp2354Train(StimjimSlot slot, RandlesLoad[] loads, double startUs, Action<double, int, double?> onLevel)
{
    /// <summary>From the resistors in the firmware's board header.</summary>
    private const double UaPerDac = 10e6 / 1500 / 65_536,
        UaPerAdc = 20e6 / (1 + 49.4 / 1.8) / 100 / 8192;

    private readonly int[] driven = [.. Enumerable.Range(0, 2).Where(channel => slot.Modes[channel] == 1)];
    private readonly long[,] sums = new long[2, slot.Stages.Count];
    private readonly long[] readings = new long[slot.Stages.Count];
    private readonly long pulses = slot.PeriodUs == 0 ? 0 : slot.DurationUs / slot.PeriodUs;
    private StimjimSource[] sources = [];
    private readonly double firstUs = startUs;
    private double nextEdgeUs = startUs;
    private long begun;

    /// <summary>The stage that is playing. The pause counts as the one after the last.</summary>
    private int stage = slot.Stages.Count;

    private bool InPause => stage == slot.Stages.Count;

    /// <returns>False once the pause after its last pulse has ended.</returns>
    public bool PlayUntil(double nowUs)
    {
        while (nextEdgeUs <= nowUs)
        {
            if (InPause && begun == pulses)
            {
                return false;
            }

            if (InPause)
            {
                (begun, stage, sources) = (begun + 1, 0, [.. loads.Select(load => new StimjimSource(load))]);
            }
            else
            {
                Read();
                stage++;
            }

            foreach (int channel in driven)
            {
                onLevel(
                    nextEdgeUs,
                    channel,
                    InPause ? null : sources[channel].Hold(AskedUa(channel), slot.Stages[stage][2]).CurrentUa
                );
            }

            nextEdgeUs = InPause ? firstUs + begun * slot.PeriodUs : nextEdgeUs + slot.Stages[stage][2];
        }

        return true;
    }

    /// <summary>Grounds the outputs at once, in whatever stage.</summary>
    public void Cut(double nowUs) => Array.ForEach(InPause ? [] : driven, channel => onLevel(nowUs, channel, null));

    /// <summary>What the first core prints once the train has ended, with its line ends.</summary>
    public string Summary(bool wasCut, bool verbose)
    {
        if (begun == 0)
        {
            return verbose ? "Warning: No pulses delivered (uninitialized pulse train).\r\n\r\n" : "";
        }

        if (verbose && slot.Stages.Count == 0)
        {
            return "Info: No pulses delivered (pulse train has no stages).\r\n\r\n";
        }

        if (wasCut && !verbose)
        {
            return "";
        }

        string where = InPause ? "after" : Invariant($"during stage {stage} of");
        string Mean(int channel, int i) =>
            Invariant(
                $"{Math.Round(UaPerAdc * sums[channel, i] / Math.Max(1, readings[i]), MidpointRounding.AwayFromZero) + 0,6}"
            ) + $"{slot.Unit(channel)},          ";
        return (
                wasCut
                    ? Invariant($"Info: Train stopped {where} pulse {begun}.")
                    : Invariant($"Train complete. Delivered {begun} pulses.")
            )
            + "\nCurrent/Voltage by stage: \r\n           Ch0                Ch1 \r\n"
            + string.Concat(slot.Stages.Select((_, i) => Invariant($"Stage {i}{Mean(0, i)}{Mean(1, i)}\r\n")));
    }

    private double AskedUa(int channel) =>
        Math.Round(slot.Stages[stage][channel] / UaPerDac, MidpointRounding.AwayFromZero) * UaPerDac;

    /// <summary>One sample just before the stage ends. The codes are summed, and scaled only in the summary.</summary>
    private void Read()
    {
        readings[stage]++;
        Array.ForEach(driven, channel =>
            sums[channel, stage] += (long)Math.Round(sources[channel].Clip(AskedUa(channel)) / UaPerAdc)
        );
    }
}
