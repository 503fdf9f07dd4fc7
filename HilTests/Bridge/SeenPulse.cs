using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Bridge;

/// <summary>All that an electrode got from being connected until it was shorted again.</summary>
/// <param name="Steps">Each change of the DAC's code. The first is the connection.</param>
/// <param name="ShortedUs">Infinite if it has not been.</param>
internal sealed record SeenPulse(int Channel, (double Us, int Code)[] Steps, double ShortedUs)
{
    public double ConnectedUs => Steps[0].Us;

    /// <summary>The first edge.</summary>
    public double OnsetUs => Steps[1].Us;

    public int[] Codes => [.. Steps.Select(step => step.Code)];

    /// <summary>In codes × µs, over and above the trim.</summary>
    public double NetCharge => ChargeWith(us => us);

    /// <summary>The same with each edge taken to its nearest tick, which leaves out the jitter.</summary>
    public double NetChargeInTicks => ChargeWith(us => Math.Round(us - ConnectedUs));

    public static List<SeenPulse> In(IEnumerable<OutputChange> changes)
    {
        var pulses = new List<SeenPulse>();
        foreach (var line in changes.Where(change => change.Line >= 0).GroupBy(change => change.Line))
        {
            var steps = new List<(double Us, int Code)>();
            foreach (var (us, _, value) in line.Append(new OutputChange(double.PositiveInfinity, line.Key, null)))
            {
                if (value is { } code && (steps.Count == 0 || steps[^1].Code != code))
                {
                    steps.Add((us, code));
                }
                else if (value is null && steps.Count > 0)
                {
                    pulses.Add(new SeenPulse(line.Key, [.. steps], us));
                    steps.Clear();
                }
            }
        }

        return [.. pulses.OrderBy(pulse => pulse.ConnectedUs)];
    }

    private double ChargeWith(Func<double, double> clock) =>
        Steps
            .Zip(Steps.Skip(1).Select(step => step.Us).Append(ShortedUs))
            .Sum(held => (held.First.Code - Steps[0].Code) * (clock(held.Second) - clock(held.First.Us)));
}
