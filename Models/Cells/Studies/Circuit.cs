using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Synapses;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells.Studies;

/// <summary>
/// The thesis's appendix B: a bipolar cell beneath the midget cell, driving its dendrites through 23 ribbon synapses. Nothing
/// acts back on the bipolar cell, so it is run first and its release is played into the ganglion cell.
/// </summary>
/// <param name="quantumNs">The conductance that one vesicle opens. The thesis gives none.</param>
internal sealed class Circuit(double quantumNs)
{
    public const int Synapses = 23;

    public const double UsualQuantumNs = 0.1;

    private const double DecayMs = 2,
        ReversalMv = 0;

    /// <summary>In the ganglion cell's frame. It puts the terminals among the dendrites.</summary>
    private static readonly Position BipolarSoma = new(0, 0, -90);

    private readonly (int Terminal, int Dendrite)[] contacts = Contacts();

    public static Cell Bipolar => CellType.Bipolar.Reference;

    public static Cell Ganglion => CellType.Midget.Reference;

    /// <summary>Moves an electrode from the ganglion cell's frame to the bipolar cell's.</summary>
    public static CurrentSource SeenByBipolar(CurrentSource source) => source with { Centre = source.Centre - BipolarSoma };

    /// <summary>The same electrode and pulse, on the bipolar cell.</summary>
    public static Preparation BipolarBeneath(Preparation ganglion) =>
        ganglion with
        {
            Cell = Bipolar,
            Source = SeenByBipolar(ganglion.Source),
        };

    /// <summary>The ganglion cell with the synapses, watched for as long as the bipolar cell goes on releasing.</summary>
    public ThresholdCase Case(ImmutableArray<Feed> feeds)
    {
        var drive = new Drive(
            Bipolar.Shape,
            [.. feeds.Select(feed => feed with { Source = SeenByBipolar(feed.Source) })],
            Cell.UsualStepMs
        );
        return new ThresholdCase(Ganglion, feeds)
        {
            WindowMs = Bipolar.WindowMs,
            InputAt = scale => Input(Release(drive, scale)),
        };
    }

    private static Recording Release(Drive drive, double scale)
    {
        var recording = new Recording(
            Bipolar,
            drive,
            scale,
            drive.Steps * Cell.UsualStepMs + Bipolar.WindowMs,
            eachTerminal: true
        );
        TrialRunner.RunAll(Bipolar, Cell.UsualStepMs, [recording], new WorkMonitor());
        return recording;
    }

    /// <summary>The terminals take turns, and each synapse goes to the nearest dendrite that has none yet.</summary>
    private static (int, int)[] Contacts()
    {
        var free = Ganglion.Shape.In(Region.Dendrite).ToList();
        var contacts = new (int, int)[Synapses];
        for (int i = 0; i < Synapses; i++)
        {
            int terminal = i % Bipolar.Terminals.Length;
            var at = Bipolar.Shape[Bipolar.Terminals[terminal]].Centre + BipolarSoma;
            int dendrite = free.MinBy(d => Ganglion.Shape[d].Centre.DistanceUm(at));
            free.Remove(dendrite);
            contacts[i] = (terminal, dendrite);
        }

        return contacts;
    }

    private Action<Lane, int> Input(Recording release)
    {
        var openNs = new double[Synapses];
        double kept = Math.Exp(-release.StepMs / DecayMs),
            perRate = quantumNs * release.StepMs / RibbonSynapse.RibbonsPerTerminal;
        return (lane, step) =>
        {
            for (int i = 0; i < Synapses; i++)
            {
                lane.Solver.Conduct(lane.Index, contacts[i].Dendrite, openNs[i], ReversalMv);
                openNs[i] = kept * openNs[i] + perRate * release.Terminals[contacts[i].Terminal].ReleasePerMs[step];
            }
        };
    }
}
