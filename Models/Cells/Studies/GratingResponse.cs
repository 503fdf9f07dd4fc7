using System.Numerics;
using RetinaHil.Models.Cells.Synapses;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>
/// Two bipolar cells under opposite stripes of a grating that reverses at 1 Hz, summed as a ganglion cell would sum them
/// (Werginz 2020, Fig. 7). The traces are the last of three cycles, in vesicles per ms.
/// </summary>
/// <param name="CarrierHz">Null for continuous drive.</param>
internal sealed record GratingResponse(double? CarrierHz, float[] First, float[] Second)
{
    public const double CycleMs = 1000;

    private const double HalfMs = CycleMs / 2,
        RefillMs = 500,
        EdgeMs = 100;

    private const int Cycles = 3;

    public float[] Sum { get; } = [.. First.Zip(Second, (a, b) => a + b)];

    /// <summary>The mean of the sum in the 100 ms after a reversal.</summary>
    public double AfterReversal => Sum[..EdgeSamples].Average();

    /// <summary>And in the 100 ms before one.</summary>
    public double BeforeReversal => Sum[^EdgeSamples..].Average();

    /// <summary>The vesicles between two reversals, less those that the rate before a reversal would give.</summary>
    public double TransientVesicles => (Sum.Average() - BeforeReversal) * HalfMs;

    private int EdgeSamples => (int)(Sum.Length * EdgeMs / CycleMs);

    public static GratingResponse[] Measure(
        Preparation preparation,
        double amplitudeUa,
        double phaseMs,
        double?[] carriersHz,
        WorkMonitor monitor
    ) => Measure(preparation, [.. carriersHz.Select(carrier => (carrier, amplitudeUa, phaseMs))], monitor);

    public static GratingResponse[] Measure(
        Preparation preparation,
        (double? CarrierHz, double AmplitudeUa, double PhaseMs)[] drives,
        WorkMonitor monitor
    )
    {
        preparation = preparation with { Cell = preparation.Cell.With(new RibbonSynapse(RefillMs)) };
        Recording Subunit(int drive, double litFromMs) =>
            preparation.Train(
                drives[drive].AmplitudeUa,
                drives[drive].PhaseMs,
                drives[drive].CarrierHz,
                HalfMs,
                Cycles * CycleMs,
                [.. Enumerable.Range(0, Cycles).Select(cycle => cycle * CycleMs + litFromMs)]
            );
        static float[] LastCycle(Recording recording) =>
            [.. recording.Between(recording.ReleasePerMs, (Cycles - 1) * CycleMs, Cycles * CycleMs)];

        var recordings = preparation.Run(drives.SelectMany((_, i) => new[] { Subunit(i, 0), Subunit(i, HalfMs) }), monitor);
        return
        [
            .. drives.Select(
                (drive, i) => new GratingResponse(drive.CarrierHz, LastCycle(recordings[2 * i]), LastCycle(recordings[2 * i + 1]))
            ),
        ];
    }

    /// <summary>The amplitude of a trace at a multiple of the grating's rate.</summary>
    public static double Harmonic(float[] trace, int multiple) =>
        2
        * trace
            .Select((value, i) => Complex.FromPolarCoordinates(value, 2 * Math.PI * multiple * i / trace.Length))
            .Aggregate(Complex.Add)
            .Magnitude
        / trace.Length;
}
