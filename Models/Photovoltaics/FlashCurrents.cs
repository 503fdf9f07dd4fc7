using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>Evenly spaced samples of an implant's current in µA, or of its potential in mV, over one program of light.</summary>
/// <param name="StartUs">When the first sample begins, from the program's start.</param>
/// <param name="StartDoubtUs">How far that may be off.</param>
/// <param name="Dark">The reading before the program. It is not taken off the values.</param>
/// <param name="Noise">The standard deviation of one sample.</param>
internal sealed record ImplantTrace(
    double StartUs,
    double StartDoubtUs,
    double SampleUs,
    double[] Values,
    Reading Dark,
    double Noise
);

/// <summary>
/// The current of pixels under a train of equal flashes. The flashes are found by their edges in the current itself.
/// </summary>
internal sealed class FlashCurrents
{
    /// <summary>With fewer samples in a flash, its edges cannot be told from its top.</summary>
    public const int LeastSamples = 8;

    /// <summary>How far the source's clock may be from the recorder's.</summary>
    private const double MostClockError = 0.04;

    private readonly ImplantTrace trace;
    private readonly LightProgram program;

    /// <summary>The integral of the current before each sample, in µA·µs.</summary>
    private readonly double[] sums;
    private readonly double edgeUs,
        sign = 1;
    private readonly Timing timing;

    public FlashCurrents(ImplantTrace trace, LightProgram program)
    {
        (this.trace, this.program) = (trace, program);
        double sum = 0;
        sums = [0, .. trace.Values.Select(ua => sum += (ua - trace.Dark.Value) * trace.SampleUs)];
        edgeUs = Math.Max(trace.SampleUs, Math.Min(program.LongestOnUs / 4.0, DarkUs / 2));
        double stepUs = Math.Max(trace.SampleUs, edgeUs / 2);

        // A train that was stretched by a whole period would fit its first and its last flash just as well.
        double stretchUs = Math.Min(MostClockError * program.DurationUs, program.PeriodUs / 2.0);
        double reachUs = trace.StartDoubtUs + stepUs;
        timing = Search(new(0, program.DurationUs), reachUs, stretchUs, stepUs, RoughStrength(reachUs + stretchUs, stepUs / 4));
        timing = Search(timing, stepUs, 2 * stepUs, stepUs / 8, Strength);

        // The coarse search may have settled on a neighbouring flash, whose edges happened to lie nearer to its steps.
        int periods = (int)Math.Ceiling(2 * trace.StartDoubtUs / program.PeriodUs);
        timing = Enumerable
            .Range(-periods, 2 * periods + 1)
            .Select(shift => timing with { StartUs = OnsetUs(timing, shift) })
            .MaxBy(Strength);
        double edges = Enumerable.Range(0, (int)program.Flashes).Sum(flash => Edges(timing, flash));
        IsInverted = edges < -Reading.Coverage * NoiseOver(edgeUs) * Math.Sqrt(4.0 * program.Flashes);
        sign = IsInverted ? -1 : 1;
    }

    /// <summary>True if the reading falls in the light. Its sign is a matter of wiring, so it is then reversed.</summary>
    public bool IsInverted { get; }

    private double OnUs => program.LongestOnUs * timing.LengthUs / program.DurationUs;

    private double DarkUs => program.PeriodUs - program.LongestOnUs;

    /// <summary>
    /// The charge that a flash gives. A pixel takes it back in the dark, so it lies between two turns of the integral.
    /// </summary>
    public Reading ChargeNc(int flash)
    {
        double onsetUs = OnsetUs(timing, flash),
            pc = Around(onsetUs + OnUs).Max() - Around(onsetUs).Min();
        return Charge(pc, OnUs, Mean(onsetUs, onsetUs + edgeUs));
    }

    /// <summary>The charge that flows back between a flash and the next.</summary>
    public Reading ReturnedNc(int flash)
    {
        double endUs = OnsetUs(timing, flash) + OnUs,
            pc = Around(endUs).Max() - Around(OnsetUs(timing, flash + 1)).Min();
        return Charge(pc, DarkUs, Mean(endUs - edgeUs, endUs));
    }

    /// <summary>
    /// The current in a flash above that on both sides of it. An offset, and the discharge of other pixels, cancel.
    /// </summary>
    public Reading HeightUa(int flash)
    {
        double marginUs = edgeUs / 2,
            fromUs = OnsetUs(timing, flash) - marginUs,
            toUs = fromUs + OnUs + 2 * marginUs,
            topUs = OnUs - 2 * marginUs,
            sideUs = Math.Clamp(DarkUs - 2 * marginUs, trace.SampleUs, topUs);
        double sides = (Mean(fromUs - sideUs, fromUs) + Mean(toUs, toUs + sideUs)) / 2;
        return new(
            Mean(fromUs + 2 * marginUs, toUs - 2 * marginUs) - sides,
            double.Hypot(NoiseOver(topUs), NoiseOver(2 * sideUs))
        );
    }

    /// <summary>The current from just before the first flash, as means over so many equal times.</summary>
    public IEnumerable<(double Ms, double Ua)> Course(int points)
    {
        double stepUs = timing.LengthUs / points;
        return Enumerable
            .Range(-1, points)
            .Select(i => ((i + 0.5) * stepUs / 1e3, Mean(timing.StartUs + i * stepUs, timing.StartUs + (i + 1) * stepUs)));
    }

    /// <param name="edgeUa">The current at the edges, each of which may lie anywhere in its sample.</param>
    private Reading Charge(double pc, double overUs, double edgeUa) =>
        new Reading(
            pc,
            overUs * double.Hypot(NoiseOver(overUs + edgeUs), trace.Dark.Sigma),
            overUs * trace.Dark.Bias + Math.Abs(edgeUa) * trace.SampleUs
        ).Times(1e-3);

    private double NoiseOver(double us) => trace.Noise * Math.Sqrt(trace.SampleUs / us);

    private IEnumerable<double> Around(double us)
    {
        int reach = 2 + (int)(edgeUs / 4 / trace.SampleUs),
            middle = (int)Math.Round((us - trace.StartUs) / trace.SampleUs);
        return Enumerable.Range(middle - reach, 2 * reach + 1).Select(i => sign * sums[Math.Clamp(i, 0, sums.Length - 1)]);
    }

    private double OnsetUs(Timing at, int flash) => at.StartUs + at.LengthUs * flash / program.Flashes;

    /// <summary>The size of a flash's rise and fall together.</summary>
    private double Edges(Timing at, int flash)
    {
        double Rise(double us) => (Integral(us + edgeUs) - 2 * Integral(us) + Integral(us - edgeUs)) / edgeUs;
        double onsetUs = OnsetUs(at, flash);
        return Rise(onsetUs) - Rise(onsetUs + program.LongestOnUs * at.LengthUs / program.DurationUs);
    }

    private double Strength(Timing at)
    {
        double sum = 0;
        for (int flash = 0; flash < program.Flashes; flash++)
        {
            double edges = Edges(at, flash);
            sum += edges * edges;
        }

        return sum;
    }

    /// <summary>The <see cref="Strength"/> from a table of edges, for a search that tries very many timings.</summary>
    /// <param name="reachUs">How far a flash may be from its time.</param>
    private Func<Timing, double> RoughStrength(double reachUs, double stepUs)
    {
        double[] edges =
        [
            .. Enumerable
                .Range(0, (int)((program.DurationUs + 2 * reachUs) / stepUs) + 2)
                .Select(i => Edges(new(i * stepUs - reachUs, program.DurationUs), 0)),
        ];
        long flashes = program.Flashes;
        return at =>
        {
            var (first, apart, sum) = ((at.StartUs + reachUs) / stepUs + 0.5, at.LengthUs / flashes / stepUs, 0.0);
            for (int flash = 0; flash < flashes; flash++)
            {
                double size = edges[(int)(first + flash * apart)];
                sum += size * size;
            }

            return sum;
        };
    }

    private static Timing Search(Timing about, double startUs, double lengthUs, double stepUs, Func<Timing, double> strength)
    {
        IEnumerable<double> Offsets(double reachUs) =>
            Enumerable.Range(-(int)(reachUs / stepUs), 2 * (int)(reachUs / stepUs) + 1).Select(i => i * stepUs);
        return (
            from start in Offsets(startUs)
            from length in Offsets(lengthUs)
            select new Timing(about.StartUs + start, about.LengthUs + length)
        ).MaxBy(strength);
    }

    private double Mean(double fromUs, double toUs) => sign * (Integral(toUs) - Integral(fromUs)) / (toUs - fromUs);

    /// <summary>Beyond the samples the current is taken as zero.</summary>
    private double Integral(double us)
    {
        double at = Math.Clamp((us - trace.StartUs) / trace.SampleUs, 0, sums.Length - 1);
        int index = Math.Min((int)at, sums.Length - 2);
        return sums[index] + (at - index) * (sums[index + 1] - sums[index]);
    }

    /// <summary>When the program began and how long it took, on the recorder's clock.</summary>
    private readonly record struct Timing(double StartUs, double LengthUs);
}
