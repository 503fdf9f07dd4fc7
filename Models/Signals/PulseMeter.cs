using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>Measures a captured pulse. The expected pulse says only where to look; every value comes from the samples.</summary>
public static class PulseMeter
{
    /// <summary>Samples that are all off in proportion by more than this share of the peak show a wrong gain, not noise.</summary>
    private const double MostNoisyGain = 0.05;

    /// <summary>Noise in a few samples can look like a wrong gain, so a gain must fit this many times better to count.</summary>
    private const double GainFitMargin = 10;

    /// <summary>Reads the levels, edges and charges of one captured pulse, and its voltage if that was taken.</summary>
    public static PulseMeasurement Measure(Capture capture, Pulse expected) => Measure(capture, expected, statedExponent: 1);

    /// <summary>
    /// The same for a known electrode. Its exponent is used to split the voltage, unless the samples rule it out.
    /// </summary>
    public static PulseMeasurement Measure(Capture capture, Pulse expected, RandlesLoad stated) =>
        Measure(capture, expected, stated.CpeExponent);

    private static PulseMeasurement Measure(Capture capture, Pulse expected, double statedExponent)
    {
        double[] currents = capture.CurrentsUa(),
            voltages = capture.VoltagesV();
        double? noiseUa = currents.Length < Trace.LeastSamplesForNoise ? MisfitUa(capture, currents, expected) : null;
        var current = new Trace(currents, -capture.LeadUs, capture.SampleUs, capture.CurrentStepUa, capture.Sampling, noiseUa);

        // Too few samples show no noise in the voltage either. It is taken to be the same share of its peak as in the current.
        double noiseShare = current.Noise / Math.Max(expected.PeakUa, current.Noise);
        double? noiseV = noiseUa is null ? null : noiseShare * voltages.Append(0).Max(Math.Abs);
        var voltage = new Trace(voltages, -capture.LeadUs, capture.SampleUs, capture.VoltageStepV, capture.Sampling, noiseV);

        // Back-to-back pulses leave no room to sample the last fraction of a sample, or the last edge, which is taken to last
        // up to a sample. What they may hold goes into the uncertainty.
        double missedNc = Math.Max(0, expected.DurationUs + capture.SampleUs / 2 - current.EndUs) * expected.PeakUa / 1000;

        // So does what the filter still holds at the end, and what falls between the points at each edge.
        var sampling = capture.Sampling;
        missedNc +=
            sampling.Unsettled(current.EndUs - expected.DurationUs)
            * (sampling.FilterUs + sampling.SpacingUs / 2)
            * expected.PeakUa
            / 1000;
        double slipNc = SlipNc(expected.Segments.Select(segment => segment.CurrentUa), sampling);
        VoltageTransient? Transient() =>
            expected.IsSine
                ? SineTransient.Of(current, voltage, expected, capture.SampleUs)
                : PolarizationFit.Of(currents, voltages, current, voltage, capture.SampleUs, statedExponent);
        return new PulseMeasurement(
            capture,
            expected,
            MeasurePhases(current, expected, capture.SampleUs, missedNc),
            ToNc(current.Integral(current.StartUs, current.EndUs), 1).WithBias(missedNc + slipNc),
            current.Peak(),
            ToNc(current.IntegralSwing(), 1).WithBias(slipNc),
            capture.RestUa ?? current.Mean(current.StartUs, 0),
            voltages.Length == 0 ? default : voltage.Peak(),
            voltages.Length == 0 ? null : Transient()
        );
    }

    /// <summary>A handful of samples cannot show their own noise. Their RMS distance from the program stands in for it.</summary>
    private static double MisfitUa(Capture capture, double[] currentsUa, Pulse expected)
    {
        double StartUs(int sample) => sample * capture.SampleUs - capture.LeadUs;
        var pairs = currentsUa.Select((ua, i) => (Seen: ua, Asked: MeanUa(expected, StartUs(i), StartUs(i + 1)))).ToArray();
        double Misfit(double gain) => Math.Sqrt(pairs.Average(pair => Math.Pow(pair.Seen - gain * pair.Asked, 2)));

        double power = pairs.Sum(pair => pair.Asked * pair.Asked);
        double bestGain = power == 0 ? 1 : pairs.Sum(pair => pair.Seen * pair.Asked) / power;
        return Math.Min(Misfit(1), Math.Max(GainFitMargin * Misfit(bestGain), MostNoisyGain * expected.PeakUa));
    }

    private static ImmutableArray<PhaseMeasurement> MeasurePhases(Trace current, Pulse expected, double sampleUs, double missedNc)
    {
        var phases = PulsePhase.Of(expected);
        var sampling = current.Sampling;
        var measured = phases.Select(phase => MeasureShape(current, phase, expected)).ToArray();

        // A gap too short to fill a sample does not split two phases of one sign: the search for an edge would run through it.
        for (int i = 1; i < phases.Length; i++)
        {
            if (phases[i].Polarity == phases[i - 1].Polarity && phases[i].StartUs - phases[i - 1].EndUs < 2 * sampleUs)
            {
                (measured[i - 1], measured[i]) = (measured[i - 1] with { EndUs = null }, measured[i] with { StartUs = null });
            }
        }

        // With no sample before the pulse, the first may hold the last edge of the pulse before it.
        double spiltNc = current.StartUs == 0 ? Math.Abs(expected.Segments[^1].CurrentUa) * sampleUs / 2000 : 0;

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
            double sharedNc =
                SharedSampleNc(measured, i - 1, sampleUs, sampling) + SharedSampleNc(measured, i, sampleUs, sampling);
            sharedNc += i == 0 ? spiltNc : 0;
            charge = charge.WithBias(SlipNc(phases[i].Levels.Select(level => level.CurrentUa), sampling));
            measured[i] = measured[i] with { ChargeNc = charge.WithBias(sharedNc + (i + 1 == measured.Length ? missedNc : 0)) };
            from = to;
        }

        return [.. measured];
    }

    /// <summary>
    /// The most charge that can go to the wrong phase when one sample spans the end of a phase and the start of the next.
    /// </summary>
    private static double SharedSampleNc(PhaseMeasurement[] phases, int first, double sampleUs, Sampling sampling)
    {
        if (first < 0 || first + 1 == phases.Length)
        {
            return 0;
        }

        // An edge that was not found may also be late, by up to half a sample.
        var (before, after) = (phases[first].Expected, phases[first + 1].Expected);
        double spanUs = phases[first].GapUntil(phases[first + 1]) is null ? sampleUs : sampleUs / 2;
        double gapUs = after.StartUs - before.EndUs;
        double sharedUs = (gapUs < 2 * spanUs ? spanUs : 0) + sampling.FilterUs * sampling.Unsettled((gapUs - sampleUs) / 2);
        return Math.Max(before.Levels[^1].CurrentUa, after.Levels[0].CurrentUa) * sharedUs / 1000;
    }

    /// <summary>
    /// The most charge that point sampling can misplace, over every step from zero through these currents and back.
    /// </summary>
    private static double SlipNc(IEnumerable<double> currentsUa, Sampling sampling) =>
        currentsUa.Append(0).Zip(currentsUa.Prepend(0), (to, from) => Math.Abs(to - from)).Sum() * sampling.SlipUs / 1000;

    private static PhaseMeasurement MeasureShape(Trace current, PulsePhase phase, Pulse expected)
    {
        int sign = Sign(phase);
        ImmutableArray<Reading?> levels = [.. phase.Levels.Select(level => MeasureLevel(current, level, sign, expected))];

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

    /// <summary>
    /// A level may hold several close currents, and its middle half then has another mean than the whole. The program says by
    /// how much.
    /// </summary>
    private static Reading? MeasureLevel(Trace current, PhaseLevel level, int sign, Pulse expected)
    {
        double quarterUs = (level.EndUs - level.StartUs) / 4;
        var (fromUs, toUs) = current.WholeSamples(level.StartUs + quarterUs, level.EndUs - quarterUs);
        return current
            .Mean(fromUs, toUs)
            ?.Times(sign * level.CurrentUa / Math.Abs(MeanUa(expected, fromUs, toUs)))
            .WithBias((level.CurrentUa + expected.PeakUa) * current.Sampling.Unsettled(quarterUs));
    }

    private static double MeanUa(Pulse pulse, double fromUs, double toUs)
    {
        double startUs = 0,
            sum = 0;
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            sum += currentUa * Math.Max(0, Math.Min(toUs, startUs + durationUs) - Math.Max(fromUs, startUs));
            startUs += durationUs;
        }

        return sum / (toUs - fromUs);
    }

    private static int Sign(PulsePhase phase) => phase.Polarity == Polarity.Cathodic ? -1 : 1;

    private static Reading ToNc(Reading picocoulombs, int sign) => picocoulombs.Times(sign / 1000.0);
}
