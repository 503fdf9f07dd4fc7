using MathNet.Numerics.LinearAlgebra;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Electrodes;

/// <summary>The furthest that an endless train takes a constant-phase interface, without a walk through its pulses.</summary>
/// <remarks>
/// From one onset to the next, the stages' potentials change by an affine map. The first few pulses follow from that map, and
/// the settled train is its fixed point. A short between pulses must be judged too: it drains the fast stages and leaves the
/// slow ones, so later pulses go further than the first.
/// </remarks>
internal sealed class ConstantPhaseTrain
{
    /// <summary>
    /// The share of the peak that is added on each side. It covers the stages' error, the instants and the pulses that are not
    /// looked at, and where in a pause the short begins and ends.
    /// </summary>
    private const double Margin = 0.02;

    private const int FirstPulses = 8,
        PointsPerSegment = 4,
        Count = RcStages.Count;

    /// <summary>Keeps the fixed point finite. It makes a stage forget after far more pulses than a train can have.</summary>
    private const double Forgetting = 1e-13;

    /// <summary>The shares of a pause by which its short may end early. The potential comes back in that time.</summary>
    private static readonly double[] LeadShares = [0, 0.5, 0.8, 0.95];

    private readonly Pulse pulse;
    private readonly RcStages open,
        shorted;
    private readonly Matrix<double> toShorted,
        toOpen;
    private readonly Vector<double> left = CreateVector.Dense<double>(Count);

    /// <summary>
    /// Instants of a pulse: its potential from rest, and the share of each stage's starting potential that is kept.
    /// </summary>
    private readonly List<(double Volts, Vector<double> Kept)> points = [];

    public ConstantPhaseTrain(RandlesLoad load, Pulse pulse)
    {
        this.pulse = pulse;
        (open, shorted) = (new(load, 0), new(load, 1e6 / load.AccessOhm));
        (toShorted, toOpen) = (shorted.FromBare * open.ToBare, open.FromBare * shorted.ToBare);
        double timeUs = 0;
        points.Add((0, Kept(open, 0)));
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            for (int i = 0; i < PointsPerSegment; i++)
            {
                left = open.After(left, currentUa, durationUs / PointsPerSegment);
                points.Add((left.Sum(), Kept(open, timeUs += durationUs / PointsPerSegment)));
            }
        }
    }

    /// <inheritdoc cref="RandlesLoad.PolarizeTrain"/>
    public Polarization Extremes(double intervalUs, int burstPulses, double burstIntervalUs, double leadUs)
    {
        // How long the electrode is shorted in a pause: not at all, or from the pulse's end until before the next pulse.
        double mostLeadUs = Math.Max(leadUs, pulse.DurationUs);
        Func<double, double> Until(double share) => pauseUs => pauseUs - Math.Min(share * pauseUs, mostLeadUs);
        Func<double, double>[] shorts = [_ => 0, .. LeadShares.Select(Until)];
        Vector<double>[] onsets = [.. shorts.SelectMany(shortUs => Onsets(intervalUs, burstPulses, burstIntervalUs, shortUs))];
        double lowestV = points.Min(point => point.Volts + onsets.Min(point.Kept.DotProduct)),
            highestV = points.Max(point => point.Volts + onsets.Max(point.Kept.DotProduct)),
            marginV = Margin * Math.Max(-lowestV, highestV);
        double finalV = onsets.Select(EndV).MaxBy(Math.Abs);
        return new(lowestV - marginV, highestV + marginV, finalV + Math.CopySign(marginV, finalV));
    }

    /// <summary>At the end of a pulse of the settled train, if the electrode is shorted for all of each pause.</summary>
    public double SettledV(double intervalUs) => (1 + Margin) * EndV(Settled(Map(intervalUs, pauseUs => pauseUs)));

    private static Vector<double> Kept(RcStages stages, double durationUs) =>
        CreateVector.Dense(Count, i => Math.Exp(-stages.Rates[i] * durationUs));

    private static Vector<double> Settled(Affine map) =>
        ((1 + Forgetting) * CreateMatrix.DenseIdentity<double>(Count) - map.Factor).Solve(map.Term);

    private static IEnumerable<Vector<double>> Iterate(Affine map, Vector<double> start, int count) =>
        Enumerable.Range(0, count).Select(i => start = i == 0 ? start : map.Of(start));

    private double EndV(Vector<double> onset) => points[^1].Volts + points[^1].Kept * onset;

    /// <summary>The stages' potentials at the start of each pulse that is looked at.</summary>
    private IEnumerable<Vector<double>> Onsets(double intervalUs, int burstPulses, double burstUs, Func<double, double> shortUs)
    {
        var (between, rest) = (Map(intervalUs, shortUs), CreateVector.Dense<double>(Count));
        if (burstPulses == 1)
        {
            return Iterate(between, rest, FirstPulses).Append(Settled(between));
        }

        var within = Map(burstUs, shortUs);
        var toLast = within.Repeated(burstPulses - 1);
        var burst = toLast.Then(between);
        return Iterate(burst, rest, FirstPulses)
            .Append(Settled(burst))
            .SelectMany(first => Iterate(within, first, Math.Min(burstPulses, FirstPulses)).Append(toLast.Of(first)));
    }

    /// <summary>One pulse and the pause after it.</summary>
    private Affine Map(double intervalUs, Func<double, double> shortUs)
    {
        double pauseUs = Math.Max(0, intervalUs - pulse.DurationUs),
            shortedUs = shortUs(pauseUs);
        var pause = Diagonal(Kept(open, pauseUs - shortedUs));
        pause = shortedUs > 0 ? pause * toOpen * Diagonal(Kept(shorted, shortedUs)) * toShorted : pause;
        return new(pause * Diagonal(points[^1].Kept), pause * left);

        static Matrix<double> Diagonal(Vector<double> values) => CreateMatrix.DiagonalOfDiagonalVector(values);
    }

    private sealed record Affine(Matrix<double> Factor, Vector<double> Term)
    {
        public Vector<double> Of(Vector<double> volts) => Factor * volts + Term;

        public Affine Then(Affine next) => new(next.Factor * Factor, next.Of(Term));

        public Affine Repeated(int times)
        {
            if (times == 1)
            {
                return this;
            }

            var even = Then(this).Repeated(times / 2);
            return times % 2 == 0 ? even : even.Then(this);
        }
    }
}
