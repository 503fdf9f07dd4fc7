using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>Runs the rules on a train that someone else played. It approves nothing, and nothing can be fired from it.</summary>
public static class MeasuredReview
{
    /// <summary>
    /// The worst finding of each rule, over the mean pulse and those that stand out from it. None without a pulse.
    /// </summary>
    /// <param name="complianceV">Of the stimulator. Without it or a voltage limit, that rule does not apply.</param>
    public static ImmutableArray<Finding> Of(
        MeasuredTrain train,
        Electrode electrode,
        SafetyLimits limits,
        double? complianceV = null,
        FlickerWaiver? waiver = null
    ) => Review(train, electrode, limits, complianceV, waiver, drive => drive);

    /// <summary>The same for the wired return of the electrode that got the train. Its compliance counts both ends.</summary>
    public static ImmutableArray<Finding> OfReturn(
        MeasuredTrain train,
        Electrode source,
        WiredReturn wired,
        SafetyLimits limits,
        double? complianceV
    )
    {
        Drive Reverse(Drive drive) =>
            new(wired.Electrode, drive.Track, drive.Pulse.Scaled(-1), drive.Device)
            {
                OtherEnd = new(source.Name, ComplianceRule.PeakV(drive, source.Load)),
            };
        return Review(train, wired.Electrode, limits, complianceV, null, Reverse)
            .RemoveAll(finding => SafetyRule.Find(finding.Rule, finding.Electrode)!.IsFlickerFloor);
    }

    /// <summary>
    /// Why the baseline keeps a capture from showing that the limits on balance and net DC were kept. Empty if it does not.
    /// </summary>
    public static ImmutableArray<string> BaselineObjections(MeasuredTrain train, SafetyLimits limits)
    {
        const int Uncertainties = 3;
        static bool MayBeOver(Statistic? of, Limit limit) =>
            of is not null
            && Math.Abs(of.Value) <= limit.Value
            && Math.Abs(of.Value) + Uncertainties * of.BaselineUncertainty > limit.Value;
        var reasons = new List<string>();

        // Whatever the instrument's offset is, one of two levels is at least half of their difference from it.
        if (1000 * train.BaselineShiftUa / 2 > limits.NetDcNa.Value)
        {
            reasons.Add(
                FormattableString.Invariant($"The level at rest moves by {train.BaselineShiftUa:G3} µA or more. ")
                    + "If that is a leak, it is over the limit on net DC."
            );
        }
        else if (train.Flags.Contains(CaptureCaveat.UnsteadyBaseline) && MayBeOver(train.NetDcNa, limits.NetDcNa))
        {
            reasons.Add("With another choice of baseline, the net DC is over its limit.");
        }

        if (MayBeOver(train.ImbalancePercent, limits.TripImbalancePercent))
        {
            reasons.Add("With another choice of baseline, the imbalance is over its limit.");
        }

        return [.. reasons];
    }

    private static ImmutableArray<Finding> Review(
        MeasuredTrain train,
        Electrode electrode,
        SafetyLimits limits,
        double? complianceV,
        FlickerWaiver? waiver,
        Func<Drive, Drive> adapt
    )
    {
        // The rules take timing from a track, so this one has the train's shortest interval and nothing else.
        const int Ticks = 1_000_000;
        var schedule = new Schedule(0, train.Rhythm is null ? 1 : 2, new TickPeriod(Ticks, 0, 1), 1, TickPeriod.None);
        var track = new Track(0, [new TrackSegment(0, 1)], schedule);
        var device = Unknown((train.Rhythm?.ShortestIntervalUs ?? 1e12) / Ticks, complianceV);
        return
        [
            .. Judged(train)
                .Select(pulses => adapt(new Drive(electrode, track, Shape(pulses, train.Wave, limits), device)))
                .SelectMany(drive => ElectrodeRule.CheckAll(drive, limits))
                .Where(one => one.Rule is not ComplianceRule || double.IsFinite(one.Finding.Limit))
                .GroupBy(one => one.Rule, one => one.Finding)
                .Select(found =>
                    found.Key switch
                    {
                        ChargeBalanceRule rule => Imbalance(rule, train, electrode, limits),
                        NetDcRule rule => Beyond(
                            rule,
                            electrode,
                            train.NetDcNa?.Mean ?? train.NetChargeNc!.Mean,
                            limits.NetDcNa,
                            "nA"
                        ),
                        FlickerRule rule => rule.Waive(Flicker(rule, train.Rhythm!.RepeatHz, electrode, limits), waiver),
                        DutyRule rule => Duty(rule, train, found.First()),
                        _ => found.MaxBy(finding => (finding.Status, finding.ShareOfLimit))!,
                    }
                ),
        ];
    }

    /// <summary>The largest of many noisy pulses is large by chance, so one is judged alone only if it clearly differs.</summary>
    private static IEnumerable<FoundPulse[]> Judged(MeasuredTrain train)
    {
        Func<FoundPhase, Reading>[] sizes = [phase => phase.ChargeNc, phase => phase.AmplitudeUa];
        foreach (var alike in train.Pulses.GroupBy(pulse => (pulse.Phases.Length, pulse.Phases[0].Polarity)))
        {
            yield return [.. alike];
            foreach (var (i, size) in Enumerable.Range(0, alike.Key.Length).SelectMany(i => sizes.Select(size => (i, size))))
            {
                var largest = alike.MaxBy(pulse => size(pulse.Phases[i]).Value)!;
                var reading = size(largest.Phases[i]);
                if (reading.Value - reading.Doubt > alike.Average(pulse => size(pulse.Phases[i]).Value))
                {
                    yield return [largest];
                }
            }
        }
    }

    /// <summary>
    /// No measured pulse balances exactly, and the least excess would hold it to the other polarity's charge limit. So within
    /// the limit on imbalance, the smaller side is lengthened to match.
    /// </summary>
    private static Pulse Shape(FoundPulse[] pulses, MeasuredWave? wave, SafetyLimits limits)
    {
        var pulse = TrainShape.Rectangles(pulses);
        int lesser = -Math.Sign(pulse.NetChargeNc);
        double lesserNc = pulse.Segments.Where(s => Math.Sign(s.CurrentUa) == lesser).Sum(s => Math.Abs(s.ChargeNc)),
            excess = lesser == 0 ? 0 : Math.Abs(pulse.NetChargeNc) / lesserNc,
            stretch = 100 * excess <= limits.TripImbalancePercent.Value ? 1 + excess : 1;
        double peakUa = Enumerable.Range(0, pulses[0].Phases.Length).Max(i => PeakUa([.. pulses.Select(p => p.Phases[i])]));

        // The mean of a sine's top is less than its crest.
        peakUa = Math.Max(peakUa, wave?.AmplitudeUa.Value ?? 0);
        return Pulse.FromSegments(
            pulse
                .Segments.Select(s => Math.Sign(s.CurrentUa) == lesser ? s with { DurationUs = s.DurationUs * stretch } : s)
                .Prepend(new PulseSegment(pulses[0].Phases[0].Sign * peakUa, 1e-12))
        );
    }

    /// <summary>The higher end of a top that clearly slopes, and the overshoot beyond it.</summary>
    private static double PeakUa(FoundPhase[] phases)
    {
        var droops = new Pool();
        Array.ForEach(phases, phase => droops.Add(phase.DroopPercent.Times(0.01)));
        double droop = droops.Mean is { } mean && Math.Abs(mean.Value) > mean.Doubt ? mean.Value : 0;
        return phases.Average(p => p.AmplitudeUa.Value * (1 + Math.Abs(droop / (2 - droop)) + p.OvershootPercent.Value / 100));
    }

    /// <summary>Held to the limit at which the live monitor trips. Pulses with no cathodic phase are wholly unbalanced.</summary>
    private static Finding Imbalance(SafetyRule rule, MeasuredTrain train, Electrode electrode, SafetyLimits limits) =>
        Beyond(rule, electrode, train.ImbalancePercent?.Mean ?? new Reading(100, 0), limits.TripImbalancePercent, "%");

    /// <summary>For what should be zero: a value that noise and sampling alone could give breaks no rule.</summary>
    private static Finding Beyond(SafetyRule rule, Electrode electrode, Reading reading, Limit limit, string unit)
    {
        var finding = Finding.Ceiling(
            rule,
            electrode.Name,
            Math.Round(Math.Abs(reading.Value), 6),
            limit,
            unit,
            followsAmplitude: false
        );
        return finding.Value <= reading.Doubt ? finding with { Status = FindingStatus.Within } : finding;
    }

    /// <summary>Many trains sit right on the floor, so the rate gets the benefit of its doubt.</summary>
    private static Finding Flicker(SafetyRule rule, Reading hertz, Electrode electrode, SafetyLimits limits)
    {
        var floor = limits.CffHz;
        var finding = Finding.Of(rule, electrode.Name, hertz.Value, floor, "Hz", floor.Value / hertz.Value, false);
        return hertz.Value + hertz.Doubt >= floor.Value ? finding with { Status = FindingStatus.Within } : finding;
    }

    /// <summary>Over all the pulses, so that the pauses between bursts count.</summary>
    private static Finding Duty(SafetyRule rule, MeasuredTrain train, Finding found)
    {
        double flowingUs = train.Pulses.Average(pulse => pulse.Phases.Sum(phase => phase.WidthUs.Value));
        double percent = 100 * flowingUs * 1e-6 * train.Rhythm!.MeanHz;
        return Finding.Ceiling(
            rule,
            found.Electrode,
            percent,
            new(found.Limit, found.Source),
            found.Unit,
            followsAmplitude: false
        );
    }

    private static StimulatorCapabilities Unknown(double tickUs, double? complianceV) =>
        new()
        {
            Identity = "unknown",
            TickUs = tickUs,
            CurrentStepUa = 1,
            MaxCode = int.MaxValue,
            ComplianceV = complianceV ?? double.PositiveInfinity,
            Channels = 1,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = int.MaxValue,
            MinSegmentTicks = 1,
        };
}
