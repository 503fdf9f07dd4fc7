using MathNet.Numerics.Random;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Cells.Populations;

/// <summary>
/// The thesis's patch of retina (section 3.2.3): midget somas at random in a layer 30 µm thick, under axons of passage at random
/// in one of 35 µm. z is 0 where the layers meet.
/// </summary>
/// <param name="Axons">The midpoint of each.</param>
internal sealed record Population(ImmutableArray<Position> Somas, ImmutableArray<Position> Axons)
{
    public const double WidthUm = 1800,
        UsualOffsetUm = 200,
        PhaseMs = 0.4,
        FibreLayerUm = 35;

    private const double CellLayerUm = 30;

    /// <summary>A larger population with the same seed begins with the smaller one.</summary>
    public static Population Scatter(int cells, int axons, int seed)
    {
        var seeds = new MersenneTwister(seed);
        MersenneTwister forCells = new(seeds.Next()),
            forAxons = new(seeds.Next());
        static double Across(Random random) => WidthUm * (random.NextDouble() - 0.5);
        return new(
            [
                .. Enumerable
                    .Range(0, cells)
                    .Select(_ => new Position(Across(forCells), Across(forCells), -CellLayerUm * forCells.NextDouble())),
            ],
            [.. Enumerable.Range(0, axons).Select(_ => new Position(0, Across(forAxons), FibreLayerUm * forAxons.NextDouble()))]
        );
    }

    /// <summary>The cells, then the axons.</summary>
    /// <param name="offsetUm">From the top of the fibre layer to the disks.</param>
    public IEnumerable<ThresholdCase> Cases(Scheme scheme, double offsetUm)
    {
        Waveform[] pulses =
        [
            .. scheme.Poles.Select(pole => new Waveform(Pulse.FromSegments([new PulseSegment(pole.Sign, 1000 * PhaseMs)]))),
        ];
        ThresholdCase Case(CellType type, Position at) =>
            new(
                type.Reference,
                [
                    .. scheme.Poles.Zip(pulses, (pole, pulse) =>
                        new Feed(
                            new CurrentSource(
                                new Position(pole.XUm, pole.YUm, FibreLayerUm + offsetUm) - at,
                                Scheme.DiameterUm,
                                type.ResistivityOhmCm
                            ),
                            pulse
                        )
                    ),
                ]
            );
        return Somas.Select(at => Case(CellType.Midget, at)).Concat(Axons.Select(at => Case(CellType.Axon, at)));
    }
}
