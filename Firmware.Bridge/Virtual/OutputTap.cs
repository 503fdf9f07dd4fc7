using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>The current and voltage at one electrode of an emulated stimulator, for an emulated scope to look at.</summary>
internal sealed class OutputTap(OutputStage stage)
{
    /// <summary>An edge is looked for in steps of this size, for this long after each change.</summary>
    private const double ScanUs = 0.5,
        EdgeUs = 60;

    /// <summary>
    /// What is demanded of the stage from each time on; null while the electrode is shorted. The stage stands at the
    /// first.
    /// </summary>
    private readonly List<(double Us, double? Ua, OutputStage? Like)> demands = [(double.MinValue, null, null)];

    /// <summary>The voltage that this channel's current alone gives across a wired return.</summary>
    private OutputTap? onReturn;

    /// <summary>The same of each other channel. The return is linear, so their voltages add.</summary>
    private OutputTap[] othersOnReturn = [];

    /// <summary>Lets each tap, whose own load already has the return in series, see the others' currents in it too.</summary>
    public static void ShareReturn(ImmutableArray<OutputTap> taps, RandlesLoad wired)
    {
        OutputTap[] onReturn = [.. taps.Select(tap => tap.Follow(wired))];
        foreach (var tap in taps)
        {
            tap.othersOnReturn = [.. onReturn.Where(other => other != tap.onReturn)];
        }
    }

    /// <param name="like">A stage whose load and faults hold from then on.</param>
    public void Demand(double us, double? currentUa, OutputStage? like = null)
    {
        demands.Add((Math.Max(us, demands[^1].Us), currentUa, like?.Copy()));
        onReturn?.Demand(us, currentUa);
    }

    /// <summary>Nothing before this time will be asked for again.</summary>
    public void Forget(double us)
    {
        onReturn?.Forget(us);
        var cursor = new Cursor(demands, stage);
        int passed = demands.FindLastIndex(demand => demand.Us <= us);
        if (passed > 0)
        {
            cursor.MeanUntil(demands[passed].Us);
            demands.RemoveRange(0, passed);
        }
    }

    /// <summary>The means over evenly spaced intervals.</summary>
    public IEnumerable<(double Ua, double V)> Sample(double fromUs, double stepUs, int count)
    {
        var cursor = From(fromUs);
        Cursor[] others =
        [
            .. othersOnReturn.Where(other => other.demands is not [{ Ua: null }]).Select(other => other.From(fromUs)),
        ];
        (double Ua, double V) MeanUntil(double endUs)
        {
            var (ua, volts) = cursor.MeanUntil(endUs);
            double othersV = others.Length == 0 ? 0 : others.Sum(other => other.MeanUntil(endUs).V);
            return (ua, cursor.IsShorted ? volts : volts + othersV);
        }

        return Enumerable.Range(1, count).Select(i => MeanUntil(fromUs + i * stepUs));
    }

    /// <summary>When a condition on the current and the voltage first comes to hold, within these times.</summary>
    public double? FirstEdge(double fromUs, double toUs, Func<(double Ua, double V), bool> holds)
    {
        var cursor = new Cursor(demands, stage.Copy());
        foreach (var demand in demands.Where(demand => demand.Us + EdgeUs >= fromUs && demand.Us <= toUs))
        {
            cursor.MeanUntil(demand.Us - ScanUs);
            bool held = holds(cursor.MeanUntil(Math.Max(demand.Us, cursor.Us + 1e-3)));
            while (cursor.Us < demand.Us + EdgeUs)
            {
                bool now = holds(cursor.MeanUntil(cursor.Us + ScanUs));
                if (now && !held && cursor.Us >= fromUs)
                {
                    return cursor.Us - ScanUs;
                }

                held = now;
            }
        }

        return null;
    }

    private OutputTap Follow(RandlesLoad wired)
    {
        var own = stage.Copy();
        (own.Load, own.ComplianceV) = (wired, VirtualReturn.NoRailV);
        return onReturn = new(own);
    }

    private Cursor From(double us)
    {
        var cursor = new Cursor(demands, stage.Copy());
        cursor.MeanUntil(us);
        return cursor;
    }

    private sealed class Cursor(List<(double Us, double? Ua, OutputStage? Like)> demands, OutputStage stage)
    {
        private int index;

        public double Us { get; private set; } = demands[0].Us;

        public bool IsShorted => demands[index].Ua is null;

        public (double Ua, double V) MeanUntil(double endUs)
        {
            double lengthUs = endUs - Us;
            stage.Sums = default;
            while (Us < endUs)
            {
                while (index + 1 < demands.Count && demands[index + 1].Us <= Us)
                {
                    index++;
                }

                double untilUs = index + 1 < demands.Count ? Math.Min(endUs, demands[index + 1].Us) : endUs;
                stage.Resemble(demands[index].Like ?? stage);
                if (demands[index].Ua is { } currentUa)
                {
                    stage.Drive(currentUa, untilUs - Us);
                }
                else
                {
                    stage.Short(untilUs - Us);
                }

                Us = untilUs;
            }

            return (stage.Sums.Charge / lengthUs, stage.Sums.VoltTime / lengthUs);
        }
    }
}
