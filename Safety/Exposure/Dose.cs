using RetinaHil.Safety.Light;

namespace RetinaHil.Safety.Exposure;

/// <summary>
/// The light that has fallen on the worst spot, against time. The brightest mirror of every frame and step is taken to be the
/// same one, and no time to pass between steps but their rests; both can only overstate it. In seconds and mJ/mm².
/// </summary>
internal sealed class Dose
{
    private readonly List<Train> trains = [];

    public double EndS { get; private set; }

    /// <param name="weight">Multiplies its irradiance.</param>
    public void Add(LightExposure light, double weight)
    {
        if (light.OnUs > 0)
        {
            // A later group's flash is nearer to what follows, so each is counted as late as the last group's.
            double startS = EndS + light.DelayUs / 1e6;
            var (before, pulses) = trains is [.., var last] ? (last.Until(EndS + 1e6), last.PulsesBefore + last.Pulses) : (0, 0);
            double irradiance = weight * light.IrradianceMwMm2;
            trains.Add(
                new(startS, light.PeriodUs / 1e6, light.OnUs / 1e6, light.Periods, irradiance, light.IsPulsed, before, pulses)
            );
        }

        EndS += light.DurationUs / 1e6;
        EndS += light.DarkAfter.TotalSeconds;
    }

    /// <summary>The pulses of the last 10,000 s. A step of steady light is one.</summary>
    public double RecentPulses()
    {
        var (last, fromS) = (trains[^1], trains[^1].EndS - RetinalExposure.SettledS);
        var first = trains[Math.Max(0, IndexAt(fromS))];
        double gone = Math.Clamp(Math.Floor((fromS - first.StartS) / first.PeriodS), 0, first.Pulses - 1);
        return last.PulsesBefore + last.Pulses - first.PulsesBefore - gone;
    }

    /// <summary>The most in any stretch of this length that ends in the last program.</summary>
    public double MostIn(double seconds) =>
        Starts(seconds).Where(fromS => fromS + seconds > trains[^1].StartS).Max(fromS => Between(fromS, fromS + seconds));

    /// <summary>
    /// The stretches in which heat can be worst. Against a limit that goes as a power of time, the worst starts and ends with
    /// a step's first or last pulse, or is about as long as a time at which the limit changes its law.
    /// </summary>
    public IEnumerable<(double Seconds, double Energy)> Stretches(double pupilClosedS)
    {
        var last = trains[^1];
        foreach (double toS in new[] { last.StartS + last.OnS, last.EndS }.Distinct())
        {
            double upTo = last.Until(toS);
            foreach (var train in trains)
            {
                yield return (toS - train.StartS, upTo - train.Before);
                if (!ReferenceEquals(train, last))
                {
                    yield return (
                        toS - train.EndS + train.OnS,
                        upTo - train.Before - (train.Periods - 1) * train.OnS * train.IrradianceMwMm2
                    );
                }
            }
        }

        foreach (double seconds in new[] { pupilClosedS, RetinalExposure.SettledS })
        {
            foreach (double fromS in Starts(seconds))
            {
                // As it is, and widened to whole pulses at either end.
                double toS = fromS + seconds,
                    earlier = trains[Math.Max(0, IndexAt(fromS))].OnsetBy(fromS);
                double later = Math.Max(toS, Math.Min(last.EndS, last.OnsetBy(toS - last.OnS) + last.PeriodS + last.OnS));
                yield return (seconds, Between(fromS, toS));
                yield return (later - fromS, Between(fromS, later));
                yield return (toS - Math.Min(earlier, fromS), Between(Math.Min(earlier, fromS), toS));
            }
        }
    }

    /// <summary>Of the stretches of one length that end in the last program, those that start or end with a pulse.</summary>
    private IEnumerable<double> Starts(double seconds)
    {
        var last = trains[^1];
        var (earliest, latest) = (last.StartS - seconds, last.EndS - seconds);
        var onsets = trains
            .Take(Math.Max(0, IndexAt(earliest))..(IndexAt(latest) + 1))
            .SelectMany(train => train.Onsets(earliest, Math.Min(latest, last.StartS)));
        return last.Onsets(last.StartS, last.StartS + seconds)
            .Select(onset => onset + last.OnS - seconds)
            .Concat(onsets)
            .Append(latest);
    }

    private double Between(double fromS, double toS) => Until(toS) - Until(fromS);

    private double Until(double timeS)
    {
        int index = IndexAt(timeS);
        return index >= 0 ? trains[index].Until(timeS) : 0;
    }

    private int IndexAt(double timeS)
    {
        var (low, high) = (-1, trains.Count);
        while (high - low > 1)
        {
            int middle = (low + high) / 2;
            (low, high) = trains[middle].StartS <= timeS ? (middle, high) : (low, middle);
        }

        return low;
    }

    private sealed record Train(
        double StartS,
        double PeriodS,
        double OnS,
        long Periods,
        double IrradianceMwMm2,
        bool IsPulsed,
        double Before,
        double PulsesBefore
    )
    {
        public double EndS { get; } = StartS + (Periods - 1) * PeriodS + OnS;

        public double Pulses => IsPulsed ? Periods : 1;

        /// <summary>Of the last pulse to have begun by then, or of the first.</summary>
        public double OnsetBy(double timeS) =>
            StartS + PeriodS * Math.Clamp(Math.Floor((timeS - StartS) / PeriodS), 0, Periods - 1);

        /// <summary>Those about a stretch of time. Of thousands, some stand for all: one pulse is then of no weight.</summary>
        public IEnumerable<double> Onsets(double fromS, double toS)
        {
            var (first, final) = (OnsetBy(fromS), OnsetBy(toS));
            double stride = PeriodS * Math.Ceiling((final - first) / PeriodS / 2000);
            for (double onset = first; onset < final - PeriodS / 2; onset += stride)
            {
                yield return onset;
            }

            yield return final;
        }

        public double Until(double timeS)
        {
            double whole = Math.Min(Periods - 1, Math.Floor((timeS - StartS) / PeriodS));
            return Before + IrradianceMwMm2 * (whole * OnS + Math.Clamp(timeS - StartS - whole * PeriodS, 0, OnS));
        }
    }
}
