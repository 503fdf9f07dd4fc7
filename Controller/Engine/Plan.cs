using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>Every step of a protocol, compiled and reviewed. A run fires nothing unless all of them are approved.</summary>
internal sealed record Plan(ImmutableArray<PlannedStep> Steps)
{
    /// <summary>
    /// If the light of earlier runs makes Safety refuse a plan, it is tried after a longer dark pause, up to this.
    /// </summary>
    private static readonly TimeSpan LongestDark = TimeSpan.FromSeconds(32);

    public bool IsApproved => Steps.All(step => step.IsApproved);

    /// <summary>
    /// The bench's earlier totals and light, which this review assumed. Its wait must pass before the first step.
    /// </summary>
    public History History { get; private init; } = History.None;

    /// <exception cref="InputException">The device cannot play a step.</exception>
    /// <param name="measuredLoads">What a pre-flight check has measured, by electrode.</param>
    public static Plan Make(
        IReadOnlyList<Step> steps,
        SafetyLimits limits,
        ElectrodeArray array,
        StimulatorCapabilities device,
        ImmutableDictionary<string, RandlesLoad>? measuredLoads = null,
        History? history = null
    )
    {
        var before = history ?? History.None;
        Plan After(TimeSpan dark) => Make(steps, new(limits, array, device, measuredLoads) { History = before.AfterDark(dark) });

        var shortest = LightGate.DarkBetweenRuns;
        var plan = After(shortest);
        if (plan.IsApproved || before.Light.IsEmpty || !After(LongestDark).IsApproved)
        {
            return plan;
        }

        for (var dark = 2 * shortest; !plan.IsApproved; dark *= 2)
        {
            plan = After(dark);
        }

        return plan;
    }

    /// <summary>
    /// An experiment that chooses its stimuli adds nothing to the totals here: each is held to them in its turn.
    /// </summary>
    private static Plan Make(IReadOnlyList<Step> steps, Reviewer reviewer)
    {
        var planned = ImmutableArray.CreateBuilder<PlannedStep>(steps.Count);
        var totals = reviewer.History.Totals;
        foreach (var step in steps)
        {
            int number = planned.Count + 1;
            bool played = reviewer.History.Played.Contains(number);
            reviewer.Totals = played ? [] : totals;
            planned.Add(reviewer.Review(step, number));
            totals = played ? totals : planned[^1].AddTo(totals);
        }

        return new(planned.MoveToImmutable()) { History = reviewer.History };
    }

    /// <summary>Makes a step's record as it stands before anything fires.</summary>
    /// <param name="nearestUa">For an electrode, the nearest amplitude that would pass.</param>
    public static StepRecord Unfired(
        Step step,
        int number,
        bool approved,
        IEnumerable<Finding> findings,
        Func<string, double?>? nearestUa = null
    ) =>
        new(
            number,
            step.Group,
            step.Name,
            new(step.Parameters),
            approved ? Verdict.NotRun : Verdict.Refused,
            findings.Any(finding => finding.Status == FindingStatus.Waived) ? step.Waiver!.Reason : null,
            [],
            [.. findings.Select(finding => Describe(finding, nearestUa?.Invoke(finding.Electrode)))],
            new DeliveryRecord(DeliveryOutcome.NotFired, 0),
            [],
            []
        )
        {
            ReturnsAreDriven = step.Trains.Any() && step.Trains.All(train => train.IsReturn || !train.Returns.IsEmpty),
        };

    public static SafetyRecord Describe(Finding finding, double? nearestAmplitudeUa) =>
        new(
            finding.Rule,
            Tidy(finding.Value),
            Tidy(finding.Limit),
            finding.Unit,
            finding.Electrode,
            finding.Status,
            double.IsFinite(finding.ShareOfLimit) ? Tidy(100 * finding.ShareOfLimit) : null,
            finding is { Status: FindingStatus.Broken, FollowsAmplitude: true } ? nearestAmplitudeUa : null,
            finding.Source
        );

    /// <summary>Drops binary noise, so that 2003 codes of 0.1 µA read as 200.3.</summary>
    private static double Tidy(double value) => Math.Abs(value) < 1e20 ? (double)(decimal)value + 0.0 : value;
}
