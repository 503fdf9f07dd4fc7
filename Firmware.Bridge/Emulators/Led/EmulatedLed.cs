using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Firmware.Bridge.Emulators.Led;

/// <summary>An LED's driver: it shines while its gate is high, as brightly as its level input says.</summary>
/// <param name="board">Whose LED pin is the gate. It must have a log.</param>
internal sealed class EmulatedLed(VirtualDevice board, VirtualLamp lamp, double beamUm, BenchClock clock) : IEmittedLight
{
    private readonly List<(double Us, int Drive)> levels = [(double.MinValue, 0)];
    private readonly double uwPerMwMm2 = Math.PI / 4 * beamUm * beamUm / 1000;
    private double faultUs = double.MaxValue;

    /// <summary>The DAC's code from now on.</summary>
    public void SetLevel(int drive)
    {
        double nowUs = clock.Now.TotalMicroseconds;
        if (drive > 0)
        {
            faultUs = Math.Min(faultUs, nowUs + lamp.FaultsAfter.TotalMicroseconds);
        }

        if (drive > 0 || !lamp.NeverDark || nowUs < faultUs)
        {
            levels.Add((nowUs, drive));
        }
    }

    public IEnumerable<LightSpan> Spans(double fromUs, double toUs)
    {
        board.Receive([]);
        var gates = new Stack<OutputChange>();
        var changes = board.Log!.Changes;
        for (int i = changes.Count - 1; i >= 0 && !(gates.TryPeek(out var earliest) && earliest.Us <= fromUs); i--)
        {
            if (changes[i].Line == OutputChange.Light)
            {
                gates.Push(changes[i]);
            }
        }

        var (level, isOpen) = (levels.FindLastIndex(change => change.Us <= fromUs), false);
        for (double nowUs = fromUs; nowUs < toUs;)
        {
            while (gates.TryPeek(out var gate) && gate.Us <= nowUs)
            {
                isOpen = gates.Pop().Value == 1;
            }

            while (level + 1 < levels.Count && levels[level + 1].Us <= nowUs)
            {
                level++;
            }

            double untilUs = Math.Min(
                gates.Count > 0 ? gates.Peek().Us : toUs,
                level + 1 < levels.Count ? levels[level + 1].Us : toUs
            );
            untilUs = Math.Min(untilUs, toUs);
            foreach (var span in lamp.Shine(new(nowUs, untilUs, 1, uwPerMwMm2, null), levels[level].Drive, isOpen, faultUs))
            {
                yield return span;
            }

            nowUs = untilUs;
        }
    }
}
