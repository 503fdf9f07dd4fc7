using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Widths and the gap at half height, the rate, and the rise of the leading edge, against the capture's clock.</summary>
internal sealed class TimingTest(TestSettings settings) : ChannelTest(settings)
{
    private readonly Spec width = settings.Limit(OfPhase("width_error")),
        gap = settings.Limit(OfPhase("gap_error")),
        rate = settings.Limit(Spec.Percent("rate_error", 1)),
        rise = settings.Limit(
            new Spec("rise_time", Dimension.Time, "us", LimitDirection.AtMost)
            {
                Relative = Dimension.Percent,
                IsRelative = true,
            }.Within(10)
        );

    protected override void Measure(TestRun run, string electrode)
    {
        var played = Play(run, electrode);
        var phases = played.Phases;
        double phaseUs = phases[0].EndUs - phases[0].StartUs;
        foreach (var (i, phase) in phases.Index())
        {
            double widthUs = phase.EndUs - phase.StartUs;
            run.Add(
                width,
                electrode,
                played.Mean(p => p.Phases[i].WidthUs)?.Minus(widthUs),
                Wording.Words(phase.Polarity),
                null,
                widthUs / 100
            );
        }

        var gapUs = played.Mean(pulse => pulse.Phases[0].GapUntil(pulse.Phases[1]));
        run.Add(gap, electrode, gapUs?.Minus(phases[1].StartUs - phases[0].EndUs), perRelative: phaseUs / 100);
        run.Add(rate, electrode, RateErrorPercent(played));
        run.Add(rise, electrode, played.Mean(RiseUs), perRelative: phaseUs / 100);
    }

    private static Spec OfPhase(string key) =>
        new Spec(key, Dimension.Time, "us", LimitDirection.EitherWay) { Relative = Dimension.Percent, IsRelative = true }.Within(
            2
        );

    /// <summary>The worst interval between two captures, so that one pulse out of place shows.</summary>
    private static Reading? RateErrorPercent(PlayedTrain played)
    {
        var (schedule, tickUs) = (played.Program.Tracks[0].Schedule, played.Program.Device.TickUs);
        Reading? SeenUs(PulseMeasurement pulse) =>
            pulse.Phases[0].EndUs?.Plus(new(pulse.Capture.StartUs + pulse.Capture.LeadUs, 0, tickUs / 2));
        var errors =
            from pair in played.Pulses.Zip(played.Pulses.Skip(1))
            where !pair.Second.Capture.IsUntimed && SeenUs(pair.First) is not null && SeenUs(pair.Second) is not null
            let askedUs = (schedule.OnsetTick(pair.Second.Capture.PulseIndex) - schedule.OnsetTick(pair.First.Capture.PulseIndex))
                * tickUs
            let seenUs = SeenUs(pair.Second)!.Value.Minus(SeenUs(pair.First)!.Value)
            select (pair.Second, new Reading(100 * askedUs, 0).Over(seenUs).Minus(100));
        return errors.Worst()?.Reading;
    }

    /// <summary>
    /// The rise time from 10 to 90 %. A very fast edge appears as slow as the sampling and its filter, which the bias allows
    /// for.
    /// </summary>
    private static Reading? RiseUs(PulseMeasurement pulse)
    {
        var (phase, capture) = (pulse.Phases[0], pulse.Capture);
        if (phase is not { StartUs: { } half, LevelsUa: [{ } level, ..] })
        {
            return null;
        }

        double[] shares = [.. capture.CurrentsUa().Select(ua => -ua / level.Value)];
        int middle = Math.Clamp((int)((half.Value + capture.LeadUs) / capture.SampleUs), 0, shares.Length - 1);
        int below = Array.FindLastIndex(shares, middle, share => share < 0.1),
            above = Array.FindIndex(shares, middle, share => share >= 0.9);
        double Crossing(int before, double share) => before + (share - shares[before]) / (shares[before + 1] - shares[before]);
        return below < 0 || above <= below
            ? null
            : new Reading(
                (Crossing(above - 1, 0.9) - Crossing(below, 0.1)) * capture.SampleUs,
                2 * half.Sigma,
                1.6 * capture.SampleUs + 2.2 * capture.Sampling.FilterUs
            );
    }
}
