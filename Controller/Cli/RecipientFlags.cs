using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Analysis;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Cli;

/// <summary>The flags that choose the electrode, limits and models against which a measured train is checked.</summary>
internal sealed class RecipientFlags(GlobalFlags flags)
{
    private readonly LimitFlags limitFlags = new();
    private readonly Flag waiver = new("waive_cff", "REASON", "Allow a train slower than the CFF, for this written reason");
    private readonly Flag[] cellFlags =
    [
        new("cell", CellReader.Names, "Also find this model cell's threshold for the measured pulse"),
        new("z", "LENGTH", "The cell's height over the electrode, such as -100um"),
        new("x", "LENGTH", "And its place beside it [default: 0 um]"),
        new("y", "LENGTH", "[default: 0 um]"),
        new("resistivity", "OHM*CM", "Of the tissue [default: as in the cell's paper]"),
        .. new ShapeFlags("A traced shape for the cell [default: its own]").All,
    ];
    private Flag[] all = [];

    public void AddTo(Command command)
    {
        int before = command.Options.Count;
        limitFlags.AddTo(command);
        Array.ForEach([flags.Bench, waiver, flags.Theta, flags.Variant, .. cellFlags], command.Add);
        all = [.. command.Options.Skip(before).OfType<Flag>()];
    }

    /// <summary>Returns null if no flag was given. Any flag requires an electrode, so that no flag is silently ignored.</summary>
    public Recipient? Read(ParseResult parsed)
    {
        if (all.All(flag => flag.In(parsed) is null))
        {
            return null;
        }

        var bench = flags.ReadBench(parsed);
        var electrode = limitFlags.ReadElectrode(parsed, bench, required: true);
        var model = new HorsagerModel(PerceptionReader.ReadVariant(flags.Variant.In(parsed)));
        Entry[] cell =
        [
            .. from flag in cellFlags
            let value = flag.In(parsed)
            where value is not null
            select new Entry(flag.Key, value.At, value),
        ];
        if (cell.Length > 0 && cellFlags[..2].FirstOrDefault(flag => flag.In(parsed) is null) is { } missing)
        {
            throw new Location(missing.Name).Error("this is missing; a model cell needs --cell and --z");
        }

        // The capture did not come from the built-in bench's stimulator. Only a flag or a bench file can give its compliance.
        var device =
            bench == BenchReader.Default ? bench.DataSheet with { ComplianceV = double.PositiveInfinity } : bench.DataSheet;
        return new Recipient(
            electrode,
            limitFlags.Apply(parsed, bench.Limits),
            new Perception(model, PerceptionReader.ReadTheta(flags.Theta.In(parsed), model), [])
        )
        {
            ComplianceV = limitFlags.Apply(parsed, device).ComplianceV,
            Return = limitFlags.Apply(parsed, bench.Array.Return),
            Waiver = ProtocolReader.ReadWaiver(waiver.In(parsed)),
            Cells = pulse =>
                CellExpectation.ReadAll(
                    cell.Length == 0 ? null : new Mapping(cell[0].At, [.. cell]),
                    new Stimulus(new Train(electrode.Name, pulse, Timing.Once())),
                    new ElectrodeArray("the electrode", [electrode]),
                    new CellReader()
                ),
        };
    }
}
