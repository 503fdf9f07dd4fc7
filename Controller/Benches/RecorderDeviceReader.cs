using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads the <c>recorder</c> of a bench's light.</summary>
/// <param name="scope">The scope of the bench's stimulator, if it has one.</param>
internal sealed class RecorderDeviceReader(ScopeSetup? scope)
{
    private const string SharedScope = "scope",
        Pi = "raspberry-pi",
        Board = "retinahil";

    private static readonly OrderedDictionary<string, string[]> KeysOf = new(
        ScopeReader.Kinds.Keys.Select(name => KeyValuePair.Create(name, new[] { "address" }))
    )
    {
        [SharedScope] = [],
        [Pi] = ["spi_bus", "reference"],
        [Board] = ["port"],
    };

    public RecorderOptions Read(Node node, bool isSimulated, HashSet<int> taken)
    {
        string[] all = [.. KeysOf.Values.SelectMany(known => known).Distinct()];
        var keys = node.Keys(["device", .. all]);
        string device = keys.Required("device").OneOf(KeysOf.Keys.Select(name => (name, name)));
        keys.Forbid($"this has no meaning for the device '{device}'", [.. all.Except(KeysOf[device])]);
        return device switch
        {
            Pi => new PiRecorderOptions(
                keys["spi_bus"]?.Count(0, 99) ?? 0,
                keys["reference"]?.Within(Dimension.Voltage, 0.25, 5.5, "0.25 to 5.5 V") ?? new PiRecorderOptions().ReferenceV
            ),
            Board => ReadBoard(keys, isSimulated),
            SharedScope => Share(keys, isSimulated, taken),
            _ => ReadScope(keys, ScopeReader.Kinds[device].Kind, isSimulated),
        };
    }

    private static BoardRecorderOptions ReadBoard(Mapping keys, bool isSimulated)
    {
        if (isSimulated)
        {
            keys.Forbid("a simulated source has an emulated board, which has no port", "port");
            return new(Port: null);
        }

        var port = keys.Required("port");
        return port.Text().Trim() is { Length: > 0 } named ? new(named) : throw port.Error("a value is missing");
    }

    private ScopeRecorderOptions ReadScope(Mapping keys, ScopeKind kind, bool isSimulated)
    {
        if (isSimulated)
        {
            keys.Forbid("a simulated source has an emulated scope, which has no address", "address");
            return new(kind, null);
        }

        var address = ScopeReader.ReadAddress(keys.Required("address"));
        return address.Place == scope?.Address?.Place && address.Port == scope.Address.Port
            ? throw keys.Required("address").Error("this is the bench's 'scope'; write 'recorder: {device: scope}' to share it")
            : new(kind, address.Place, address.Port);
    }

    private ScopeRecorderOptions Share(Mapping keys, bool isSimulated, HashSet<int> taken)
    {
        if (scope is null)
        {
            throw keys.Error("the bench has no 'scope'; name the scope's own 'device' here");
        }

        if (!isSimulated && scope.Address is null)
        {
            throw keys.Error("the bench's scope is emulated, so it cannot watch a real source");
        }

        taken.UnionWith(scope.Probes.SelectMany(probe => probe.Inputs).Select(input => input.Number));
        return new(scope.Kind, scope.Address?.Place, scope.Address?.Port) { IsShared = true };
    }
}
