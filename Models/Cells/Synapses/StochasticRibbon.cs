using MathNet.Numerics.Distributions;
using static RetinaHil.Models.Cells.Synapses.RibbonSynapse;

namespace RetinaHil.Models.Cells.Synapses;

/// <summary>
/// One ribbon, vesicle by vesicle. An event falls where the summed rate of all its sites has used up an exponential draw, so
/// a step without one costs no random number. Release does not act back on the membrane, so it can follow recorded calcium.
/// </summary>
internal sealed class StochasticRibbon(RibbonSynapse synapse, Random random)
{
    private readonly int[] held = [.. Enumerable.Repeat(Vesicles, SitesPerRibbon)];
    private double untilEvent = Exponential.Sample(random, 1);
    private double releasePerK = SitesPerRibbon * SitesPerRibbon * FastPool;
    private double refillPerMs;
    private int full = SitesPerRibbon;

    /// <summary>The vesicles released in one step at rate constant <paramref name="k"/>.</summary>
    public int Step(double k, double stepMs)
    {
        int released = 0;
        double rate;
        while ((rate = releasePerK * k + refillPerMs) * stepMs > untilEvent)
        {
            stepMs -= untilEvent / rate;
            untilEvent = Exponential.Sample(random, 1);
            int choice = Categorical.Sample(random, [.. held.Select(n => ReleasePerK(n) * k), .. held.Select(RefillPerMs)]);
            bool isRelease = choice < SitesPerRibbon;
            held[choice % SitesPerRibbon] += isRelease ? -1 : 1;
            released += isRelease ? 1 : 0;
            full = held.Count(n => n == Vesicles);
            (releasePerK, refillPerMs) = (held.Sum(ReleasePerK), held.Sum(RefillPerMs));
        }

        untilEvent -= rate * stepMs;
        return released;
    }

    private double ReleasePerK(int n) => n == Vesicles ? full * FastPool : n * SlowPool;

    private double RefillPerMs(int n) => (Vesicles - n) / synapse.RefillMs;
}
