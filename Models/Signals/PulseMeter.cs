using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>Measures a captured pulse. The expected pulse says only where to look; every value comes from the samples.</summary>
public static class PulseMeter
{
    public static PulseMeasurement Measure(Capture capture, Pulse expected)
    {
        double[] currents = capture.CurrentsUa(),
            voltages = capture.VoltagesV();
        var current = new Trace(currents, -capture.LeadUs, capture.SampleUs, capture.CurrentStepUa, capture.Sampling);
        var voltage = new Trace(voltages, -capture.LeadUs, capture.SampleUs, capture.VoltageStepV, capture.Sampling);

        // Back-to-back pulses leave no room to sample the last fraction of a sample. What it may hold goes into the doubt.
        double missedNc = Math.Max(0, expected.DurationUs - current.EndUs) * expected.PeakUa / 1000;

        // So does what the filter still holds at the end, and what falls between the points at each edge.
        var sampling = capture.Sampling;
        missedNc +=
            sampling.Unsettled(current.EndUs - expected.DurationUs)
            * (sampling.FilterUs + sampling.SpacingUs / 2)
            * expected.PeakUa
            / 1000;
        double slipNc = SlipNc(expected.Segments.Select(segment => segment.CurrentUa), sampling);
        return new PulseMeasurement(
            capture,
            expected,
            MeasurePhases(current, expected, capture.SampleUs, missedNc),
            ToNc(current.Integral(current.StartUs, current.EndUs), 1).WithBias(missedNc + slipNc),
            current.Peak(),
            ToNc(current.IntegralSwing(), 1).WithBias(slipNc),
            capture.RestUa ?? current.Mean(current.StartUs, 0),
            voltages.Length == 0 ? default : voltage.Peak(),
            voltages.Length == 0 ? null : TransientFit.Fit(currents, voltages, current.Noise, voltage)
        );
    }

    private static ImmutableArray<PhaseMeasurement> MeasurePhases(Trace current, Pulse expected, double sampleUs, double missedNc)
    {
        var phases = PulsePhase.Of(expected);
        var sampling = current.Sampling;
        var measured = phases.Select(phase => MeasureShape(current, phase, expected.PeakUa)).ToArray();

        // A phase's charge is everything between the middles of the gaps on either side, slow edges included.
        double from = current.StartUs;
        for (int i = 0; i < measured.Length; i++)
        {
            double to =
                i + 1 < measured.Length
                    ? ((measured[i].EndUs?.Value ?? phases[i].EndUs) + (measured[i + 1].StartUs?.Value ?? phases[i + 1].StartUs))
                        / 2
                    : current.EndUs;
            var charge = ToNc(current.Integral(from, to), Sign(phases[i]));
            double sharedNc = SharedSampleNc(phases, i - 1, sampleUs, sampling) + SharedSampleNc(phases, i, sampleUs, sampling);
            charge = charge.WithBias(SlipNc(phases[i].Levels.Select(level => level.CurrentUa), sampling));
            measured[i] = measured[i] with { ChargeNc = charge.WithBias(sharedNc + (i + 1 == measured.Length ? missedNc : 0)) };
            from = to;
        }

        return [.. measured];
    }

    /// <summary>
    /// The most charge that can go to the wrong phase when one sample spans the end of a phase and the start of the next.
    /// </summary>
    private static double SharedSampleNc(ImmutableArray<PulsePhase> phases, int first, double sampleUs, Sampling sampling)
    {
        if (first < 0 || first + 1 == phases.Length)
        {
            return 0;
        }

        double gapUs = phases[first + 1].StartUs - phases[first].EndUs;
        double sharedUs = (gapUs < sampleUs ? sampleUs / 2 : 0) + sampling.FilterUs * sampling.Unsettled((gapUs - sampleUs) / 2);
        return Math.Max(phases[first].Levels[^1].CurrentUa, phases[first + 1].Levels[0].CurrentUa) * sharedUs / 1000;
    }

    /// <summary>
    /// The most charge that point sampling can misplace, over every step from zero through these currents and back.
    /// </summary>
    private static double SlipNc(IEnumerable<double> currentsUa, Sampling sampling) =>
        currentsUa.Append(0).Zip(currentsUa.Prepend(0), (to, from) => Math.Abs(to - from)).Sum() * sampling.SlipUs / 1000;

    private static PhaseMeasurement MeasureShape(Trace current, PulsePhase phase, double peakUa)
    {
        int sign = Sign(phase);
        ImmutableArray<Reading?> levels =
        [
            .. phase.Levels.Select(level =>
                current
                    .Plateau(level.StartUs, level.EndUs)
                    ?.Times(sign)
                    .WithBias((level.CurrentUa + peakUa) * current.Sampling.Unsettled((level.EndUs - level.StartUs) / 4))
            ),
        ];

        Reading? Edge(Index level, int direction) =>
            levels[level] is { Value: > 0 } height
                ? current.HalfHeightEdge(
                    (phase.Levels[level].StartUs + phase.Levels[level].EndUs) / 2,
                    sign * height.Value,
                    direction
                )
                : null;

        return new PhaseMeasurement(phase, levels, Edge(0, -1), Edge(^1, 1), default);
    }

    private static int Sign(PulsePhase phase) => phase.Polarity == Polarity.Cathodic ? -1 : 1;

    private static Reading ToNc(Reading picocoulombs, int sign) => picocoulombs.Times(sign / 1000.0);
}
