using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Perception;

/// <summary>
/// Equations 1 to 6 of Horsager et al. 2009 for any waveform, in ms and µA. It steps from edge to edge, so its cost
/// follows the number of edges and not the length of time. Every call starts from rest.
/// </summary>
public sealed class HorsagerModel
{
    /// <summary>No train is followed past this many pulses. The paper's trains last a few seconds.</summary>
    public const int MaxPulses = 20_000;

    /// <summary>Over 40 of the slowest time constant: by then a steady train's response only repeats or fades.</summary>
    private const double SettledUs = 2e6;

    /// <summary>Makes the model with a variant's constants for a level.</summary>
    public HorsagerModel(HorsagerVariant variant = HorsagerVariant.Published, PerceptLevel level = PerceptLevel.Threshold)
    {
        Variant = variant;
        Level = level;
        Parameters = HorsagerParameters.Of(variant, level);
    }

    /// <summary>Which form of equation 3 it uses, and which constants.</summary>
    public HorsagerVariant Variant { get; }

    /// <summary>Whether it predicts thresholds or brightness matches.</summary>
    public PerceptLevel Level { get; }

    /// <summary>The constants for that level.</summary>
    public HorsagerParameters Parameters { get; internal init; }

    /// <summary>
    /// How many of a train's pulses decide its peak response: all of a ramp, and the first two seconds or two
    /// repeats of any other. It may exceed <see cref="MaxPulses"/>.
    /// </summary>
    public static long DecidingPulses(Train train)
    {
        var timing = train.Timing;
        long repeats = (long)Math.Min(timing.Repeats, Math.Max(2, Math.Ceiling(timing.FrequencyHz * SettledUs / 1e6)));
        return train.Ramp is null ? repeats * (timing.Burst?.Pulses ?? 1) : timing.Pulses;
    }

    /// <summary>The amplitude at which a train just reaches <paramref name="theta"/>; infinite if it never does.</summary>
    /// <exception cref="StimulusException">More than <see cref="MaxPulses"/> pulses decide the response.</exception>
    public double ThresholdUa(Train train, double theta)
    {
        double peak = PeakResponse(train);
        return peak > 0 ? train.Pulse.AmplitudeUa * ScaleToReach(peak, theta) : double.PositiveInfinity;
    }

    /// <summary>The scaling law: a waveform times A gives a response times A^β, so no search is needed.</summary>
    public double ScaleToReach(double peakResponse, double theta) => Math.Pow(theta / peakResponse, 1 / Parameters.Beta);

    /// <summary>The maximum of r4 for a train. The train is at threshold when this equals θ.</summary>
    /// <inheritdoc cref="ThresholdUa" path="/exception"/>
    public double PeakResponse(Train train)
    {
        long pulses = DecidingPulses(train);
        return pulses <= MaxPulses
            ? PeakResponse(Waveform.Of(train, (int)pulses))
            : throw new StimulusException(
                StimulusPart.Length,
                Invariant($"the Horsager model follows {MaxPulses} pulses at most")
            );
    }

    /// <summary>The maximum of r4 over all time, the tail after the last pulse included.</summary>
    public double PeakResponse(Waveform waveform)
    {
        var state = new State(Parameters, Variant);
        var shape = waveform.Shape;
        double? endUs = null;
        foreach (var onset in waveform.Onsets)
        {
            if (onset.TimeUs > endUs)
            {
                state.Advance(0, (onset.TimeUs - endUs.Value) / 1000);
            }

            foreach (var segment in shape.Segments)
            {
                state.Advance(segment.CurrentUa * onset.Scale, segment.DurationUs / 1000);
            }

            endUs = onset.TimeUs + shape.DurationUs;
        }

        return state.Finish();
    }

    private struct State(HorsagerParameters parameters, HorsagerVariant variant)
    {
        /// <summary>After this many τ1 without current, r1 is below a double's precision.</summary>
        private const double SpentTimeConstants = 40;

        private readonly double rate1 = 1 / parameters.Tau1Ms,
            rate2 = 1 / parameters.Tau2Ms;
        private SlowCascade cascade = new(parameters);
        private double r1,
            chargeUc,
            suppression;

        public double Finish()
        {
            Advance(0, SpentTimeConstants * parameters.Tau1Ms);
            cascade.Coast(double.PositiveInfinity);
            return cascade.Peak;
        }

        public void Advance(double currentUa, double length)
        {
            // The slow filter's input is level + slope × t; its output settles on that line, one τ2 behind.
            double cathodicUa = Math.Max(-currentUa, 0);
            double slope = variant == HorsagerVariant.Leaky ? 0 : cathodicUa / 1000;
            double settled = variant == HorsagerVariant.Leaky ? cathodicUa : chargeUc - slope * parameters.Tau2Ms;

            double decay1 = Math.Exp(-rate1 * length),
                decay2 = Math.Exp(-rate2 * length);
            double nextR1 = -currentUa + (r1 + currentUa) * decay1;
            double nextSuppression = settled + slope * length + (suppression - settled) * decay2;

            // Both filters are monotonic over a segment, so their ends bound r2.
            double epsilon = parameters.Epsilon;
            if (Math.Max(r1, nextR1) <= epsilon * Math.Min(suppression, nextSuppression))
            {
                cascade.Coast(length);
            }
            else
            {
                var drive = new HorsagerDrive(
                    -currentUa - epsilon * settled,
                    -epsilon * slope,
                    r1 + currentUa,
                    -epsilon * (suppression - settled),
                    rate1,
                    rate2
                );
                Rectify(drive, length, decay1, decay2);
            }

            r1 = nextR1;
            suppression = nextSuppression;
            chargeUc += slope * length;
        }

        private void Rectify(in HorsagerDrive drive, double length, double decay1, double decay2)
        {
            Span<double> zeros = stackalloc double[HorsagerDrive.MaxZeros];
            int count = drive.FindZeros(length, decay1, decay2, zeros);
            double start = 0;
            for (int i = 0; i <= count; i++)
            {
                double end = i < count ? zeros[i] : length;
                if (drive.At((start + end) / 2) > 0)
                {
                    cascade.Drive(drive, start, end, smooth: count == 0 && length * rate1 < 0.01 && r1 > 0);
                }
                else
                {
                    cascade.Coast(end - start);
                }

                start = end;
            }
        }
    }
}
