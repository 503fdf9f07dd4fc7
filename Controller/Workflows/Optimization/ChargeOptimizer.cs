using MathNet.Numerics;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Workflows.Optimization;

/// <summary>A symmetric cathodic-first train at its predicted threshold.</summary>
/// <param name="ProgrammedUa">The threshold, rounded up to the stimulator's step. This is what Safety reviewed.</param>
/// <param name="ChargeUc">
/// The train's cathodic charge, for rate × duration pulses without rounding. With whole pulses, the charge would be a saw-tooth
/// function of rate. The optimum would then lie just below a rate at which one more pulse fits.
/// </param>
internal sealed record Candidate(
    double PhaseUs,
    double FrequencyHz,
    double AmplitudeUa,
    double ProgrammedUa,
    double ChargeUc,
    ImmutableArray<Finding> Findings
)
{
    public IEnumerable<Finding> Violations => Findings.Where(finding => finding.Status == FindingStatus.Broken);

    public bool IsSafe => !Violations.Any();

    /// <summary>
    /// The sort key. Safe candidates come first, by charge. Unsafe ones follow, by how far they exceed a limit.
    /// </summary>
    public (double Excess, double ChargeUc) Rank =>
        (Violations.Select(finding => finding.ShareOfLimit).DefaultIfEmpty(0).Max(), ChargeUc);
}

/// <summary>The pulse width and rate that reach θ with the least charge inside the limits (Horsager 2009, Fig. 8).</summary>
/// <param name="GapUs">Null for a gap that equals the phase.</param>
internal sealed record ChargeOptimizer(
    HorsagerModel Model,
    double Theta,
    double? GapUs,
    double DurationUs,
    Electrode Electrode,
    StimulatorCapabilities Device,
    SafetyLimits Limits
)
{
    public const double ShortestPhaseUs = 10,
        LongestPhaseUs = 4000,
        FastestHz = 3333;

    public WiredReturn? Return { get; init; }

    private const int GridPoints = 13;

    /// <summary>Names for the bounds of the search. They are reported like rules when the optimum lies on a bound.</summary>
    private const string PhaseRange = "phase-range",
        RateRange = "rate-range";

    /// <summary>The lowest rate to search. It respects the flicker limit, and gives at least one pulse in the duration.</summary>
    public double SlowestHz => Math.Min(FastestHz, Math.Max(Limits.CffHz.Value, 1e6 / DurationUs));

    private (long Least, long Most) PhaseTicks =>
        (
            Math.Max(Device.MinSegmentTicks, (long)Math.Ceiling(ShortestPhaseUs / Device.TickUs)),
            (long)(LongestPhaseUs / Device.TickUs)
        );

    /// <summary>
    /// The best safe candidate; if there is none, the one that comes closest. Null if no pulse fits its period.
    /// </summary>
    public Candidate? Optimize() =>
        RefineGrid(SlowestHz, FastestHz, hertz => Math.Clamp(Math.Round(hertz, 1), SlowestHz, FastestHz), BestAt);

    /// <summary>The limits and search bounds that exclude a neighbouring candidate with less charge.</summary>
    public string[] Binding(Candidate best)
    {
        var binding = new SortedSet<string>();
        double stepUs = Math.Ceiling(best.PhaseUs * 0.01 / Device.TickUs) * Device.TickUs;
        foreach (
            var (phaseUs, hertz) in new[] { (-stepUs, 1.0), (stepUs, 1.0), (0, 0.99), (0, 1.01) }.Select(d =>
                (best.PhaseUs + d.Item1, best.FrequencyHz * d.Item2)
            )
        )
        {
            if (Evaluate(phaseUs, hertz) is { } neighbour && neighbour.ChargeUc < best.ChargeUc)
            {
                binding.UnionWith(neighbour.Violations.Select(finding => finding.Rule));
                if (neighbour.IsSafe && phaseUs is < ShortestPhaseUs or > LongestPhaseUs)
                {
                    binding.Add(PhaseRange);
                }
                else if (neighbour.IsSafe && (hertz < SlowestHz || hertz > FastestHz))
                {
                    binding.Add(RateRange);
                }
            }
        }

        return [.. binding];
    }

    /// <summary>Null where the pulse does not fit its period or the duration, or cannot be played at all.</summary>
    public Candidate? Evaluate(double phaseUs, double frequencyHz)
    {
        double gapUs = GapUs ?? phaseUs;
        if (2 * phaseUs + gapUs > Math.Min(1e6 / frequencyHz, DurationUs))
        {
            return null;
        }

        try
        {
            var unit = Pulse.Biphasic(1, phaseUs, gapUs);
            var train = new Train(Electrode.Name, unit, Timing.ByDuration(frequencyHz, DurationUs, unit));
            double thresholdUa = Model.ThresholdUa(train, Theta);
            double programmedUa = Math.Round(Math.Ceiling(thresholdUa / Device.CurrentStepUa) * Device.CurrentStepUa, 9);
            var array = new ElectrodeArray(Electrode.Name, [Electrode]) { Return = Return };
            var program = StimulusCompiler.Compile(new Stimulus(train.WithAmplitude(programmedUa)), array, Device).Program;
            double chargeUc = thresholdUa * phaseUs * 1e-6 * frequencyHz * DurationUs * 1e-6;
            return new Candidate(
                phaseUs,
                frequencyHz,
                thresholdUa,
                programmedUa,
                chargeUc,
                new SafetyGate(Limits).Review(program).Findings
            );
        }
        catch (StimulusException)
        {
            return null;
        }
    }

    private Candidate? BestAt(double frequencyHz) =>
        RefineGrid(
            PhaseTicks.Least,
            PhaseTicks.Most,
            ticks => Math.Round(ticks),
            ticks => Evaluate(ticks * Device.TickUs, frequencyHz)
        );

    /// <summary>
    /// Searches a logarithmic grid, and refines it between the best point's neighbours until no new point appears. Unsafe points
    /// are ranked by how far they exceed a limit. This leads the search into a safe region even if that is narrower than the
    /// first grid's spacing.
    /// </summary>
    private static Candidate? RefineGrid(double low, double high, Func<double, double> snap, Func<double, Candidate?> evaluate)
    {
        var tried = new SortedList<double, Candidate?>();
        while (true)
        {
            int before = tried.Count;
            foreach (
                double point in Generate
                    .LogSpaced(GridPoints, Math.Log10(low), Math.Log10(high))
                    .Select(snap)
                    .Prepend(low)
                    .Where(p => !tried.ContainsKey(p))
            )
            {
                tried[point] = evaluate(point);
            }

            var best = tried.Values.MinBy(candidate => candidate?.Rank);
            if (best is null || tried.Count == before)
            {
                return best;
            }

            int index = tried.IndexOfValue(best);
            (low, high) = (tried.Keys[Math.Max(0, index - 1)], tried.Keys[Math.Min(tried.Count - 1, index + 1)]);
        }
    }
}
